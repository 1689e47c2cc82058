"""A table as its readers hand it on: named columns, and their numbers a batch at a time."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from chargescope.board import Board
from chargescope.capture import Floats
from chargescope.readers.headings import LONGEST_NAME, with_unit
from chargescope.readers.limits import MAX_READING, MAX_SKIPPED_LINES, require_at_most
from chargescope.readers.table.cells import Kind, NumberParser, decimal_marks, kind_of, split_quantity
from chargescope.readers.table.moments import MomentParser
from chargescope.support.errors import InputError

# Column index -> its numbers, for the same rows.
Batch = dict[int, Floats]

_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    # Empty if the table has no header.
    heading: str
    # None for a column of text.
    parser: NumberParser | MomentParser | None
    sample: Sequence[str]

    @property
    def name(self) -> str:
        name = self.heading or f"col{self.index + 1}"
        return with_unit(name, self.parser.unit) if isinstance(self.parser, NumberParser) else name

    def first_values(self) -> Floats:
        """The numbers of the sample, without its empty cells."""
        if not self.parser:
            return np.empty(0)
        unreadable = self.parser.unreadable
        values = np.array(self.parser.column(self.sample), float)
        self.parser.unreadable = unreadable
        return values[np.abs(values) < MAX_READING]


@dataclass
class Skipped:
    """The lines that were not used, by reason."""

    counts: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)

    def add(self, reason: str, count: int = 1, example: str = "") -> None:
        if not count:
            return
        if reason not in self.counts:
            self.examples[reason] = example.strip()[:40] + "..." * (len(example.strip()) > 40)
        self.counts[reason] += count
        require_at_most(
            self.counts[reason], MAX_SKIPPED_LINES, f"lines {reason}", "take them out of the file"
        )

    @property
    def notes(self) -> list[str]:
        return list(map(self._note, self.counts))

    def _note(self, reason: str) -> str:
        count, example = self.counts[reason], self.examples[reason]
        lines, first = ("line", "") if count == 1 else ("lines", "first ")
        return f"Skipped {count:,} {lines} {reason}" + (f", {first}{example!r}." if example else ".")


@dataclass(frozen=True)
class Sheet:
    columns: list[Column]
    # Reads the rows of the columns that it is given, and counts the lines that it skips.
    batches: Callable[[Skipped, Collection[Column]], Iterator[Batch]]


def make_columns(
    headings: Sequence[str | None], samples: Sequence[Sequence[str]], board: Board, separator: str
) -> list[Column]:
    """Each column with the parser that its sample calls for. One whose heading is None is not read."""
    marks = [
        set() if heading is None else decimal_marks(sample)
        for heading, sample in zip(headings, samples, strict=True)
    ]
    in_file = set().union(*marks)
    columns = []
    for index, (heading, sample) in enumerate(zip(headings, samples, strict=True)):
        decimal = _MARKS.get(board.decimal or "") or _decimal_mark(marks[index], in_file, separator)
        parser = None if heading is None else _parser(sample, decimal, board.dates)
        columns.append(Column(index, (heading or "")[:LONGEST_NAME], parser, sample))
    return columns


def _parser(
    sample: Sequence[str], decimal: str | None, dates: str | None
) -> NumberParser | MomentParser | None:
    kinds = Counter(map(kind_of, sample))
    if kinds[Kind.MOMENT] > max(kinds[Kind.NUMBER], kinds[Kind.TEXT]):
        return MomentParser(sample, dates)
    if kinds[Kind.TEXT] > kinds[Kind.NUMBER]:
        return None
    if not decimal:
        cell = next(cell.strip() for cell in sample if "," in cell)
        raise InputError(
            f"the comma in {cell!r} may mark decimals or thousands; give --decimal comma or --decimal point"
        )
    units = (quantity[1] for quantity in map(split_quantity, sample) if quantity)
    return NumberParser(decimal, next(filter(None, units), ""))


def _decimal_mark(own: set[str], in_file: set[str], separator: str) -> str | None:
    """By the column's own cells, else by the other columns', else by custom."""
    for marks in (own, in_file):
        if len(proven := marks & {".", ","}) == 1:
            return proven.pop()
    if separator == ";" and "?," in in_file and "?." not in own:
        return ","
    return None if "?," in own else "."
