"""Dates and times of day, in the spellings that programs and spreadsheets use."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from math import isnan, nan
from typing import NamedTuple

from chargescope.support.errors import InputError

DAY_S = 86400
ORDERS = ("ymd", "dmy", "mdy")

_CLOCK = re.compile(
    r"(?:(?<=\d)[t_]|(?<![\d:]))(?P<before>上午|下午)?\s*(?P<hours>\d{1,4}):(?P<minutes>\d\d?)(?::(?P<seconds>\d\d?))?"
    r"(?:[.,:](?P<fraction>\d{1,12}))?(?:\s*(?P<after>[ap])\.?m\b\.?)?"
    r"\s*(?:z|utc|gmt|(?P<zone>[cew]es?t|[ecmp][sd]t|bst|ist|jst|(?<=:\d\d:\d\d )[a-z]{3,5}$))?"
    r"\s*(?:(?P<sign>[-+])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?(?![\d/.-]))?"
)
_AROUND_SECONDS = re.compile(r"([^:]*:\d\d:)(\d\d(?:\.\d{1,12})?)((?:[^\d.].*)?)")
_COMPACT = re.compile(r"^(20\d\d|19[7-9]\d)-?(\d\d)-?(\d\d)[t_ -]?(\d\d)[-.]?(\d\d)[-.]?(\d\d)(?!\d)")
# Before a length of time: `2 days 01:30:00`.
_DAYS_ELAPSED = re.compile(r"(\d{1,4}) ?(?:d|days?)")
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.年]) ?(\d\d?)(?:\2|月) ?(\d{1,4})[日.]?")
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|星期.")
_MONTHS = (
    "jan", "feb", "mar|mär|mrz", "apr", "may|mai", "jun", "jul", "aug", "sep", "oct|okt", "nov", "dec|dez",
)  # fmt: skip
_NAMED_DATE = re.compile(
    r"(?:(?P<first>\d{1,4})(?:st|nd|rd|th)?[-/. ]*)?(?P<month>[a-zä]{3,9})[-/., ]*"
    r"(?:(?P<second>\d\d?)(?:st|nd|rd|th)?(?:[-/., ]+|$))?(?P<last>\d{2,4})?"
)
# Only a change of offset matters, and a named zone changes only for the summer.
_SUMMER_ZONE = re.compile(r"[cewm]est|..?dt|bst")
# Under the right order a log's next date is at most this far on; under the wrong one it is a month or more.
_NEAR_DAYS = 14


class Moment(NamedTuple):
    # The day under each order of day and month that makes it a date; empty for a time of day alone.
    days: dict[str, int]
    # Since midnight, UTC if the cell gives an offset; None for a date alone.
    seconds: float | None


def is_moment(text: str) -> bool:
    return parse_moment(text) is not None


def parse_moment(cell: str) -> Moment | None:
    # JavaScript spells the zone out after its offset.
    text = cell.partition(" (")[0].strip(" \t\"'[]").lower()
    if len(text) > 64:
        return None
    if ":" not in text:
        text = _COMPACT.sub(r"\1-\2-\3 \4:\5:\6", text)
    clock = _CLOCK.search(text)
    rest = (f"{text[: clock.start()]} {text[clock.end() :]}" if clock else text).strip(" ,-")
    if clock and (elapsed := _DAYS_ELAPSED.fullmatch(rest)):
        return Moment({}, int(elapsed[1]) * DAY_S + _seconds(clock))
    days = _days(rest) if rest else {}
    if (rest and not days) or not (rest or clock):
        return None
    return Moment(days, _seconds(clock) if clock else None)


def _seconds(clock: re.Match[str]) -> float:
    hours, minutes, fraction = (
        int(clock["hours"]),
        int(clock["minutes"]),
        float(f"0.{clock['fraction'] or 0}"),
    )
    if clock["seconds"] is None and clock["fraction"]:
        return hours * 60 + minutes + fraction  # 12:34.5 is minutes and seconds.
    if half := clock["after"] or clock["before"]:
        hours = hours % 12 + 12 * (half in ("p", "下午"))
    offset = 60 * int(clock["zone_hours"] or 0) + int(clock["zone_minutes"] or 0)
    offset = -offset if clock["sign"] == "-" else offset
    if clock["zone"] and _SUMMER_ZONE.fullmatch(clock["zone"]):
        offset += 60
    return (hours * 60 + minutes - offset) * 60 + int(clock["seconds"] or 0) + fraction


@lru_cache(maxsize=4096)
def _days(text: str) -> dict[str, int]:
    text = " ".join(_WEEKDAY.sub("", text).split()).strip(" ,")
    readings: dict[str, tuple[str, str | int, str]] = {}
    if match := _NUMERIC_DATE.fullmatch(text):
        first, _, second, last = match.groups()
        if len(first) == 4:
            readings = dict.fromkeys(ORDERS, (first, second, last))
        elif len(last) in (2, 4):
            readings = {"dmy": (last, second, first), "mdy": (last, first, second)}
            readings |= {"ymd": (first, second, last)} if len(first) == len(last) == 2 else {}
    elif (match := _NAMED_DATE.fullmatch(text)) and (month := _month(match["month"])):
        numbers = [number for number in match.group("first", "second", "last") if number]
        if numbers:
            year_first = len(numbers[0]) == 4 and len(numbers) > 1
            day, year = (numbers[::-1] if year_first else [*numbers, "2000"])[:2]
            readings = dict.fromkeys(ORDERS, (year, month, day))
    return {order: day for order, reading in readings.items() if (day := _ordinal(*map(int, reading)))}


def _month(name: str) -> int | None:
    return next((number for number, starts in enumerate(_MONTHS, 1) if re.match(starts, name)), None)


def _ordinal(year: int, month: int, day: int) -> int | None:
    try:
        return date(year + 2000 * (year < 100), month, day).toordinal()
    except ValueError:
        return None


class MomentParser:
    """Reads one column as seconds since its first midnight, which keeps nanoseconds within a float's reach.

    Whether 03/04 is in March or April matters only once the date changes, and the change then tells.
    """

    def __init__(self, sample: Iterable[str], order: str | None) -> None:
        moments = [moment for moment in map(parse_moment, sample) if moment]
        dated = [moment.days for moment in moments if moment.days]
        self.has_date = 2 * len(dated) > len(moments)
        self.unreadable = 0
        fits = {each: sum(each in days for days in dated) for each in ([order] if order else ORDERS)}
        if dated and not any(fits.values()):
            raise InputError(f"its dates are not in the order {order}; leave out --dates")
        self._orders = [each for each, count in fits.items() if count == max(fits.values())]
        self._first = self._latest = next((days for days in dated if days.keys() >= set(self._orders)), {})

    @property
    def origin(self) -> int:
        """The first midnight, in Unix time."""
        return (self._first[self._orders[0]] - date(1970, 1, 1).toordinal()) * DAY_S if self._first else 0

    def column(self, cells: Sequence[str]) -> list[float]:
        """Cells that differ only in their seconds are worked out from the first of them."""
        values, minute, start = [], ("", ""), nan
        for cell in cells:
            if parts := _AROUND_SECONDS.fullmatch(cell):
                before, seconds, after = parts.groups()
                if (before, after) != minute or isnan(start):
                    minute, start = (before, after), self(f"{before}00{after}")
                values.append(start + float(seconds))
            else:
                values.append(self(cell))
        return values

    def __call__(self, cell: str) -> float:
        moment = parse_moment(cell)
        if moment and not self.has_date and moment.seconds is not None:
            return moment.seconds
        if moment and self._first and moment.days.keys() & self._orders:
            if moment.days is not self._latest:
                self._narrow(moment.days, cell)
            order = self._orders[0]
            return (moment.days[order] - self._first[order]) * DAY_S + (moment.seconds or 0.0)
        self.unreadable += bool(cell.strip())
        return nan

    def _narrow(self, days: dict[str, int], cell: str) -> None:
        steps = {order: abs(days[order] - self._latest[order]) for order in self._orders if order in days}
        if len(set(steps.values())) > 1:
            steps = {order: step for order, step in steps.items() if step <= _NEAR_DAYS}
        if len(set(steps.values())) != 1:
            options = " or ".join(f"--dates {order}" for order in self._orders)
            raise InputError(f"cannot tell the day from the month in {cell.strip()!r}; give {options}")
        self._orders, self._latest = list(steps), days
