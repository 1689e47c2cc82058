"""Which column tells the time, and in what unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from chargescope.board import Probe
from chargescope.capture import Floats
from chargescope.errors import InputError, unknown_name
from chargescope.readers.gaps import usual_step
from chargescope.readers.headings import parse_heading
from chargescope.readers.table.cells import NumberParser
from chargescope.readers.table.gather import is_even
from chargescope.readers.table.moments import DAY_S, MomentParser
from chargescope.readers.table.sheet import Batch, Column

_TIME_NAME = re.compile(
    r"(^|[^a-z])((up|run|date|rel|test|total)?time(stamp)?s?|elapsed|epoch|unix|zeit|temps|tiempo|tempo|tijd|czas)"
    r"($|[^a-z])|^(t|ts|x|x-axis|date|time\w*)$|时间|時間|时刻|время"
)
# These start anew or stand still, so another column of time is better.
_PARTIAL_TIME = re.compile(r"step|cycle|trigger|delta|interval|period|remain|left|to[ _]|dt$|工步")
_COUNTER_NAME = re.compile(
    r"(entry_|record[ _]?)?id|index|idx|samples?([ _]?(no|number))?|sequence|seq|no\.?|n|nr|#|(row|reading)( ?#)?|序号"
)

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

    @property
    def dated(self) -> bool:
        parsers = [column.parser for column in self.columns]
        return DAY_S in self.weights or any(
            isinstance(each, MomentParser) and each.has_date for each in parsers
        )

    @property
    def time_of_day(self) -> bool:
        moments = any(isinstance(column.parser, MomentParser) for column in self.columns)
        return not self.dated and (moments or bool(self.weights))

    def counts(self, batch: Batch, rows_before: int) -> Floats:
        if not self.columns:
            return np.arange(len(next(iter(batch.values()))), dtype=float) + rows_before
        *larger, counts = (batch[column.index] for column in self.columns)
        for values, weight in zip_longest(larger, self.weights, fillvalue=1):
            counts = counts + values * weight
        return counts


def is_counter(column: Column) -> bool:
    """A column that only numbers the rows."""
    return bool(_COUNTER_NAME.fullmatch(column.heading.lower()))


def mapped_clock(columns: Sequence[Column], probe: Probe) -> Clock:
    column = _named_column(columns, probe.channel)
    if column.parser is None:
        raise InputError(f"{column.name} holds no times; choose another column with --map time=COLUMN")
    if isinstance(column.parser, MomentParser):
        return _calendar(column, columns, probe.unit_scale)
    if probe.scaled:
        return Clock([column], (probe.unit_scale or parse_heading(column.name).scale) * probe.factor)
    return _counted(column)


def find_clock(columns: Sequence[Column], step: float | None, start: float) -> Clock:
    """`step` is the time between rows, if the user or the file's settings give it."""
    moments = [column for column in columns if isinstance(column.parser, MomentParser)]
    clocks = [_calendar(column, columns) for column in sorted(moments, key=_doubt)[:1]]
    clocks += _clock_in_parts(columns)
    clocks += [_counted(column) for column in sorted(filter(_is_named_time, columns), key=_doubt)]
    if clocks:
        # Dates that a spreadsheet has cut to minutes lose to a column of seconds.
        return next((clock for clock in clocks if _tells_rows_apart(clock)), clocks[0])
    numeric = [column for column in columns if len(column.first_values())]
    unnamed = numeric[0] if len(numeric) > 1 and _looks_like_time(numeric[0], numeric[1:]) else None
    if step:
        stated = unnamed and abs(usual_step(unnamed.first_values()[:50]) / step - 1) < 0.01
        return Clock(numeric[:1]) if stated else Clock([], step, start)
    if unnamed:
        return _counted(unnamed)
    raise InputError("no column of times found; name it with --map time=COLUMN, or give --rate HZ")


def _clock_in_parts(columns: Sequence[Column]) -> list[Clock]:
    """A real-time clock's hours, minutes and seconds, each in its own column."""
    for parts in zip(columns, columns[1:], columns[2:], strict=False):
        named = re.fullmatch(
            r"h[hours]*,m[minutes]*,s[seconds]*|时,分,秒", ",".join(part.heading.lower() for part in parts)
        )
        if (
            named
            and all(len(values := part.first_values()) and values.max() <= 60 for part in parts[1:])
            and parts[0].parser
        ):
            return [Clock(parts, weights=[3600, 60])]
    return []


def _named_column(columns: Sequence[Column], name: str) -> Column:
    for column in columns:
        spellings = (column.name, parse_heading(column.name).stem, f"col{column.index + 1}")
        if name.casefold() in map(str.casefold, spellings):
            return column
    raise unknown_name("column", name, [column.name for column in columns])


def _is_named_time(column: Column) -> bool:
    heading = parse_heading(column.name)
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading.stem).lower()
    named = heading.unit == "s" or (heading.unit is None and bool(_TIME_NAME.search(words) or words == "s"))
    if not named or not isinstance(column.parser, NumberParser) or not len(column.first_values()):
        return False
    # T may be a temperature, and `sleep_ms` a setting: time moves one way.
    steps = np.diff(column.first_values())
    one_way = steps.any() and min((steps > 0).sum(), (steps < 0).sum()) <= (steps != 0).sum() / 4
    return bool(
        one_way or (len(words) > 2 and _TIME_NAME.search(words)) or (column.index == 0 and heading.unit)
    )


def _doubt(column: Column) -> tuple[bool, bool]:
    """Least for a column that says it is the time, and of the whole log."""
    name = column.heading.lower()
    return bool(_PARTIAL_TIME.search(name)), not _TIME_NAME.search(
        parse_heading(name).stem
    ) and column.index > 0


def _tells_rows_apart(clock: Clock) -> bool:
    moments = list(zip(*(column.sample[:40] for column in clock.columns), strict=True))
    filled = [moment for moment in moments if moment[-1].strip()]
    return len(set(filled)) > 0.6 * len(filled)


def _looks_like_time(column: Column, others: Sequence[Column]) -> bool:
    """A voltage can rise for a while too, but not in even steps nor from zero."""
    values = column.first_values()[:50]
    if column.heading:
        # Whatever its heading's language, only a scope's time rises evenly from before zero.
        return (
            not parse_heading(column.heading).unit and values[0] < 0 and len(values) > 9 and is_even(values)
        )
    if any(other.heading for other in others) and values[0] in (0, 1) and (np.diff(values) == 1).all():
        return False  # The rows' numbers.
    beside_bits = all(np.isin(other.first_values(), (0, 1)).all() for other in others)
    rising = len(values) > 1 and (np.diff(values) > 0).mean() > 0.9
    return bool(rising and (is_even(values) or values[0] <= 0 or beside_bits))


def _calendar(column: Column, columns: Sequence[Column], unit_scale: float | None = None) -> Clock:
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


def _counted(column: Column) -> Clock:
    """A column of numbers, in the unit that its heading or else its size tells."""
    heading = parse_heading(column.name)
    if heading.unit == "s":
        return Clock([column], heading.scale)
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


def _are_milliseconds(values: Floats) -> bool:
    step = usual_step(values)
    minutes = any(abs(step - each) < 0.02 * each for each in _ROUND_MINUTES_S)
    return bool((values == values.round()).all()) and step >= _LEAST_MILLISECOND_STEP and not minutes


def _is_round(step: float) -> bool:
    """Seconds step by 0.001 or 0.025; a day's share for one second is 0.0000115741."""
    return abs(float(f"{step:.1e}") - step) < 1e-4 * step
