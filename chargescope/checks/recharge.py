"""What starts a new charge after `done`."""

from bisect import bisect
from collections.abc import Iterator

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import why_it_may_be_early, why_it_may_not_be_done
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic, if_repeated
from chargescope.measure.jumps import often_dips
from chargescope.measure.signal import Approach, Signal

# The shares by which BAT, and a current, may move between two readings for a crossing to count as slow.
_VAGUEST_VOLTAGE, _VAGUEST_CURRENT = 0.01, 0.2
# A part that regulates too low ends its charge under a fixed recharge voltage, without being late.
_LEAST_SAG = 0.02
_NEVER_FULL = 0.8
_ONCE = "a load that came on just then would restart it too. Capture a second recharge"


def checks(evidence: Evidence) -> Iterator[Check]:
    topic = evidence.topic("v_recharge")
    found = (
        [*if_repeated(_on_voltage(evidence, topic, evidence.bat)), *_never(evidence, topic, evidence.bat)]
        if evidence.bat
        else []
    )
    yield topic.worst(found, evidence.needs("bat", "a recharge, with BAT falling slowly before it"))
    if evidence.has("i_recharge"):
        topic = evidence.topic("i_recharge")
        found = list(_on_current(evidence, topic, evidence.current)) if evidence.current else []
        yield topic.worst(found, evidence.needs("current chrg", "a load that rises slowly after a charge"))


def _restarts(evidence: Evidence, signal: Signal, vaguest: float, direction: int) -> list[Approach]:
    """The signal at each restart that it was moving towards."""
    approaches = [
        evidence.at_end_of(done, signal, vaguest)
        for done, _ in evidence.changes(("done",), ("charging",))
        if not evidence.from_pins or not why_it_may_not_be_done(evidence, done)
    ]
    return [approach for approach in approaches if approach and approach.direction == direction]


def _on_voltage(evidence: Evidence, topic: Topic, bat: Signal) -> Iterator[Check]:
    restarts = _restarts(evidence, bat, _VAGUEST_VOLTAGE, -1)
    unseen = "it may have had no input until then, or a large load. Log the status pins too"
    late = None if evidence.from_pins or (evidence.vin and evidence.shows_output) else unseen
    # A steady drain takes the same time to reach a threshold. Bursts of load restart it at any time.
    rests = [done.duration for done, _ in evidence.changes(("done",), ("charging",)) if done.start > 0]
    uneven = (len(rests) > 2 and max(rests) > 2 * min(rests)) or (restarts and often_dips(evidence, "done"))
    levels = sorted(each.reading.value for each in restarts)
    for approach in restarts:
        reading = approach.reading
        alike = bisect(levels, reading.value + reading.uncertainty / 2) - bisect(
            levels, reading.value - reading.uncertainty / 2
        )
        once = _ONCE if uneven or alike < max(2, 0.8 * len(restarts)) else None
        early = late or why_it_may_be_early(evidence) or once
        if evidence.has("i_recharge"):
            early = "the current may have restarted it"
        yield topic.judge(reading, f"charging restarted at {topic.show(reading.value)}", late, early)


def _never(evidence: Evidence, topic: Topic, bat: Signal) -> Iterator[Check]:
    if not topic.limit or topic.limit.min is None:
        return
    too_low = bat.surely_below(topic.limit.min)
    for done in (each for each in evidence.where("done") if too_low.share(each)):
        least = (
            min(topic.limit.min, (1 - _LEAST_SAG) * bat.before(done.start)) if done.start else topic.limit.min
        )
        if under := evidence.lasting(bat.surely_below(least), within=done):
            reading = bat.extreme(under, -1)
            seen = f"it did not restart, with BAT down to {topic.show(reading.value)}"
            yield topic.judge(
                reading, seen, why_it_may_not_be_done(evidence, done) or _why_else_low(evidence, bat)
            )


def _why_else_low(evidence: Evidence, bat: Signal) -> str | None:
    if not (evidence.vin or evidence.logs("chrg")):
        return "DONE also reads low when the input is gone. Log VIN or CHRG too"
    probe = evidence.board.probes.get("bat")
    if bat.highest > _NEVER_FULL * evidence.v_reg.typ or (probe and probe.vouched):
        return None
    return "BAT is never near full, so it may be behind a divider. Give its factor in --map, even x1"


def _on_current(evidence: Evidence, topic: Topic, current: Signal) -> Iterator[Check]:
    if not evidence.from_pins:
        return
    for approach in _restarts(evidence, current, _VAGUEST_CURRENT, 1):
        reading = evidence.as_current(approach.reading)
        if approach.jump < 0.2 * reading.value + reading.uncertainty:
            seen = f"charging restarted at {topic.show(reading.value, 3)}"
            yield topic.judge(reading, seen, if_low="the voltage may have restarted it")
    aliased = evidence.pins and evidence.pins.aliased
    if topic.limit and topic.limit.max is not None and not aliased:
        most = topic.limit.max
        if over := evidence.lasting(evidence.during("done") & current.surely_above(most)):
            reading = evidence.as_current(current.extreme(over, 1))
            yield topic.judge(reading, f"it still showed done while giving {topic.show(reading.value, 3)}")
