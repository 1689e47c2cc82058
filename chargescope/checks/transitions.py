"""Each change of state must be one that the part makes, under the condition that it names."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from chargescope.checks.evidence import Evidence
from chargescope.checks.model import Check
from chargescope.checks.starting import stays_off
from chargescope.checks.topic import Topic
from chargescope.measure.times import Span
from chargescope.parts import Part
from chargescope.support.units import format_quantity
from chargescope.timeline.model import Segment
from chargescope.timeline.phases import condition_of, phases_of

# A slower log could miss the input being cycled.
_QUICKEST_CYCLE_S = 0.05
# BAT is well known at a change if it moves by less than this share between two readings.
_SHARP = 0.005
# A logger that pauses misses a blink for this long, and reads a steady level.
_LONGEST_MISSED_BLINK_S = 10.0
# No channel shows who removes a battery.
_UNSEEN_CONDITIONS = (None, "battery_removed", "battery_inserted")
ENDED_EARLY = "ended_early"


def checks(evidence: Evidence) -> Iterator[Check]:
    topic = Topic("transition", "changes of state")
    changes = [
        (before, after)
        for before, after in pairwise(evidence.segments)
        if phases_of(before) and phases_of(after) and phases_of(before) != phases_of(after)
    ]
    faults = [fault for before, after in changes if (fault := _fault(evidence, topic, before, after))]
    faults += stays_off(evidence, topic)
    check = faults[0] if faults else _summary(evidence, topic, changes)
    if len(faults) > 1:
        check = replace(check, message=f"{check.message} (and {len(faults) - 1} more)")
    yield evidence.by_description(check, "detailed description")


def _summary(evidence: Evidence, topic: Topic, changes: list[tuple[Segment, Segment]]) -> Check:
    if not changes:
        return topic.says("unobserved", "needs a change of state")
    shown = sum(_condition_is_visible(evidence, *change) for change in changes)
    count = "1 change" if len(changes) == 1 else f"{len(changes)} changes"
    if not shown:
        needs = evidence.needs("bat vin current", "a longer log")
        return topic.says(
            "info",
            f"{count}, as the datasheet allows. To check why each happened, it {needs}",
        )
    message = f"{count}, as the datasheet allows; the capture shows the reason for {shown}"
    return topic.says("pass", message, changes[0][0].end, changes[-1][0].end)


def _condition_is_visible(evidence: Evidence, before: Segment, after: Segment) -> bool:
    condition = condition_of(evidence.part, before, after)
    if condition in ("enabled", "disabled"):
        return (before if condition == "enabled" else after).detail is not None
    if not evidence.bat or not (evidence.current or evidence.from_pins):
        return False
    return condition == "recharge" or (condition not in _UNSEEN_CONDITIONS and bool(before.detail))


def _fault(evidence: Evidence, topic: Topic, before: Segment, after: Segment) -> Check | None:
    if after.state == "done" and before.state in ("charging", "off"):
        seen = _ended_too_low(evidence, before, after) or _ended_on_weak_input(evidence, before)
        topic = replace(topic, aspect=ENDED_EARLY)
    elif before.detail == "overcurrent" and after.state == "charging":
        seen = _unlatched(evidence, before)
    elif before.state != after.state and not _may_have_skipped_a_phase(evidence.part, before, after):
        seen = f"it went from {before.label} to {after.label}, which the part does not do"
    else:
        seen = None
    reach = min(before.duration, after.duration)
    span = before.end - reach, before.end + reach
    return topic.says("fail", f"at {evidence.clock.moment(before.end)} {seen}", *span) if seen else None


def _may_have_skipped_a_phase(part: Part, before: Segment, after: Segment) -> bool:
    """Legal, either directly or by way of a charge too brief to see."""
    brief = Segment(before.end, before.end, "charging")
    has_no_battery_phase = any("no_battery" in transition.targets for transition in part.transitions)
    if "no_battery" in (before.state, after.state) and not has_no_battery_phase:
        return True  # only BAT shows it on this part, whose pins say done
    return bool(
        condition_of(part, before, after)
        or (condition_of(part, before, brief) and condition_of(part, brief, after))
    )


def _ended_too_low(evidence: Evidence, before: Segment, done: Segment) -> str | None:
    """Only constant voltage leads to done. It can be too brief to see, but only with BAT at the top."""
    if not evidence.bat or before.detail == "cv" or evidence.bat.readings(done) < 3 or not evidence.from_pins:
        return None
    if evidence.part.blinks and done.duration < _LONGEST_MISSED_BLINK_S:
        return None
    if evidence.maybe_no_battery.throughout(done):
        return None  # A part whose battery is pulled signals done at once, wherever BAT stood.
    recharge = evidence.limit("v_recharge")
    # Between two readings the charge may have ended and BAT relaxed, but not as far as a recharge.
    least = min(
        recharge.range.low if recharge else evidence.v_reg.low,
        evidence.chemistry.least_full * evidence.v_reg.low,
    )
    if before.state == "charging" and evidence.at_end_of(before, evidence.bat, _SHARP):
        warm = evidence.expected("v_reg_warm") if before.zone != "normal" else None
        least = (1 - _SHARP) * (warm or evidence.v_reg).low
    volts = evidence.bat.quantile(_around(evidence, done.start), 1)
    if not volts < least - evidence.bat.margin(least) or evidence.blur == float("inf"):
        return None
    earlier = evidence.bat.before(done.start)
    if before.state == "charging" and evidence.bat.after(done.start) > earlier + evidence.bat.margin(earlier):
        return None  # A cell sinks when its current stops. BAT jumps up only if the cell has gone.
    return f"it went from {before.label} to done with BAT at only {format_quantity(volts, 'V')}"


def _around(evidence: Evidence, time: float) -> Span:
    return Span(time - 3.5 * evidence.spacing, time + 3.5 * evidence.spacing)


def _ended_on_weak_input(evidence: Evidence, before: Segment) -> str | None:
    """Some parts promise not to terminate then. The voltage is typical only, so it gets 2 %."""
    vin, needed = evidence.vin, evidence.expected("vin_terminate")
    if not (vin and needed and before.state == "charging" and evidence.logs("done")):
        return None
    if evidence.part.excuse("vin_terminate"):
        return None
    volts = vin.quantile(_around(evidence, before.end), 1)
    if not volts + vin.margin(volts) < 0.98 * needed.low:
        return None
    return f"it terminated with VIN at only {format_quantity(volts, 'V', 3)}"


def _unlatched(evidence: Evidence, latched: Segment) -> str | None:
    stayed = evidence.input.good.throughout(_around(evidence, latched.end))
    if stayed and evidence.spacing < _QUICKEST_CYCLE_S:
        return "it left the overcurrent latch without the input being cycled"
    return None
