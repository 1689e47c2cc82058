"""A load on the battery, which the charger cannot tell from the cell."""

from itertools import groupby, pairwise

from chargescope.checks.evidence import Evidence
from chargescope.checks.starting import gains_a_little, stalls
from chargescope.diagnosis.model import Finding
from chargescope.diagnosis.phrases import (
    amps,
    dated,
    estimated,
    volts,
)
from chargescope.diagnosis.rules.cell import climbing_current
from chargescope.measure.holds import find_holds
from chargescope.measure.outlook import find_outlook
from chargescope.measure.times import Span
from chargescope.support.units import DAY_S, format_duration
from chargescope.timeline.model import Segment

# Even a large cell shows a precharge on BAT within the first; under the second, a sag is just a burst.
_LEVEL_S, _FALLING_S = 900.0, 120.0
# A cell that is being charged does not lose this share of the regulation voltage.
_FALL = 0.005
# Under this share of it a cell is empty.
_FLAT = 0.78
_FEWEST_RECHARGES, _ON = 3, ("charging", "done", "unknown")
# Only a capacitor is drained and filled faster.
_QUICKEST_CYCLE_S = 5.0
_OFFSET_A = 0.005


def _gains_nothing(evidence: Evidence, segment: Segment, relaxes: bool) -> bool:
    bat, v_reg = evidence.bat, evidence.v_reg.typ
    # Under a taper, BAT may sink by what a wire drops.
    sinks_by_itself = segment.detail == "cv" and not evidence.current and evidence.from_pins
    if (
        not bat
        or not (segment.detail in ("precharge", "cc", None) or sinks_by_itself)
        or bat.readings(segment) < 10
    ):
        return False
    course = bat.course(segment)
    if max(course.levels) < 0.25 * v_reg:
        return False  # A short, not a load.
    # Only an empty cell's voltage must rise at so small a current.
    is_flat = course.levels[2] < _FLAT * v_reg and evidence.flowing.throughout(segment)
    if is_flat and segment.duration > _LEVEL_S and not course.change:
        # Such a load would also drain the cell whenever the charge pauses.
        rest = evidence.longest("off", "idle")
        keeps_level = rest and rest.duration > _LEVEL_S and not bat.course(rest).change
        return course.least_change < 2 * _FALL * v_reg and not keeps_level
    steadily = max(course.steps) < 0 and min(course.steps) > 0.8 * sum(course.steps)
    # Without the current or VIN, a fading source lowers BAT too; and a cell relaxes after a higher current.
    is_vague = not (segment.detail or is_flat or evidence.input.ample.throughout(segment))
    times = 10 if is_vague and segment.duration < 4 * _LEVEL_S else 4 if is_vague else 2 if relaxes else 1
    return steadily and segment.duration > _FALLING_S and course.change < -times * _FALL * v_reg


def _is_a_whole_current(evidence: Evidence, span: Span) -> bool:
    """And not a sensor's offset, or the little that a weak panel gives to a large cell."""
    assert evidence.current and evidence.bat
    amperes, full = evidence.current.median(span), evidence.expected("i_cc")
    if evidence.in_amperes and amperes < _OFFSET_A:
        return False
    is_small = full and amperes < full.low / 5 and not evidence.during("precharge").share(span)
    return not is_small or evidence.bat.course(span).change < 0


