"""The regulation voltage, and the battery's greatest voltage in any state."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from chargescope.checks.evidence import Evidence
from chargescope.checks.low_voltage import why_voltage_may_be_low
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.measure.holds import Hold, find_holds
from chargescope.measure.jumps import upward_jumps
from chargescope.measure.peaks import highest_battery_voltage
from chargescope.measure.signal import Reading
from chargescope.parts import Limit
from chargescope.support.units import format_duration

# No cell at rest rises by this share from one reading to the next.
_JUMP = 0.02
# A regulator keeps BAT within this share.
_LEVEL = 0.01
# A 4.2 V cell takes 4.25 V.
_OVER_THE_RATING = 1.012
_SHORTEST_CAPTURE_S = 1.0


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
        own = evidence.topic("v_reg_warm", check_id="v_reg") if hold.is_warm else topic
        seen = f"BAT was held at {topic.show(reading.value)} for {format_duration(hold.segment.duration)}"
        yield own.judge(
            reading,
            seen,
            partial(why_voltage_may_be_low, evidence, hold, reading, ceiling),
            partial(_why_high, evidence, hold),
        )


def _why_high(evidence: Evidence, hold: Hold) -> str | None:
    if evidence.current and not evidence.flowing.share(hold.segment):
        return "no current flowed, so something else may hold BAT there"
    moved = abs(evidence.bat.course(hold.segment).change) if evidence.bat else 0.0
    if moved > _LEVEL * evidence.v_reg.typ and not evidence.current:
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
    bat = evidence.bat
    if not (bat and (evidence.shows_output or evidence.from_pins)):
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
