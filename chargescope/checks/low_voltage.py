"""A low level of BAT is the chip's fault only if the capture shows a regulator at work.

A weak source, a load or a wire can keep BAT level and low too. Each function says which is not ruled out.
"""

import math

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import GAUGE_TAIL_S, LITTLE_HEADROOM, NO_VIN, TOO_SLOW
from chargescope.measure.holds import Hold
from chargescope.measure.signal import Course, Reading, Signal
from chargescope.measure.times import Span, part_of
from chargescope.timeline.model import Segment
from chargescope.timeline.score import LOWEST_REGULATION

_SHORTEST_TAPER_S, _LONGEST_TAPER_S, _FEWEST_READINGS = 60.0, 7200.0, 5
# A taper lowers the current to the first share, and sags under a straight line by the second.
_TAPERED, _CLEAR_BEND = 0.65, 0.05
# As shares of BAT: its least rise on the way to a hold, and what even the last of a taper lifts it by, which
# is a tenth of an ampere through 50 milliohms.
_LEAST_CLIMB, _LEAST_SAG = 0.01, 0.0012


def why_voltage_may_be_low(evidence: Evidence, hold: Hold, reading: Reading, ceiling: float) -> str | None:
    """`ceiling` is the highest that the charger is seen to take BAT."""
    bat, segment, warm = evidence.bat, hold.segment, evidence.expected("v_reg_warm")
    assert bat
    if warm and segment.zone is None and reading.value + reading.uncertainty > warm.low:
        return "a warm battery gets a lower voltage. Log TEMP too"
    if evidence.input.sagging.mostly(segment):
        return LITTLE_HEADROOM
    if ceiling > reading.value + reading.uncertainty and not hold.is_warm:
        return "BAT goes higher at other times, so the source may have been too weak"
    if reading.value < evidence.v_reg.low - reading.uncertainty < hold.highest_at_the_chip:
        return "current still flowed, so a wire may drop the difference. Measure at the chip's pin"
    if evidence.after(segment, "charging"):
        return "BAT changed during the charge, so a load or the source may have set this level"
    shortest = GAUGE_TAIL_S if evidence.is_metered and not hold.stop else _SHORTEST_TAPER_S
    if segment.duration < shortest or bat.readings(segment) < _FEWEST_READINGS:
        return "there are too few readings at this level. Capture a whole charge"
    if evidence.current:
        return _why_no_taper(evidence, hold, reading, evidence.current.outline(segment))
    return _why_no_end(evidence, hold, bat)


def _why_no_taper(evidence: Evidence, hold: Hold, reading: Reading, taper: Course) -> str | None:
    """A regulator shows itself by a current that decays, from a source that could give more."""
    is_sunset = hold.follows_the_source or not hold.follows_full_current or _bend(taper) < _CLEAR_BEND
    if is_sunset and not evidence.vin:
        return NO_VIN
    is_near = reading.value > LOWEST_REGULATION * evidence.v_reg.low
    if hold.segment is evidence.segments[-1] and is_near and taper.last > evidence.peak_current / 2:
        return "the capture ends before the charge does. Capture its end"
    is_fed = evidence.input.ample.mostly(hold.segment) or not evidence.vin
    falls = taper.last < _TAPERED * taper.first and taper.change < -evidence.peak_current / 5
    if not (is_fed and falls and _bend(taper) > -_CLEAR_BEND):
        return "no taper is seen, so the source may have been too weak. Repeat on a bench supply"
    return None


def _bend(taper: Course) -> float:
    """How far it sags under a straight line, as a share of its fall. A sunset's current does not sag."""
    middle = (taper.levels[len(taper.levels) // 2] + taper.levels[(len(taper.levels) - 1) // 2]) / 2
    if taper.first <= taper.last or sum(taper.rises) > max(taper.levels) / 3:
        return -math.inf
    return (taper.first - middle) / (taper.first - taper.last) - 0.5


def _why_no_end(evidence: Evidence, hold: Hold, bat: Signal) -> str | None:
    """Without the current, a regulator shows itself by ending the charge."""
    if not math.isfinite(evidence.blur):
        return TOO_SLOW
    if not evidence.from_pins:
        return "the ADC may read low, or the charge may have ended. Check BAT with a multimeter"
    if not (evidence.vin or _has_a_knee(evidence, hold.segment, bat)):
        return NO_VIN
    if (stop := hold.stop) and (stop.state == "done" or evidence.part.traits.regulates_when_done):
        return None
    if stop and _sags_and_settles(bat, hold.segment, stop):
        return None
    return "no end is seen, so the source may have been too weak. Log the current and VIN"


def _has_a_knee(evidence: Evidence, hold: Segment, bat: Signal) -> bool:
    """BAT climbs to the level and stays there. At sunset it rises slowly and sinks again."""
    lead_in = Span(max(evidence.charge_of(hold).start, hold.start - 3 * hold.duration), hold.start)
    course = bat.outline(hold)
    sinks = max(course.levels) - course.last > course.least_change + _LEAST_SAG * course.last
    return (
        bat.course(lead_in).change > _LEAST_CLIMB * course.last
        and not sinks
        and hold.duration < _LONGEST_TAPER_S
    )


def _sags_and_settles(bat: Signal, hold: Segment, stop: Segment) -> bool:
    """As when a current stops. After a source has faded, a load lowers BAT at a steady rate."""
    soon, level = Span(stop.start, min(stop.end, stop.start + hold.duration)), bat.median(hold)
    first, second = (bat.median(part_of(soon, *half)) for half in ((0, 0.5), (0.5, 1)))
    return level - first > max(_LEAST_SAG * level, first - second)
