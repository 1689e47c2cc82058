"""Which column tells the time."""

import re
from collections.abc import Sequence

import numpy as np

from chargescope.board import Probe
from chargescope.readers.gaps import usual_step
from chargescope.readers.headings import parse_heading
from chargescope.readers.table.cells import NumberParser
from chargescope.readers.table.clock import Clock, calendar_clock, counted_clock
from chargescope.readers.table.gather import is_even
from chargescope.readers.table.moments import MomentParser
from chargescope.readers.table.sheet import Column
from chargescope.support.errors import InputError, unknown_name

_TIME_NAME = re.compile(
    r"(^|[^a-z])((up|run|date|rel|test|total)?time(stamp)?s?|elapsed|epoch|unix|zeit|temps|tiempo|tempo|tijd|czas)"
    r"($|[^a-z])|^(t|ts|x|x-axis|date|time\w*)$|时间|時間|时刻|время"
)
# These start anew or stand still, so another column of time is better.
_PARTIAL_TIME = re.compile(r"step|cycle|trigger|delta|interval|period|remain|left|to[ _]|dt$|工步")
_CLOCK_PARTS = re.compile("h[hours]*,m[minutes]*,s[seconds]*|时,分,秒")
_COUNTER_NAME = re.compile(
    r"(entry_|record[ _]?)?id|index|idx|samples?([ _]?(no|number))?|sequence|seq|no\.?|n|nr|#|序号"
    r"|(row|reading)( ?#)?"
)
_MOST_COLUMNS_LISTED, _LONGEST_CELL_SHOWN = 16, 24


def is_counter(column: Column) -> bool:
    """A column that only numbers the rows."""
    return bool(_COUNTER_NAME.fullmatch(column.heading.lower()))


def mapped_clock(columns: Sequence[Column], probe: Probe) -> Clock:
    column = _named_column(columns, probe.channel)
    if column.parser is None:
        raise InputError(f"{column.name} holds no times; choose another column with --map time=COLUMN")
    if isinstance(column.parser, MomentParser):
        return calendar_clock(column, columns, probe.unit_scale)
    if probe.scaled:
        return Clock([column], (probe.unit_scale or parse_heading(column.name).scale) * probe.factor)
    return counted_clock(column)


def find_clock(columns: Sequence[Column], step: float | None, start: float) -> Clock:
    """`step` is the time between rows, if the user or the file's settings give it."""
    moments = [column for column in columns if isinstance(column.parser, MomentParser)]
    clocks = [calendar_clock(column, columns) for column in sorted(moments, key=_doubt)[:1]]
    clocks += _clock_in_parts(columns)
    clocks += [counted_clock(column) for column in sorted(filter(_is_named_time, columns), key=_doubt)]
    if clocks:
        # Dates that a spreadsheet has cut to minutes lose to a column of seconds.
        return next((clock for clock in clocks if _tells_rows_apart(clock)), clocks[0])
    numeric = [column for column in columns if len(column.first_values())]
    unnamed = numeric[0] if len(numeric) > 1 and _looks_like_time(numeric[0], numeric[1:]) else None
    if step:
        stated = unnamed and abs(usual_step(unnamed.first_values()[:50]) / step - 1) < 0.01
        return Clock(numeric[:1]) if stated else Clock([], step, start)
    if unnamed:
        return counted_clock(unnamed)
    raise InputError(
        "no column of times found; name it with --map time=COLUMN, or give --rate HZ. "
        f"The columns begin: {_beginnings(columns)}"
    )


def _beginnings(columns: Sequence[Column]) -> str:
    """Each column's first two cells, as it is their step that gives a time away."""
    listed = []
    for column in columns[:_MOST_COLUMNS_LISTED]:
        cells = [cell.strip()[:_LONGEST_CELL_SHOWN] for cell in column.sample if cell.strip()][:2]
        listed.append(f"{column.name} = {', '.join(cells) or 'nothing'}")
    return "; ".join(listed) + "; ..." * (len(columns) > _MOST_COLUMNS_LISTED)


def _clock_in_parts(columns: Sequence[Column]) -> list[Clock]:
    """A real-time clock's hours, minutes and seconds, each in its own column."""
    for parts in zip(columns, columns[1:], columns[2:], strict=False):
        named = _CLOCK_PARTS.fullmatch(",".join(part.heading.lower() for part in parts))
        if named and all(0 <= part.first_values().max(initial=-1) <= 60 for part in parts):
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
    says_time = column.index == 0 or _TIME_NAME.search(parse_heading(name).stem)
    return bool(_PARTIAL_TIME.search(name)), not says_time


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
