"""How the column of times counts: in what unit, from when, and together with which others."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from chargescope.capture import Floats
from chargescope.readers.gaps import usual_step
from chargescope.readers.headings import parse_heading
from chargescope.readers.table.cells import NumberParser
from chargescope.readers.table.moments import DAY_S, MomentParser
from chargescope.readers.table.sheet import Batch, Column

# Unix time from 1995 to 2040, in seconds.
_UNIX_RANGE = (8e8, 2.2e9)
# The same years as a spreadsheet's count of days.
_SPREADSHEET_RANGE = (34_700, 51_200)
_SPREADSHEET_EPOCH = 25_569
# Bare whole numbers this far apart are milliseconds, unless the step is a round number of minutes.
_LEAST_MILLISECOND_STEP = 90
_ROUND_MINUTES_S = (120, 180, 240, 300, 600, 900, 1200, 1800, 3600)


@dataclass(frozen=True)
class Clock:
    # Summed to give the time: none if rows are counted, two for a date beside a time of day.
    columns: Sequence[Column]
    # Seconds for each count of the columns, or for each row.
    scale: float = 1.0
    # What the file's own clock shows when the count is 0.
    origin: float = 0.0
    note: str | None = None
    # Seconds for each count of each column but the last, if these are bare numbers.
    weights: Sequence[float] = ()
    # The column holds the digits of a time of day: 235959.
    packed: bool = False

    @property
    def dated(self) -> bool:
        parsers = [column.parser for column in self.columns]
        return DAY_S in self.weights or any(
            isinstance(each, MomentParser) and each.has_date for each in parsers
        )

    @property
    def time_of_day(self) -> bool:
        moments = any(isinstance(column.parser, MomentParser) for column in self.columns)
        return not self.dated and (moments or bool(self.weights) or self.packed)

    def counts(self, batch: Batch, rows_before: int) -> Floats:
        if not self.columns:
            return np.arange(len(next(iter(batch.values()))), dtype=float) + rows_before
        *larger, counts = (batch[column.index] for column in self.columns)
        for values, weight in zip_longest(larger, self.weights, fillvalue=1):
            counts = counts + values * weight
        return _unpacked(counts) if self.packed else counts


def calendar_clock(column: Column, columns: Sequence[Column], unit_scale: float | None = None) -> Clock:
    """The column, with the date or the time of day that completes it."""
    parsers = {each: each.parser for each in columns if isinstance(each.parser, MomentParser)}
    dates = [each for each, parser in parsers.items() if parser.has_date and not _has_hours(each)]
    times = [each for each, parser in parsers.items() if not parser.has_date]
    if dates and times and column in dates + times:
        pair = [column if column in dates else dates[0], column if column in times else times[0]]
        return Clock(pair, origin=parsers[pair[0]].origin)
    if column in times and (day := next(filter(_counts_days, columns), None)):
        return Clock([day, column], origin=-_SPREADSHEET_EPOCH * DAY_S, weights=[DAY_S])
    if column in times and all(cell.count(":") < 2 and "." not in cell for cell in column.sample):
        return _two_part_clock(column, unit_scale)
    return Clock([column], origin=parsers[column].origin)


def _counts_days(column: Column) -> bool:
    """A column of dates that a spreadsheet has saved as its own numbers."""
    if not isinstance(column.parser, NumberParser) or not re.search(
        "date|datum|日期", column.heading.lower()
    ):
        return False
    days = column.first_values()
    return bool(
        len(days) and (days % 1 == 0).all() and _SPREADSHEET_RANGE[0] < days[0] < _SPREADSHEET_RANGE[1]
    )


def _has_hours(column: Column) -> bool:
    return bool((column.first_values() % DAY_S).any())


def _two_part_clock(column: Column, unit_scale: float | None) -> Clock:
    """12:34 is hours and minutes, unless the user, the heading or a 24 before the colon says otherwise."""
    past_a_day = column.first_values().max(initial=0) >= DAY_S
    if unit_scale == 1 or (unit_scale is None and ("mm:ss" in column.heading.lower() or past_a_day)):
        return Clock([column], 1 / 60, note=f"{column.name} was read as minutes:seconds.")
    remedy = f"for minutes:seconds use --map time=col{column.index + 1}:s"
    return Clock([column], note=f"{column.name} was read as hours:minutes; {remedy}.")


def counted_clock(column: Column) -> Clock:
    """A column of numbers, in the unit that its heading or else its size tells."""
    heading = parse_heading(column.name)
    if heading.unit == "s":
        return Clock([column], heading.scale)
    if _is_packed(column.first_values()):
        remedy = f"for a count of seconds use --map time=col{column.index + 1}:s"
        return Clock([column], packed=True, note=f"{column.name} was read as a time, HHMMSS; {remedy}.")
    values = column.first_values()[:50]
    first, step = (values[0] if len(values) else 0), usual_step(values)
    for scale in (1, 1e-3, 1e-6, 1e-9):
        if _UNIX_RANGE[0] < first * scale < _UNIX_RANGE[1] and (
            scale < 1 or step < 950 or not _are_milliseconds(values)
        ):
            return Clock([column], scale)
    if _SPREADSHEET_RANGE[0] < first < _SPREADSHEET_RANGE[1] and 0 < step < 0.05 and not _is_round(step):
        return Clock(
            [column],
            DAY_S,
            -_SPREADSHEET_EPOCH * DAY_S,
            note=f"{column.name} was read as a spreadsheet's count of days.",
        )
    scale, unit, other = (1e-3, "milliseconds", "s") if _are_milliseconds(values) else (1, "seconds", "ms")
    remedy = f"if that is wrong, use --map time=col{column.index + 1}:{other}"
    return Clock([column], scale, note=f"{column.name} gives no unit and was read as {unit}; {remedy}.")


def _unpacked(digits: Floats) -> Floats:
    return digits // 10_000 * 3600 + digits // 100 % 100 * 60 + digits % 100


def _is_packed(values: Floats) -> bool:
    """Read as a count, HHMMSS leaps by 40 each minute."""
    are_digits = (values >= 0) & (values < 240_000) & (values % 100 < 60) & (values // 100 % 100 < 60)
    if len(values) < 10 or not are_digits.all():
        return False
    # Only the first of the sample's rows follow each other.
    as_count, as_clock = (_even_share(np.diff(times[:61])) for times in (values, _unpacked(values)))
    return as_clock > max(as_count, 0.9)


def _even_share(steps: Floats) -> float:
    usual = np.median(steps)
    return float(np.mean(np.abs(steps - usual) <= 1 + usual / 10))


def _are_milliseconds(values: Floats) -> bool:
    step = usual_step(values)
    minutes = any(abs(step - each) < 0.02 * each for each in _ROUND_MINUTES_S)
    return bool((values == values.round()).all()) and step >= _LEAST_MILLISECOND_STEP and not minutes


def _is_round(step: float) -> bool:
    """Seconds step by 0.001 or 0.025; a day's share for one second is 0.0000115741."""
    return abs(float(f"{step:.1e}") - step) < 1e-4 * step
