"""Is the battery keeping up?"""

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.diagnosis.circuit import charge_levels
from chargescope.diagnosis.days import whole
from chargescope.diagnosis.model import Day, Outlook
from chargescope.support.units import DAY_S, format_quantity

# The trend is taken over this many days, at the least and at the most.
_FEWEST_DAYS, _MOST_DAYS = 3, 14
# In volts a cell: a daily change that the weather and the temperature do not make by themselves.
_LEAST_TREND_V = 0.002
_EMPTY, _FURTHEST_DAYS = 0.03, 365


def find_outlook(evidence: Evidence, days: list[Day]) -> Outlook | None:
    if not days:
        return None
    filled = [day for day in days if day.filled]
    record = (
        f"It filled on {len(filled)} of {len(days)} days, last on {filled[-1].name}."
        if filled
        else f"It did not fill on any of {len(days)} days."
    )
    recent = whole(days)[-_MOST_DAYS:]
    slope = _trend(evidence, recent)
    if filled and filled[-1].end > evidence.signals.duration - 2 * DAY_S:
        return Outlook(f"Yes. {record}", slope)
    # What came before it was last full says nothing of how it is doing now.
    since = [day for day in recent if not filled or day.start >= filled[-1].start]
    if (slope := _trend(evidence, since)) is None:
        return Outlook(f"Too few days to tell. {record}")
    if not slope:
        level = format_quantity(since[-1].lowest, "V", 3)
        is_flat = since[-1].lowest < 0.8 * evidence.v_reg.typ
        verdict = "No, it stays nearly empty" if is_flat else "It shows no clear gain or loss"
        return Outlook(f"{verdict}, with a daily low near {level}. {record}", 0.0)
    pace = f"{format_quantity(abs(slope), 'V', 2)} a day over the last {len(since)} days"
    if slope > 0:
        return Outlook(f"Yes, it is gaining: its daily low rose by {pace}. {record}", slope)
    left = _days_left(evidence, since)
    return Outlook(f"No. Its daily low fell by {pace}. {_forecast(evidence, left)}{record}", slope, left)


def _trend(evidence: Evidence, days: list[Day]) -> float | None:
    """In volts a day; 0 unless it stands out from the scatter."""
    if len(days) < _FEWEST_DAYS:
        return None
    times, lows = np.array([(day.start / DAY_S, day.lowest) for day in days]).T
    slope, offset = np.polyfit(times, lows, 1)
    doubt = (
        np.linalg.norm(lows - offset - slope * times)
        / np.sqrt(len(days) - 2)
        / np.linalg.norm(times - times.mean())
    )
    return float(slope) if abs(slope) > max(2 * doubt, _LEAST_TREND_V * evidence.cell_count) else 0.0


def _days_left(evidence: Evidence, days: list[Day]) -> float | None:
    """By the share of its charge that it loses each day. Most of a LiFePO4 cell's does not show in volts."""
    if evidence.chemistry.name != "Li-ion":
        return None
    times = np.array([(day.end - evidence.signals.duration) / DAY_S for day in days])
    slopes, now = np.polyfit(times, [charge_levels(evidence, day.lowest) for day in days], 1)
    if charge_levels(evidence, days[-1].lowest).min() < _EMPTY:
        return 0.0
    # Of the usual curves, the one that leaves least time.
    left = float(((now - _EMPTY) / -slopes.clip(max=-1e-9)).clip(0).min())
    return left if left < _FURTHEST_DAYS else None


def _forecast(evidence: Evidence, left: float | None) -> str:
    if left is None or left < 1:
        return "" if left is None else "It is empty, or will be within a day. "
    day = evidence.clock.day(evidence.signals.duration + left * DAY_S)
    return f"At this rate it may be empty in as little as {left:.0f} day{'s' * (left >= 1.5)}, around {day}. "
