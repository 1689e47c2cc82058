"""Where the table is in a text file: its separator, its first row, its header and its units."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from chargescope.errors import InputError
from chargescope.readers.headings import parse_heading, parse_unit, with_unit
from chargescope.readers.limits import require_few_channels
from chargescope.readers.table.cells import LEVELS, Kind, kind_of
from chargescope.readers.table.lookalikes import refuse_split_decimals

# On a tie, the earlier one. A space stands for any run of blanks.
_SEPARATORS = ("\t", ";", "|", ",", " ")
# Of the first lines, this many are looked at closely; fewer if they are long.
_LINES_LOOKED_AT, _CHARACTERS_LOOKED_AT = 120, 1 << 15
# The time that a serial monitor puts before each line: `12:00:01.250 -> ` or `[12:00:01.250] `.
STAMP = re.compile(
    r"^(?:\[([-\w/. ]{0,24}\d:\d\d[\d:., ]{0,24})\] ?|([-\d/. T]{0,12}\d:\d\d[\d:.,]{0,20}) -?> ?)"
)
_WORD = re.compile(
    r'"[^"]*"|\S+(?: ?[(\[][^\s()\[\]]+[)\]]|(?<=\d) (?:[mu]?[VA]|m?s|[AP]M|m?Ah|m?W|%|°C)(?!\S))?'
)
_COMMENT_MARK = re.compile(r"^(#|//|%|; ) *(?=[^,;\t])")
# sigrok-cli mixes lines like `A0: 3.7 V DC` into its CSV.
_SIGROK_READING = re.compile(r"[^,;]+: \S+ \w+ DC$")
# A line drawn under the header.
_RULE = re.compile(r"[-=:+_]{2,}")
# NMEA style: `$GAUGE,...` among other kinds of line.
_TAG_MARK = "$"
_VALUES = (Kind.NUMBER, Kind.MOMENT)


@dataclass(frozen=True)
class Layout:
    separator: str
    # Whether a serial monitor's time stands before each line.
    stamped: bool
    # The lines up to the end of the header, or without one up to the first row.
    preamble: Sequence[str]
    # One for each column; empty where the file gives none.
    headings: Sequence[str]
    # Some rows from the start of the table.
    rows: Sequence[Sequence[str]]
    # The numbers of cells that a whole row may have.
    widths: frozenset[int]
    # The first cell of every row, if other kinds of line are told apart by theirs.
    tag: str = ""

    def split(self, line: str) -> list[str]:
        return split_line(line, self.separator, self.stamped)

    def column(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.rows]


def split_line(line: str, separator: str, stamped: bool = False) -> list[str]:
    if stamped:
        stamp = STAMP.match(line)
        return [stamp[1] or stamp[2], *split_line(line[stamp.end() :], separator)] if stamp else [line]
    if separator == " ":
        return [word.strip('"') for word in _WORD.findall(line)]
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def looked_at(lines: Sequence[str]) -> list[str]:
    """The first lines that are not blank, and some from all the rest."""
    filled = [line for line in lines if line.strip(" \t,;")]
    longest = max(map(len, filled), default=1)
    half = max(4, min(_LINES_LOOKED_AT, _CHARACTERS_LOOKED_AT // longest) // 2)
    return filled[:half] + filled[half :: max(1, len(filled) // half)]


def find_layout(lines: Sequence[str]) -> Layout:
    sample = looked_at([line for line in lines if not _SIGROK_READING.match(line)])
    stamped = 2 * sum(bool(STAMP.match(line)) for line in sample) > len(sample)
    separator = _find_separator([STAMP.sub("", line) for line in sample] if stamped else sample)
    split = partial(split_line, separator=separator, stamped=stamped)
    require_few_channels(max(map(len, map(split, sample)), default=0))
    shape = _usual_shape(list(map(split, sample)), stamped)

    start = next(index for index, line in enumerate(lines) if _is_row(split(line), shape))
    rows = [row for row in map(split, looked_at(lines[start:])) if _is_row(row, shape)]
    tag = _find_tag(rows)
    rows = [row for row in rows if not tag or row[0] == tag]
    header, headings = _find_header(lines[:start], split, shape)
    if separator == "," and header is None:
        refuse_split_decimals(lines[:start], rows)
    if stamped and headings:
        headings[0] = ""
    widths = _widths(rows, len(headings))
    rows = [row for row in rows if len(row) in widths]
    headings = headings or _labels_beside(rows)
    headings += [""] * (max(widths) - len(headings))
    # What lies between the header and the first whole row is read, or counted as skipped, like any row.
    preamble = lines[: start if header is None else header + 1]
    return Layout(separator, stamped, preamble, headings, rows, widths, tag)


def _find_tag(rows: Sequence[Sequence[str]]) -> str:
    commonest = Counter(row[0] for row in rows).most_common(1)
    return next((cell for cell, _ in commonest if cell.startswith(_TAG_MARK)), "")


def _widths(rows: Sequence[Sequence[str]], named: int) -> frozenset[int]:
    counts = Counter(map(len, rows))
    usual = {width for width, count in counts.items() if count > len(rows) / 10} or set(counts)
    # A header may name columns that stay empty, and so unwritten, for a long time.
    return frozenset(usual | set(range(max(usual), named + 1)))


def _labels_beside(rows: Sequence[Sequence[str]]) -> list[str]:
    """Headings from rows like `vbat,3.71,ibat,0.45`."""
    columns = [{cell.strip() for cell in column} for column in zip(*rows, strict=False)]
    words = [
        min(cells) if len(cells) == 1 and re.fullmatch(r"[^\W\d]\w+:?", min(cells)) else ""
        for cells in columns
    ]
    labels = [word.rstrip(":") if kind_of(word) is Kind.TEXT else "" for word in words[:-1]]
    return ["", *labels] if sum(map(bool, labels)) > 1 else []


def _find_separator(lines: Sequence[str]) -> str:
    """The one that leaves the most digits in cells that are values."""

    def merit(separator: str) -> float:
        cells = (cell for line in lines[-40:] if separator in line for cell in split_line(line, separator))
        digits = sum(sum(map(str.isdigit, cell)) for cell in cells if kind_of(cell) in _VALUES)
        # Blanks also split what tabs do, and take numbers out of messages.
        return digits * (0.7 if separator == " " else 1)

    if _is_one_column(lines):
        return ";"
    present = [
        each for each in _SEPARATORS if 3 * sum(each in line.strip(" ") for line in lines) > len(lines)
    ]
    return max(present, key=merit, default=",")


def _is_one_column(lines: Sequence[str]) -> bool:
    """Only its single heading tells `3,71` from two columns."""
    if not lines or "," in lines[0] or not parse_heading(lines[0]).stem.isidentifier():
        return False
    wholes = {line.partition(",")[0] for line in lines[1:]}
    # Under a one-word title, a column of times never repeats.
    return len(wholes) < len(lines) - 1 and all(
        re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in lines[1:]
    )


def _usual_shape(rows: Sequence[Sequence[str]], stamped: bool) -> tuple[int, ...]:
    """The columns in which a row usually has its values. Settings above a table have few, and a name first."""
    shapes = Counter(
        tuple(index for index, cell in enumerate(row) if kind_of(cell) in _VALUES)[stamped:] for row in rows
    )
    shapes.pop((), None)
    if not shapes:
        raise InputError("it holds no rows of numbers; export the waveforms as CSV or VCD")
    return max(shapes, key=lambda shape: shapes[shape] * len(shape) ** 2 * (0.2 if shape[0] > stamped else 1))


def _is_row(cells: Sequence[str], shape: Sequence[int]) -> bool:
    kinds = [kind_of(cells[index]) if index < len(cells) else Kind.EMPTY for index in shape]
    values = sum(kind in _VALUES for kind in kinds)
    return kinds[0] in _VALUES and values >= min(2, len(shape)) and values > kinds.count(Kind.TEXT)


def _find_header(
    above: Sequence[str], split: Callable[[str], list[str]], shape: Sequence[int]
) -> tuple[int | None, list[str]]:
    """The last line above the table that has a word for each column, and the headings.

    If its words are units, the names are in the line before.
    """
    candidates = [
        (index, [cell.strip() for cell in cells])
        for index, line in list(enumerate(above))[-_LINES_LOOKED_AT:]
        if _is_header(cells := split(_COMMENT_MARK.sub("", line)), shape) and not _SIGROK_READING.match(line)
    ]
    if not candidates:
        return None, []
    line, names = candidates[-1]
    if len(candidates) > 1 and _is_units([names[index] for index in shape]):
        units = names + [""] * len(candidates[-2][1])
        return line, list(map(with_unit, candidates[-2][1], units))
    return line, names


def _is_header(cells: Sequence[str], shape: Sequence[int]) -> bool:
    if len(cells) <= shape[-1]:
        return False
    named = [cells[index].strip() for index in shape if cells[index].strip()]
    # The column of times may go without a name. One word before empty cells is a title.
    least = len(shape) - 1 if len(shape) > 2 or not cells[shape[0]].strip() else len(shape)
    if not named or (len(named) < least and not _is_units(named)):
        return False
    setting = ("=" in named[0] and len(named) == 1) or (named[0][-1] == ":" != named[-1][-1])
    if setting or all(map(_RULE.fullmatch, named)):
        return False
    # Channels may be named by digits, but a line like `Interval,0.5` is a setting.
    numbers = [cell for cell in named if kind_of(cell) in _VALUES and cell.lower() not in LEVELS]
    return len(numbers) < len(named) and all(re.fullmatch(r"\d\d?|[+\d.]+V", cell) for cell in numbers)


def _is_units(cells: Sequence[str]) -> bool:
    units = sum(bool(parse_unit(cell)) or cell.lower() in ("", "-", "sequence", "value") for cell in cells)
    return 2 * units > len(cells)
