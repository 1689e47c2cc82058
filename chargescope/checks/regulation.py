"""The regulation voltage, and the battery's greatest voltage in any state."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import GAUGE_TAIL_S, LITTLE_HEADROOM, NO_VIN, TOO_SLOW
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.measure.holds import Hold, find_holds
from chargescope.measure.jumps import upward_jumps
from chargescope.measure.peaks import highest_battery_voltage
from chargescope.measure.signal import Course, Reading, Signal
from chargescope.measure.times import Span, part_of
from chargescope.parts import Limit
from chargescope.support.units import format_duration
from chargescope.timeline.model import Segment
from chargescope.timeline.score import LOWEST_REGULATION

# No cell at rest rises by this share from one reading to the next.
_JUMP = 0.02
# Even the last of a taper lifts a cell by this share: a tenth of an ampere through 50 milliohms.
_LEAST_SAG = 0.0012
# A 4.2 V cell takes 4.25 V.
_OVER_THE_RATING = 1.012
_SHORTEST_CAPTURE_S, _LONGEST_TAPER_S, _FEWEST_READINGS = 1.0, 7200.0, 5
# A taper takes at least this long, and lowers the current to this share.
_SHORTEST_TAPER_S, _TAPERED = 60.0, 0.65
_CLEAR_BEND = 0.05


def checks(evidence: Evidence) -> Iterator[Check]:
    topic = evidence.topic("v_reg")
    if evidence.values.get("r_x") and "r_x" in evidence.part.needs("v_reg"):
        topic = topic.assumed()  # The datasheet's limits are for FB tied straight to BAT.
    found = list(_holds(evidence, topic))
    if not any(check.outside > 0 for check in found):
        found += _runs_past(evidence, topic)
    yield topic.worst(found, evidence.needs("bat", "a charge that reaches constant voltage"))
    yield _bat_max(evidence, topic)


def _holds(evidence: Evidence, topic: Topic) -> Iterator[Check]:
    measured = [(hold, reading) for hold in find_holds(evidence) if (reading := hold.voltage)]
    # The highest that the charger is seen to take BAT, as far as a good one would.
    tops = [reading.value for _, reading in measured]
    charging = evidence.flowing if evidence.current else evidence.during("charging")
    if evidence.bat and charging and tops:
        tops.append(evidence.bat.quantile(charging, 0.99) - evidence.bat.noise)
    ceiling = min(max(tops, default=0.0), evidence.v_reg.typ)
    for hold, reading in measured:
        own = evidence.topic("v_reg_warm", check_id="v_reg") if _is_warm(evidence, hold) else topic
        seen = f"BAT was held at {topic.show(reading.value)} for {format_duration(hold.segment.duration)}"
        yield own.judge(
            reading,
            seen,
            partial(_why_low, evidence, hold, reading, ceiling),
            partial(_why_high, evidence, hold),
        )


def _is_warm(evidence: Evidence, hold: Hold) -> bool:
    return hold.segment.zone == "warm" and evidence.has("v_reg_warm")


def _why_low(evidence: Evidence, hold: Hold, reading: Reading, ceiling: float) -> str | None:
    segment, warm = hold.segment, evidence.expected("v_reg_warm")
    if warm and segment.zone is None and reading.value + reading.uncertainty > warm.low:
        return "a warm battery gets a lower voltage. Log TEMP too"
    if evidence.input.sagging.mostly(segment):
        return LITTLE_HEADROOM
    if ceiling > reading.value + reading.uncertainty and not _is_warm(evidence, hold):
        return "BAT goes higher at other times, so the source may have been too weak"
    if reading.value < evidence.v_reg.low - reading.uncertainty < hold.highest_at_the_chip:
        return "current still flowed, so a wire may drop the difference. Measure at the chip's pin"
    if evidence.after(segment, "charging"):
        return "BAT changed during the charge, so a load or the source may have set this level"
    shortest = GAUGE_TAIL_S if evidence.is_metered and not hold.stop else _SHORTEST_TAPER_S
    if segment.duration < shortest or (evidence.bat and evidence.bat.readings(segment) < _FEWEST_READINGS):
        return "there are too few readings at this level. Capture a whole charge"
    return _why_no_taper(evidence, hold) if evidence.current else _why_no_end(evidence, hold)


def _why_no_taper(evidence: Evidence, hold: Hold) -> str | None:
    """A regulator shows itself by a current that decays, from a source that could give more."""
    assert evidence.current
    segment, taper = hold.segment, evidence.current.outline(hold.segment)
    if not evidence.vin and (
        hold.follows_the_source or not hold.follows_full_current or _bend(taper) < _CLEAR_BEND
    ):
        return NO_VIN
    if segment is evidence.segments[-1] and _may_go_higher(evidence, segment, taper):
        return "the capture ends before the charge does. Capture its end"
    is_fed = evidence.input.ample.mostly(segment) or not evidence.vin
    falls = taper.last < _TAPERED * taper.first and taper.change < -evidence.peak_current / 5
    if not (is_fed and falls and _bend(taper) > -_CLEAR_BEND):
        return "no taper is seen, so the source may have been too weak. Repeat on a bench supply"
    return None


def _why_no_end(evidence: Evidence, hold: Hold) -> str | None:
    """Without the current, it shows itself by ending the charge. A weak source can keep BAT level too."""
    bat, segment, stop = evidence.bat, hold.segment, hold.stop
    assert bat
    if not math.isfinite(evidence.blur):
        return TOO_SLOW
    if not evidence.from_pins:
        return "the ADC may read low, or the charge may have ended. Check BAT with a multimeter"
    course = bat.outline(segment)
    fades = max(course.levels) - course.last > course.least_change + _LEAST_SAG * course.last
    if not evidence.vin and (
        fades or segment.duration > _LONGEST_TAPER_S or not evidence.before(segment, "charging")
    ):
        return NO_VIN
    if stop and (stop.state == "done" or evidence.part.traits.regulates_when_done):
        return None
    if stop and _sags_and_settles(bat, segment, stop):
        return None
    return "no end is seen, so the source may have been too weak. Log the current and VIN"


def _sags_and_settles(bat: Signal, hold: Segment, stop: Segment) -> bool:
    """As when a current stops. After a source has faded, a load lowers BAT at a steady rate."""
    soon, level = Span(stop.start, min(stop.end, stop.start + hold.duration)), bat.median(hold)
    first, second = (bat.median(part_of(soon, *half)) for half in ((0, 0.5), (0.5, 1)))
    return level - first > max(_LEAST_SAG * level, first - second)


def _may_go_higher(evidence: Evidence, segment: Segment, taper: Course) -> bool:
    """At a high current a wire drops some of the voltage."""
    assert evidence.bat
    is_near = evidence.bat.median(segment) > LOWEST_REGULATION * evidence.v_reg.low
    return is_near and taper.last > evidence.peak_current / 2


def _bend(taper: Course) -> float:
    """How far it sags under a straight line, as a share of its fall. A sunset's current does not sag."""
    middle = (taper.levels[len(taper.levels) // 2] + taper.levels[(len(taper.levels) - 1) // 2]) / 2
    if taper.first <= taper.last or sum(taper.rises) > max(taper.levels) / 3:
        return -math.inf
    return (taper.first - middle) / (taper.first - taper.last) - 0.5


def _why_high(evidence: Evidence, hold: Hold) -> str | None:
    if evidence.current and not evidence.flowing.share(hold.segment):
        return "no current flowed, so something else may hold BAT there"
    if (
        not evidence.current
        and evidence.bat
        and abs(evidence.bat.course(hold.segment).change) > _JUMP / 2 * evidence.v_reg.typ
    ):
        return "BAT was not level, so something else may have charged it. Log the current too"
    return None


def _drop_in_wiring(evidence: Evidence, peak: Reading) -> str | None:
    """A part that senses at the cell lifts its own pin by what the wire drops, less and less in the taper."""
    for hold in find_holds(evidence) if evidence.current else ():
        if not (evidence.bat and (held := hold.voltage)):
            continue
        ends_in_range = held.value < evidence.v_reg.high + held.uncertainty
        if ends_in_range and 0 < peak.value - held.value < -2 * evidence.bat.course(hold.segment).change:
            return "BAT fell as the current tapered, so a wire may add the difference. Measure at the cell"
    return None


def _runs_past(evidence: Evidence, topic: Topic) -> Iterator[Check]:
    """The charge went on above the limit, and never levelled off there."""
    bat, at_the_output = evidence.bat, evidence.current and not evidence.sensor_at_cell
    if not (bat and (at_the_output or evidence.from_pins)):
        return
    pushing = evidence.during("charging") & ~evidence.during("cv") & bat.surely_above(evidence.v_reg.high)
    if evidence.current:
        pushing &= evidence.flowing
    elif evidence.pins:
        pushing &= evidence.within(each for each in evidence.pins.segments if each.state == "charging")
    if over := evidence.lasting(pushing):
        reading = bat.extreme(over, 1)
        seen = f"the charge took BAT up to {topic.show(reading.value)}, and it did not level off"
        yield topic.judge(reading, seen, if_high=_drop_in_wiring(evidence, reading))


def _bat_max(evidence: Evidence, v_reg: Topic) -> Check:
    limit = v_reg.limit and replace(v_reg.limit, min=None, typ=None)
    if evidence.is_for_another_cell:
        most = evidence.chemistry.highest * evidence.cell_count
        limit = Limit(
            None, None, most, "V", "assumed", f"the most that a {evidence.chemistry.name} cell takes"
        )
    elif v_cell := evidence.part.v_cell:
        # Firmware may ask for less than the cell already holds, or for more than it takes.
        limit = Limit(None, None, _OVER_THE_RATING * v_cell, "V", "assumed", "the cell's rated voltage")
    topic = Topic("bat_max", "highest battery voltage", "V", limit)
    if not (peak := highest_battery_voltage(evidence)):
        return topic.says("unobserved", evidence.needs("bat", "a battery in place"))
    return topic.judge(
        peak, f"BAT reached {topic.show(peak.value)}", if_high=partial(_why_no_overcharge, evidence, peak)
    )


def _why_no_overcharge(evidence: Evidence, peak: Reading) -> str | None:
    bat, trip = evidence.bat, evidence.expected("v_overvoltage")
    assert bat
    if evidence.whole.end < _SHORTEST_CAPTURE_S:
        return "the capture is too short to tell a battery from an empty holder"
    # A logger nearly in step with a buck charger's sawtooth sees a few slow teeth.
    may_be_teeth = trip and peak.value <= trip.high and evidence.spacing < 300 and not evidence.flowing
    if (
        may_be_teeth
        and upward_jumps(evidence, max(_JUMP * evidence.v_reg.typ, 2 * bat.margin(peak.value))) > 1
    ):
        return "BAT jumps up with no charge, as it does without a battery. Log it at 100 Hz"
    return _drop_in_wiring(evidence, peak)
