"""The rows of a delimited table. Clean stretches go through Arrow, at speed; the rest is read with care."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from importlib.util import find_spec
from itertools import zip_longest
from typing import TypeVar

import numpy as np

from chargescope.readers.gaps import FEW_ROWS
from chargescope.readers.table.cells import VALUES, Kind, kind_of
from chargescope.readers.table.layout import Layout
from chargescope.readers.table.lines import split_line
from chargescope.readers.table.sheet import UNLIKE_ROWS, Batch, Column, Skipped
from chargescope.readers.text import Text
from chargescope.readers.threads import in_parallel
from chargescope.support.errors import InputError

# Python reads this much sooner than Arrow is imported.
SMALL_FILE_BYTES = 1 << 19
# A stretch that Arrow rejects is halved down to this size, so one bad line slows only its neighbours.
_SMALL_STRETCH_BYTES = 1 << 15

T = TypeVar("T")


def is_for_arrow(text: Text) -> bool:
    """pyarrow has no wheel for Windows on ARM. There, a large file is read line by line too."""
    return not text.is_under(SMALL_FILE_BYTES) and find_spec("pyarrow") is not None


def read_rows(text: Text, layout: Layout, skipped: Skipped, columns: Collection[Column]) -> Iterator[Batch]:
    chunks = _whole_lines(text, layout, skipped)
    if layout.stamped or layout.separator == " " or not is_for_arrow(text):
        yield from (_parse_rows(_split_rows(chunk, layout, skipped), columns) for chunk in chunks)
        return
    from chargescope.readers.table.arrow import ArrowParser

    arrow = ArrowParser(layout, columns)
    for stretches in in_parallel(lambda chunk: list(_halving(chunk, arrow.parse, layout.tag)), chunks):
        for stretch in stretches:
            if isinstance(stretch, bytes):
                yield _parse_rows(_split_rows(stretch, layout, skipped), columns)
            else:
                yield arrow.batch(stretch)


def _whole_lines(text: Text, layout: Layout, skipped: Skipped) -> Iterator[bytes]:
    before = b""
    for chunk in text.chunks(len(layout.preamble)):
        if not chunk.endswith(b"\n") and _is_cut(last := chunk.decode(errors="replace"), before, layout):
            skipped.add("cut short at the end", example=last)
        else:
            yield chunk
        before = chunk[-4096:]


def _is_cut(line: str, before: bytes, layout: Layout) -> bool:
    """A line without its end may be whole. It is not if its last cell is shorter than in any line before."""
    earlier = [
        layout.split(each) for each in before.decode(errors="replace").split("\n")[1:][-30:] if each.strip()
    ]
    cells = layout.split(line)
    lengths = [len(row[-1].strip()) for row in earlier if len(row) == len(cells)]
    return len(lengths) > FEW_ROWS and bool(cells) and len(cells[-1].strip()) < min(lengths)


def _halving(chunk: bytes, parse: Callable[[bytes], T | None], tag: str) -> Iterator[T | bytes]:
    """The chunk in stretches: parsed, or as they are where `parse` gives up."""
    all_tagged = not tag or chunk.count(tag.encode()) == chunk.count(b"\n")
    middle = chunk.find(b"\n", len(chunk) // 2) + 1
    if all_tagged and (parsed := parse(chunk)):
        yield parsed
    elif len(chunk) < _SMALL_STRETCH_BYTES or middle in (0, len(chunk)):
        yield chunk
    else:
        yield from _halving(chunk[:middle], parse, tag)
        yield from _halving(chunk[middle:], parse, tag)


def _split_rows(chunk: bytes, layout: Layout, skipped: Skipped) -> list[list[str]]:
    # A line drawn between the rows is as good as an empty one.
    widest, blanks = max(layout.widths), f' \t"-=+:{layout.separator}'
    usual = Counter(map(len, layout.rows)).most_common(1)[0][0] if layout.rows else widest
    name = max(layout.headings, key=len)
    text = chunk.decode(errors="replace")
    lines = [line for line in text.split("\n") if line.strip(blanks)]
    split = [split_line(line, layout.separator, layout.stamped) for line in lines]
    if not layout.tag and not (name and name in text) and set(map(len, split)) <= layout.widths & {usual}:
        return split
    rows = []
    for line, whole in zip(lines, split, strict=True):
        if name and name in line and _repeats_header(whole, layout):
            skipped.add("with the header again")
            continue
        cells = _with_text_rejoined(whole, usual) if len(whole) > usual else whole
        fits = len(cells) in layout.widths or (len(cells) > widest and not "".join(cells[widest:]).strip())
        if fits and (not layout.tag or cells[0] == layout.tag):
            rows.append(cells)
        else:
            skipped.add(UNLIKE_ROWS, example=line)
    return rows


def _repeats_header(cells: Sequence[str], layout: Layout) -> bool:
    """A logger writes it at each start. With new firmware the columns may have moved."""
    names = [cell.strip() for cell in cells]
    known = [name for name in names if name and name in layout.headings]
    if len(known) < 2 or any(kind_of(name) in VALUES for name in names):
        return False
    if any(names.index(name) != layout.headings.index(name) for name in known):
        raise InputError(f"its columns change at a second header, {', '.join(names)}; split the file there")
    return True


def _with_text_rejoined(cells: list[str], width: int) -> list[str]:
    """Loggers do not quote: a separator inside a message splits it, and shifts the numbers after it."""
    pieces = len(cells) - width + 1
    words = [kind_of(cell) is Kind.TEXT for cell in cells]
    start = next((index for index in range(width) if all(words[index : index + pieces])), None)
    return cells if start is None else [*cells[: start + 1], *cells[start + pieces :]]


def _parse_rows(rows: Sequence[Sequence[str]], columns: Collection[Column]) -> Batch:
    cells = dict(enumerate(zip_longest(*rows, fillvalue="")))
    return {
        column: np.array(column.parser.column(cells.get(column.index, [""] * len(rows))), float)
        for column in columns
    }
