"""The voltages at which the current steps up."""

from collections.abc import Iterator

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import AT_THE_CELL, NO_VIN
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.timeline.model import Segment
from chargescope.timeline.series import length, median
from chargescope.timeline.trace import Reading

_FULLER = ("cc", "cv", "thermal_limited", "input_limited")
# BAT may move by this share between two looks for its crossing to count as slow.
_VAGUEST = 0.03
_LEAST_STEP = 1.5
_STATED_FALLING = "the sheet states it for a falling BAT, and real parts have hysteresis"

Names = tuple[str, ...]


def checks(evidence: Evidence) -> Iterator[Check]:
    topic = evidence.topic("v_pre")
    steps = _steps(evidence, topic, ("precharge",), _FULLER, 1)
    found = [*steps, *_never_left(evidence, topic), *_never_entered(evidence, topic)]
    yield topic.worst(found, evidence.needs("bat current", "a flat battery that leaves precharge"))
    if evidence.has("pre_hysteresis"):
        yield _hysteresis(evidence, topic, steps)
    if evidence.has("v_short"):
        topic = evidence.topic("v_short")
        found = _steps(evidence, topic, ("short",), ("precharge",), 1, _STATED_FALLING)
        found += _steps(evidence, topic, ("precharge",), ("short",), -1)
        yield topic.worst(found, evidence.needs("bat current", "a battery that recovers from under 1 V"))


def _steps(
    evidence: Evidence, topic: Topic, sources: Names, targets: Names, direction: int, late: str | None = None
) -> list[Check]:
    """BAT just before the current steps, where it was moving towards that step."""
    found = []
    for before, after in evidence.changes(sources, targets):
        approach = evidence.at_end_of(before, evidence.bat, _VAGUEST, cells_off=1) if evidence.bat else None
        stepped = _current_moves(evidence, before, after, direction)
        if approach and approach.direction == direction and stepped:
            seen = f"the current stepped at {topic.show(approach.reading.value)}"
            found.append(topic.judge(approach.reading, seen, if_high=late if evidence.vin else NO_VIN))
    return found


def _current_moves(evidence: Evidence, before: Segment, after: Segment, direction: int) -> bool:
    """A source that fades or wanders also ends a level current, but not with a step."""
    current, first, second = evidence.current, evidence.cells(before), evidence.cells(after)
    if not current or not length(second):
        return False
    lower, higher = (current.median(first), median(current.raw[second][:9]))[::direction]
    return higher > _LEAST_STEP * lower


def _never_left(evidence: Evidence, topic: Topic) -> Iterator[Check]:
    bat = evidence.bat
    if not (bat and topic.limit):
        return
    top = topic.limit.range.high
    if over := evidence.lasting(evidence.during("precharge") & (bat.clean > top + bat.margin(top))):
        reading = evidence.extreme(bat, over, 1)
        seen = f"still at the precharge current with BAT at {topic.show(reading.value)}"
        excuse = AT_THE_CELL if evidence.misses_a_load else None if evidence.vin else NO_VIN
        yield topic.judge(reading, seen, if_high=excuse)


def _never_entered(evidence: Evidence, topic: Topic) -> Iterator[Check]:
    bat, current, precharge = evidence.bat, evidence.current, evidence.limit("i_pre")
    if not (bat and current and topic.limit and precharge):
        return
    hysteresis = evidence.limit("pre_hysteresis")
    # On the way down it keeps the full current through a hysteresis that is typical only, if given at all.
    allowance = 2 * hysteresis.range.typ if hysteresis else 0.05 * evidence.v_reg.typ
    bottom = topic.limit.range.low - allowance
    full = current.clean > 1.3 * precharge.range.high + current.margin(precharge.range.high)
    charging = evidence.during("charging") & ~evidence.during("precharge", "short")
    if under := evidence.lasting(charging & full & (bat.clean < bottom - bat.margin(bottom))):
        reading = evidence.extreme(bat, under, -1)
        yield topic.judge(reading, f"the full current flowed with BAT at only {topic.show(reading.value)}")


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
