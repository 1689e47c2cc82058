"""A current that grows in constant voltage, as it does into a cell with an internal short."""

from dataclasses import dataclass
from itertools import dropwhile

from chargescope.measure.measured import Measured
from chargescope.measure.signal import Course, Signal
from chargescope.measure.times import Span, overlap, part_of
from chargescope.timeline.model import Segment

_SHORTEST_S, _FEWEST_READINGS = 300.0, 15
# It rises by this share of itself, and by this many times its scatter. A load in bursts scatters more.
_LEAST_SHARE, _LEAST_SIGMAS = 0.25, 6
# A source that raised the current would lift BAT by more than this share.
_STILL_HELD = 0.003


@dataclass(frozen=True)
class Climb:
    start: float
    end: float
    first: float
    last: float


def climb_in(measured: Measured, hold: Segment) -> Climb | None:
    current = measured.current
    if not current or hold.duration < _SHORTEST_S or current.readings(hold) < _FEWEST_READINGS:
        return None
    levels = current.course(hold, 10).levels
    lowest = levels.index(min(levels))
    span = part_of(hold, lowest / 10)
    if lowest == 9 or current.readings(span) < _FEWEST_READINGS or span.duration < _SHORTEST_S:
        return None
    course = current.course(span, 7)
    if not (_is_steady(measured, current, course) and _only_grows(measured, current, hold, course)):
        return None
    if _may_be_the_source(measured, span) or _misses_the_cell(measured, span):
        return None
    # At dawn the sun raises the current into a full cell too, but from nothing.
    is_dawn = not lowest and course.first < measured.peak_current / 4
    if is_dawn and not measured.input.ample.throughout(span):
        return None
    return Climb(*span, course.first, course.last)


def _is_steady(measured: Measured, current: Signal, course: Course) -> bool:
    """It rises far, in many small steps. A load that comes on makes one large one."""
    rise, steps = course.last - course.first, course.steps
    least = max(_LEAST_SHARE * course.first, 0.04 * measured.peak_current, _LEAST_SIGMAS * current.noise)
    return (
        rise > max(least, 2 * course.least_change)
        and sum(step > rise / 12 for step in steps) >= 3
        and -rise / 12 < min(steps) <= max(steps) < 0.6 * rise
    )


def _only_grows(measured: Measured, current: Signal, hold: Segment, course: Course) -> bool:
    """A load wanders up and down, in this charge and in others."""
    rise, noise, holds = course.last - course.first, 5 * course.least_change, measured.where("cv")
    charge = measured.charge_of(hold)
    first = next((each for each in holds if overlap(each, charge)), hold)
    steps = current.course(Span(first.start, charge.end), 40).steps
    setbacks = -sum(min(step, 0.0) for step in dropwhile(lambda step: step < rise / 12, steps))
    later = (each for each in holds if each.start > charge.end and each.duration > _SHORTEST_S)
    return (
        sum(current.course(hold, 30).rises) < 1.3 * rise + noise
        and setbacks < rise / 2 + noise
        and all(current.course(each).last > course.first + rise / 2 for each in later)
        and bool(measured.bat or len(holds) == 1)
    )


def _may_be_the_source(measured: Measured, span: Span) -> bool:
    bat, least = measured.bat, measured.v_reg.low
    if measured.input.sagging.share(span) > 0.1:
        return True
    # Well under the regulation voltage, a weak source may be what keeps BAT level.
    return bool(
        bat
        and (
            sum(bat.course(span, 3).steps) > _STILL_HELD * measured.v_reg.typ
            or (not measured.vin and bat.median(span) < least - 3 * bat.error(least))
        )
    )


def _misses_the_cell(measured: Measured, span: Span) -> bool:
    """A second sensor, at the cell, shows that a load takes it."""
    meter = measured.signals.get("ibat")
    return bool(meter and measured.current_role != "ibat" and meter.course(span).change <= 0)
