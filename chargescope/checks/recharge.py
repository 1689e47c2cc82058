"""What starts a new charge after `done`."""

from collections.abc import Iterator

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import why_it_may_not_be_done
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.timeline.trace import Approach, Trace

# The shares by which BAT, and a current, may move between two looks for a crossing to count as slow.
_VAGUEST_VOLTAGE, _VAGUEST_CURRENT = 0.01, 0.2
# A part that regulates too low ends its charge under a fixed recharge voltage, without being late.
_LEAST_SAG = 0.02
_NEVER_FULL = 0.8
_ONCE = "a load that came on just then would restart it too; a second recharge would show it"


def checks(evidence: Evidence) -> Iterator[Check]:
    topic = evidence.topic("v_recharge")
    found = (
        [*_on_voltage(evidence, topic, evidence.bat), *_never(evidence, topic, evidence.bat)]
        if evidence.bat
        else []
    )
    yield topic.worst(found, evidence.needs("bat", "BAT sinking slowly after a charge until it restarts"))
    if evidence.has("i_recharge"):
        topic = evidence.topic("i_recharge")
        found = list(_on_current(evidence, topic, evidence.current)) if evidence.current else []
        yield topic.worst(found, evidence.needs("current chrg", "a load that rises slowly after a charge"))


def _restarts(evidence: Evidence, trace: Trace, vaguest: float, direction: int) -> list[Approach]:
    """The signal at each restart that it was moving towards."""
    approaches = [
        evidence.at_end_of(done, trace, vaguest)
        for done, _ in evidence.changes(("done",), ("charging",))
        if not why_it_may_not_be_done(evidence, done) or not evidence.from_pins
    ]
    return [approach for approach in approaches if approach and approach.direction == direction]


def _on_voltage(evidence: Evidence, topic: Topic, bat: Trace) -> Iterator[Check]:
    restarts = _restarts(evidence, bat, _VAGUEST_VOLTAGE, -1)
    unseen = "it may have been without input until then; VIN or the status pins would show it"
    late = None if evidence.from_pins or evidence.vin else unseen
    # A steady drain takes the same time to reach a threshold. Bursts of load restart it at any time.
    rests = [done.duration for done, _ in evidence.changes(("done",), ("charging",)) if done.start > 0]
    uneven = (len(rests) > 2 and max(rests) > 2 * min(rests)) or (restarts and _dips_often(evidence, bat))
    for approach in restarts:
        reading = approach.reading
        alike = sum(abs(other.reading.value - reading.value) < reading.uncertainty / 2 for other in restarts)
        early = late or (_ONCE if uneven or alike < max(2, 0.8 * len(restarts)) else None)
        if evidence.has("i_recharge"):
            early = "the current may have restarted it"
        yield topic.judge(reading, f"charging restarted at {topic.show(reading.value)}", late, early)


def _dips_often(evidence: Evidence, bat: Trace) -> bool:
    """A logger's own spikes go both ways."""
    off_course = (bat.raw - bat.clean)[evidence.during("done")] / (
        3 * bat.noise + 1.5 * bat.resolution + 1e-3
    )
    dips, peaks = np.count_nonzero(off_course < -1), np.count_nonzero(off_course > 1)
    return bool(dips > 0.02 * len(off_course) + 2 * peaks)


def _never(evidence: Evidence, topic: Topic, bat: Trace) -> Iterator[Check]:
    if not topic.limit or topic.limit.min is None:
        return
    for done in evidence.where("done"):
        cells = evidence.cells(done)
        if cells.stop == cells.start:
            continue
        least = topic.limit.min
        if done.start > 0:
            least = min(least, (1 - _LEAST_SAG) * bat.clean[max(cells.start - 2, 0)])
        if under := evidence.lasting(bat.clean[cells] < least - bat.margin(least), offset=cells.start):
            reading = evidence.extreme(bat, under, -1)
            seen = f"still done with BAT down to {topic.show(reading.value)}"
            excuse = why_it_may_not_be_done(evidence, done) or _why_else_low(evidence, bat)
            yield topic.judge(reading, seen, if_low=excuse)


def _why_else_low(evidence: Evidence, bat: Trace) -> str | None:
    if not (evidence.vin or "chrg" in evidence.signals):
        return "DONE also reads low on a dead rail; VIN or CHRG would show it"
    probe = evidence.board.probes.get("bat")
    if bat.clean.max() > _NEVER_FULL * evidence.v_reg.typ or (probe and probe.vouched):
        return None
    return "BAT never comes near the top, so it may be behind a divider; give its factor in --map, even x1"


def _on_current(evidence: Evidence, topic: Topic, current: Trace) -> Iterator[Check]:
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
        if over := evidence.lasting(evidence.during("done") & (current.clean > most + current.margin(most))):
            reading = evidence.as_current(evidence.extreme(current, over, 1))
            yield topic.judge(reading, f"still done while giving {topic.show(reading.value, 3)}")
