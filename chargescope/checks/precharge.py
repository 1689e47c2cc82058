"""The voltages at which the current steps up."""

from collections.abc import Iterator

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import AT_THE_CELL, GAUGE_TAIL_S, NO_VIN, why_it_may_be_early
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic, if_repeated
from chargescope.measure.holds import SMALL_DROP
from chargescope.measure.signal import Reading
from chargescope.measure.times import Span
from chargescope.timeline.model import Segment

_FULLER = ("cc", "cv", "thermal_limited", "input_limited")
# BAT may move by this share between two readings for its crossing to count as slow.
_VAGUEST = 0.03
_LEAST_STEP = 1.5
# A precharge of a small cell may be over within this.
_SLOW_LOG_S, _PULSE_S = 10.0, 60.0
_STATED_FALLING = "the datasheet states it for a falling BAT, and real parts have hysteresis"

Names = tuple[str, ...]


def checks(evidence: Evidence) -> Iterator[Check]:
    topic = evidence.topic("v_pre")
    steps = _steps(evidence, topic, ("precharge",), _FULLER, 1)
    found = [*steps, *_never_left(evidence, topic), *_never_entered(evidence, topic)]
    yield topic.worst(found, evidence.needs("bat current", "a charge from precharge into CC"))
    if evidence.has("pre_hysteresis"):
        yield _hysteresis(evidence, topic, steps)
    if evidence.has("v_short"):
        topic = evidence.topic("v_short")
        found = _steps(evidence, topic, ("short",), ("precharge",), 1, _STATED_FALLING)
        found += _steps(evidence, topic, ("precharge",), ("short",), -1)
        yield topic.worst(found, evidence.needs("bat current", "a supply (no cell) rising from under 1 V"))


def _steps(
    evidence: Evidence, topic: Topic, sources: Names, targets: Names, direction: int, late: str | None = None
) -> list[Check]:
    """BAT just before the current steps, where it was moving towards that step."""
    found = []
    for before, after in evidence.changes(sources, targets):
        approach = (
            evidence.at_end_of(before, evidence.bat, _VAGUEST, readings_off=1) if evidence.bat else None
        )
        stepped = _current_moves(evidence, before, after, direction)
        if approach and approach.direction == direction and stepped:
            seen = f"the current stepped at BAT = {topic.show(approach.reading.value)}"
            early = why_it_may_be_early(evidence) or _drop_in_wiring(evidence, topic, approach.reading)
            found.append(topic.judge(approach.reading, seen, early, _why_else_small(evidence) or late))
    return if_repeated(found)


def _why_else_small(evidence: Evidence) -> str | None:
    return AT_THE_CELL if evidence.unseen_load else None if evidence.vin else NO_VIN


def _drop_in_wiring(evidence: Evidence, topic: Topic, step: Reading) -> str | None:
    missing = ((topic.limit and topic.limit.min) or 0.0) - step.value - step.uncertainty
    is_small = 0 < missing < SMALL_DROP * evidence.v_reg.typ
    return "a wire may drop the difference. Measure at the chip's pin" if is_small else None


def _current_moves(evidence: Evidence, before: Segment, after: Segment, direction: int) -> bool:
    """A source that fades or wanders also ends a level current, but not with a step."""
    if not (current := evidence.current):
        return False
    if direction < 0 and evidence.after(after, "off", "idle") and after.duration < GAUGE_TAIL_S:
        return False
    soon = Span(after.start, min(after.end, after.start + 9 * evidence.spacing))
    lately = Span(max(before.start, before.end - 9 * evidence.spacing), before.end)
    lower, higher = (current.median(lately), current.median(soon))[::direction]
    return higher > _LEAST_STEP * lower


def _never_left(evidence: Evidence, topic: Topic) -> Iterator[Check]:
    bat = evidence.bat
    if not (bat and topic.limit):
        return
    top = topic.limit.range.high
    if over := evidence.lasting(evidence.during("precharge") & bat.surely_above(top)):
        reading = bat.extreme(over, 1)
        seen = f"precharge did not end, so its threshold is above {topic.show(reading.value)}"
        excuse = _why_else_small(evidence)
        small = evidence.limit("i_pre")
        if small and evidence.current and evidence.current.median(over) > 1.3 * small.range.high:
            excuse = "the current is too large for precharge, so heat or the source may limit it"
        yield topic.judge(reading, seen, if_high=excuse)


def _never_entered(evidence: Evidence, topic: Topic) -> Iterator[Check]:
    bat, current, precharge = evidence.bat, evidence.current, evidence.limit("i_pre")
    if not (bat and current and topic.limit and precharge):
        return
    full = current.surely_above(1.3 * precharge.range.high) & evidence.during("charging")
    full &= ~evidence.during("precharge", "short")
    # On the way down it keeps the full current through a hysteresis that is typical only, if given at all.
    hysteresis, least = evidence.limit("pre_hysteresis"), topic.limit.range.low
    allowance = 2 * hysteresis.range.typ if hysteresis else 0.05 * evidence.v_reg.typ
    if under := evidence.lasting(full & bat.surely_below(least - allowance)):
        reading = bat.extreme(under, -1)
        has_fallen = under.start and bat.before(under.start) > bat.after(under.start)
        lags = evidence.is_metered and has_fallen and under.duration < _PULSE_S
        seen = f"the full current flowed with BAT at only {topic.show(reading.value)}"
        yield topic.judge(reading, seen, "the meter may show a fall of the current late" if lags else None)
    # A charge from rest has no hysteresis. Only the cell's resistance lifts BAT past the threshold.
    for rest, charge in evidence.changes(("off", "idle"), ("cc",)):
        at_once = full.throughout(Span(charge.start, charge.start + 4 * evidence.spacing))
        # A load's pulse pulls BAT down too, but only briefly.
        shortest = 1.0 if rest.detail or not rest.start else _PULSE_S
        has_rested = bat.readings(rest) >= 3 and rest.duration > shortest
        if has_rested and bat.before(rest.end) < least and at_once and full.mostly(charge):
            start = Span(rest.end - 3 * evidence.spacing, rest.end)
            lifted = (
                (bat.after(rest.end) - bat.before(rest.end)) * precharge.range.high / current.median(charge)
            )
            doubt = bat.margin(least) + max(lifted, 0.0)
            reading = Reading(bat.before(rest.end), doubt, start.start, charge.start + 3 * evidence.spacing)
            seen = f"the full current began with BAT at only {topic.show(reading.value)}"
            brief = (
                "a brief precharge may lie between two readings. Sample faster"
                if evidence.spacing > _SLOW_LOG_S
                else None
            )
            yield from [topic.judge(reading, seen, brief)] * (reading.value + doubt < least)


def _hysteresis(evidence: Evidence, v_pre: Topic, rises: list[Check]) -> Check:
    topic = evidence.topic("pre_hysteresis")
    found = []
    for up, down in zip(rises, _steps(evidence, v_pre, ("cc",), ("precharge",), -1), strict=False):
        assert up.measured and down.measured and down.start is not None and down.end is not None
        uncertainty = max(up.uncertainty or 0.0, down.uncertainty or 0.0)
        reading = Reading(up.measured - down.measured, uncertainty, down.start, down.end)
        found.append(topic.judge(reading, f"it went back to precharge {topic.show(reading.value, 2)} lower"))
    return topic.worst(
        found, evidence.needs("bat current", "a load that pulls BAT slowly back into precharge")
    )
