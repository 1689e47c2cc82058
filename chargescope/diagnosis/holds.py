"""A current that does not taper away at constant voltage, as a sound cell's alone would."""

from dataclasses import dataclass

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.support.units import format_quantity
from chargescope.timeline.model import Segment
from chargescope.timeline.series import chunk_medians, length

# A cell's own current halves in less than this; one that stays level for so long is a load's.
_LEVEL_TAIL_S, _LEVEL_TAIL_SHARE = 900.0, 0.08
_SHORTEST_CLIMB_S, _FEWEST_READINGS, _LEAST_CLIMB = 300.0, 15, 0.12
# A source that raised the current would lift BAT by more than this share.
_STILL_HELD = 0.003


def level_tail(evidence: Evidence) -> tuple[Segment, float] | None:
    """A hold whose current has stopped falling, and that current."""
    current = evidence.current
    # A sensor at the cell never sees a load's current.
    at_the_output = evidence.source and not evidence.source.net
    for hold in reversed(evidence.where("cv") if at_the_output else []):
        cells = evidence.cells(hold)
        tail = slice(cells.stop - length(cells) // 3, cells.stop)
        lasts = length(tail) >= 5 and evidence.grid.seconds(tail) >= _LEVEL_TAIL_S
        if current and lasts and not evidence.supply.sags(tail):
            level = current.median(tail)
            first, _, last = chunk_medians(current.raw[tail], 3)
            is_level = first - last < _LEVEL_TAIL_SHARE * level and not _climb_in(evidence, hold)
            if level > 2 * evidence.flow.threshold and is_level:
                return hold, level
    return None


@dataclass(frozen=True)
class Climb:
    start: float
    end: float
    seen: str
    is_a_recharge: bool


def climbing_hold(evidence: Evidence) -> Climb | None:
    holds = evidence.where("cv") if evidence.current else ()
    return next(filter(None, (_climb_in(evidence, hold) for hold in holds)), None)


def _climb_in(evidence: Evidence, hold: Segment) -> Climb | None:
    """From its lowest the current rises in many small steps. A load that comes on makes one large one."""
    current, bat, cells = evidence.current, evidence.bat, evidence.cells(hold)
    assert current
    if length(cells) < _FEWEST_READINGS:
        return None
    lowest = int(np.argmin(chunk_medians(current.raw[cells], 10)))
    later = slice(cells.start + lowest * length(cells) // 10, cells.stop)
    if length(later) < _FEWEST_READINGS or evidence.grid.seconds(later) < _SHORTEST_CLIMB_S:
        return None
    levels = chunk_medians(current.raw[later], 7)
    rises, climb = np.diff(levels), levels[-1] - levels[0]
    large = climb > max(
        _LEAST_CLIMB * levels[0], 0.02 * evidence.peak_current, 2 * current.least_change(later)
    )
    steady = (rises > climb / 12).sum() >= 3 and rises.max() < 0.6 * climb and rises.min() > -climb / 12
    if not (large and steady) or evidence.supply.sagging[later].mean() > 0.1:
        return None
    # At dawn the sun raises the current into a full cell too, but from nothing.
    if not lowest and levels[0] < evidence.peak_current / 4 and not evidence.amply_fed[later].all():
        return None
    if bat and np.diff(chunk_medians(bat.raw[later], 3)).sum() > _STILL_HELD * evidence.v_reg.typ:
        return None
    if (
        bat
        and not evidence.vin
        and bat.median(later) < evidence.v_reg.low - 3 * bat.error(evidence.v_reg.low)
    ):
        return None  # So low, a weak source may be what keeps BAT level.
    (start, end), unit = evidence.grid.span(later), evidence.current_unit
    first, last = (format_quantity(float(each), unit, 3) for each in levels[[0, -1]])
    when = evidence.clock.during(start, end)
    seen = f"At constant voltage the current climbed from {first} to {last}, {when}."
    return Climb(start, end, seen, any(done.start < start for done in evidence.where("done")))
