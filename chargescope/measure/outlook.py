"""Is the battery keeping up?"""

from functools import lru_cache

import numpy as np

from chargescope.capture import Floats
from chargescope.measure.circuit import charge_levels
from chargescope.measure.days import find_days
from chargescope.measure.measured import Measured
from chargescope.measure.model import Day, Outlook
from chargescope.support.units import DAY_S, format_quantity

# The trend is taken over this many days, at the least and at the most.
_FEWEST_DAYS, _MOST_DAYS = 3, 14
_WHOLE_DAY_S = 0.9 * DAY_S
# A daily change that temperature alone does not make: in volts a cell, and in per cent.
_LEAST_TREND_V, _LEAST_TREND_PERCENT = 0.002, 0.3
# As shares of the full charge: empty, and a loss that a few dull days do not explain.
_EMPTY, _CLEAR_LOSS = 0.03, 0.08
_FURTHEST_DAYS = 365
# No panel keeps a charger in CC or CV for this share of its charging time.
_STEADY_SOURCE = 0.9


@lru_cache(maxsize=1)
def find_outlook(measured: Measured) -> Outlook | None:
    if not (days := find_days(measured)):
        return None
    if not (logged := [day for day in days if _low(day) is not None]):
        return Outlook("Cannot tell without the battery's voltage or its per cent.")
    filled = [day for day in days if day.filled]
    record = (
        f"It was full on {len(filled)} of {len(days)} days, latest: {filled[-1].name}."
        if filled
        else f"It was not full on any of {len(days)} days."
    )
    lately = [day for day in logged if day.start > logged[-1].start - _MOST_DAYS * DAY_S]
    recent = [day for day in lately if day.end - day.start > _WHOLE_DAY_S]
    # What came before it was last full says nothing of its trend now.
    since = [day for day in recent if not filled or day.start >= filled[-1].start]
    if len(since) > 1 and since[0].filled and (_low(since[0]) or 0.0) < (_low(since[1]) or 0.0):
        del since[0]  # That day's low came before its charge.
    is_full_lately = bool(filled) and filled[-1].end > measured.whole.end - 2 * DAY_S
    slope = _trend(measured, recent if is_full_lately else since)
    volts_a_day = slope if measured.bat else None

    # A log may well begin with an empty battery.
    empty = [day for day in lately if day is not logged[0] and _shares(measured, day).mean() < _EMPTY]
    is_steady = measured.seconds("cc", "cv") > _STEADY_SOURCE * measured.seconds("charging") > 0
    if empty and is_steady and measured.where("cc"):
        return Outlook(f"It is discharged and then charged from a steady source, as in a test. {record}")
    if empty:
        lowest = min(empty, key=lambda day: _low(day) or 0.0)
        low = _shown(measured, _low(lowest) or 0.0, 3)
        answer = f"No. The battery ran empty, down to {low} on {lowest.name}. {record}"
        return Outlook(answer, volts_a_day, 0.0 if empty[-1] is logged[-1] else None, False, True)
    if is_full_lately:
        return Outlook(f"Yes. {record}", volts_a_day, keeps_up=True)
    if slope is None:
        return Outlook(f"Too few days to tell. {record}")
    if not slope:
        level = _shown(measured, _low(since[-1]) or 0.0, 3)
        return Outlook(
            f"It shows no clear gain or loss, with a daily low near {level}. {record}", volts_a_day
        )
    pace = f"{_shown(measured, abs(slope), 2)} a day over the last {len(since)} days"
    if slope > 0:
        return Outlook(f"Yes. Its daily low rose by {pace}. {record}", volts_a_day, keeps_up=True)
    left = _days_left(measured, since)
    fell = f"Its daily low fell by {pace}. {_forecast(measured, left)}{record}"
    best = max(_shares(measured, day).mean() for day in logged if day.start >= since[0].start or not filled)
    if best - _shares(measured, since[-1]).mean() < _CLEAR_LOSS:
        return Outlook(f"Too early to tell. {fell}", volts_a_day, left)
    return Outlook(f"No. {fell}", volts_a_day, left, keeps_up=False)


def _low(day: Day) -> float | None:
    return day.percent_lowest if day.lowest is None else day.lowest


def _shown(measured: Measured, low: float, digits: int) -> str:
    return format_quantity(low, "V" if measured.bat else "%", digits)


def _shares(measured: Measured, day: Day) -> Floats:
    """How full it was at its low, by each of the usual curves or by the gauge."""
    low = _low(day) or 0.0
    return np.array([low / 100]) if day.lowest is None else charge_levels(measured, low)


def _trend(measured: Measured, days: list[Day]) -> float | None:
    """How the low moves in a day; 0 unless that stands out from the scatter."""
    if len(days) < _FEWEST_DAYS:
        return None
    times, lows = np.array([(day.start / DAY_S, _low(day)) for day in days]).T
    slope, offset = np.polyfit(times, lows, 1)
    scatter = np.linalg.norm(lows - offset - slope * times) / np.sqrt(len(days) - 2)
    least = _LEAST_TREND_V * measured.cell_count if measured.bat else _LEAST_TREND_PERCENT
    return (
        float(slope) if abs(slope) > max(2 * scatter / np.linalg.norm(times - times.mean()), least) else 0.0
    )


def _days_left(measured: Measured, days: list[Day]) -> float | None:
    """By the share of its charge that it loses each day. Most of a LiFePO4 cell's does not show in volts."""
    if measured.bat and measured.chemistry.name != "Li-ion":
        return None
    times = np.array([(day.end - measured.whole.end) / DAY_S for day in days])
    slopes, now = np.polyfit(times, np.broadcast_arrays(*(_shares(measured, day) for day in days)), 1)
    # Of the usual curves, the one that leaves least time.
    left = float(((now - _EMPTY) / -slopes.clip(max=-1e-9)).clip(0).min())
    return left if left < _FURTHEST_DAYS else None


def _forecast(measured: Measured, left: float | None) -> str:
    if left is None or left < 1:
        return "" if left is None else "It may be empty within a day. "
    day = measured.clock.day(measured.whole.end + left * DAY_S)
    return (
        f"At this rate it may be empty in {left:.0f} day{'s' * (left >= 1.5)} at the earliest, around {day}. "
    )