def load_exceeds_charge(evidence: Evidence) -> Finding | None:
    later_phases = {after.start for _, after in evidence.changes(("charging",), ("charging",))}
    losing = [
        Span(each.start, each.end)
        for each in evidence.where("charging")
        if _gains_nothing(evidence, each, each.start in later_phases)
    ]
    if (stalled := stalls(evidence)) and gains_a_little(evidence, stalled):
        losing.append(stalled)
    if find_outlook(evidence):
        # On a dull day any panel gives less than the load takes. The outlook tells if that matters.
        losing = [
            each
            for each in losing
            if (evidence.input.ample | evidence.during("precharge", "cc")).mostly(each)
        ]
    if evidence.current:
        # The charger's output flows then, and a sensor at the cell shows none of it.
        losing = [each for each in losing if evidence.flowing.mostly(each) != evidence.sensor_at_cell]
    if evidence.shows_output:
        losing = [each for each in losing if _is_a_whole_current(evidence, each)]
    if not losing or not evidence.bat or climbing_current(evidence):
        return None
    span = max(losing, key=lambda each: each.duration)
    course = evidence.bat.course(span, 10)
    seen = [
        dated(evidence, f"BAT went from {volts(course.first)} to {volts(course.last)} while it charged", span)
    ]
    if evidence.current and evidence.in_amperes:
        seen.append(f"The current was {amps(evidence.current.median(span))} in that time.")
    shows_temp = evidence.current or evidence.thermistor or not evidence.shows_as("temp_fault", "charging")
    return Finding("load_exceeds_charge", tuple(seen), span, {
        "damaged": course.last < evidence.chemistry.damaged * evidence.cell_count,
        "temp_hidden": not shows_temp,
    }, clarity=0.4 if course.change > _FALL * evidence.v_reg.typ / 2 else 1.0)  # fmt: skip


def load_prevents_termination(evidence: Evidence) -> Finding | None:
    if not evidence.current or evidence.failed("i_term", -1):
        return None
    limit, unit = evidence.limit("i_term"), evidence.current.unit
    ends = (f"The termination current is about {amps(limit.range.typ, unit)}.",) if limit else ()
    if found := climbing_current(evidence):
        return Finding("load_prevents_termination", (found[1], *ends), found[0]) if found[2] else None
    for hold in reversed(find_holds(evidence)):
        if hold.tail and hold.tail >= (limit.range.low if limit else 0.03 * evidence.peak_current):
            lasted = format_duration(hold.segment.duration)
            seen = f"The current levelled off at {amps(hold.tail, unit)}, in {lasted} of CV."
            return Finding("load_prevents_termination", (seen, *ends), hold.segment)
    return None


def _is_a_recharge(evidence: Evidence, before: Segment, after: Segment) -> bool:
    """A pin's pulse or blink, read by a slow logger, looks like a charge in which nothing flows."""
    is_empty = evidence.current and not evidence.flowing.share(after)
    return (before.state, after.state) == ("done", "charging") and not is_empty


def recharge_cycling(evidence: Evidence) -> Finding | None:
    # Where the input goes or falls short between two charges, that is what starts the next.
    unbroken = groupby(evidence.segments, lambda each: each.state in _ON and each.detail != "input_limited")
    runs = [
        [after.start for before, after in pairwise(run) if _is_a_recharge(evidence, before, after)]
        for _, run in unbroken
    ]
    restarts = max(runs, key=len)
    if len(restarts) < _FEWEST_RECHARGES or evidence.where("no_battery"):
        return None
    days = [(later - earlier) / DAY_S for earlier, later in pairwise(restarts)]
    period, bat = sorted(days)[len(days) // 2] * DAY_S, evidence.bat
    is_daily = 2 * sum(each > 0.5 and abs(each - round(each)) < 0.15 for each in days) >= len(days)
    if period < _QUICKEST_CYCLE_S or (
        is_daily and not evidence.input.ample.throughout(Span(restarts[0], restarts[-1]))
    ):
        return None
    is_regular = evidence.from_pins and max(days) < 1.5 * min(days)
    if not (evidence.shows_done or is_regular or (evidence.vin and (evidence.current or evidence.from_pins))):
        # A source that comes back looks the same, but not at even times or at one level of BAT.
        levels = [bat.before(time) for time in restarts] if bat else []
        if not (
            bat
            and levels
            and max(levels) - min(levels) < bat.margin(max(levels))
            and max(levels) < (1 - 2 * _FALL) * bat.highest
        ):
            return None
    seen = f"The charger recharged {len(restarts)} times, about every {format_duration(period)}."
    return Finding(
        "recharge_cycling", (seen, *estimated(evidence, "standing_load")), Span(restarts[0], restarts[-1])
    )


RULES = (load_exceeds_charge, load_prevents_termination, recharge_cycling)
