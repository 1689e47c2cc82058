"""The overcurrent latch, the overvoltage trip, and the soft start."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.timeline.series import length, runs
from chargescope.timeline.trace import Reading, Trace

_VAGUEST_VOLTAGE, _VAGUEST_CURRENT = 0.01, 0.1
# A time is measured only if it spans this many cells.
_CELLS_A_TIME = 8


def checks(evidence: Evidence) -> Iterator[Check]:
    if evidence.has("i_overcurrent"):
        yield _latch_threshold(evidence)
    if evidence.has("t_overcurrent"):
        yield _latch_delay(evidence)
    if evidence.has("t_soft_start"):
        yield _soft_start(evidence)
    if evidence.has("v_overvoltage"):
        yield _overvoltage(evidence, "v_overvoltage", 1)
    if evidence.has("v_overvoltage_clear"):
        yield _overvoltage(evidence, "v_overvoltage_clear", -1)


def _latch_threshold(evidence: Evidence) -> Check:
    topic = evidence.topic("i_overcurrent")
    if evidence.current_unit != "A":
        return replace(topic, unit="A", limit=evidence.limit("i_overcurrent")).says(
            "unobserved", "needs --set r_iset"
        )
    found = []
    if (current := evidence.current) and topic.limit:
        for before, _ in evidence.changes(("charging",), ("overcurrent",)):
            approach = evidence.at_end_of(before, current, _VAGUEST_CURRENT)
            if approach and approach.direction > 0:
                seen = f"it latched off at {topic.show(approach.reading.value, 3)}"
                found.append(topic.judge(approach.reading, seen))
        most = topic.limit.range.high
        if over := evidence.lasting(current.clean > most + current.margin(most), patience=0.01):
            reading = evidence.extreme(current, over, 1)
            found.append(topic.judge(reading, f"it gave {topic.show(reading.value, 3)} without latching off"))
    return topic.worst(found, evidence.needs("current", "a current that rises slowly until the part latches"))


def _latch_delay(evidence: Evidence) -> Check:
    topic, trip = evidence.topic("t_overcurrent"), evidence.limit("i_overcurrent")
    found = []
    if (
        evidence.current
        and topic.limit
        and trip
        and evidence.grid.spacing < topic.limit.range.typ / _CELLS_A_TIME
    ):
        latched = [segment.start for segment in evidence.where("overcurrent")]
        for surge in runs(evidence.current.clean > trip.range.low):
            start, end = evidence.grid.span(surge)
            # The time that it took to rise through the band of thresholds is uncertain.
            rising = int(np.sum(evidence.current.clean[surge] < trip.range.high))
            if rising < length(surge) / 2 and any(abs(end - time) < end - start for time in latched):
                reading = Reading(end - start, (rising + 2) * evidence.grid.spacing, start, end)
                found.append(topic.judge(reading, f"it latched off after {topic.show(reading.value, 2)}"))
    return topic.worst(found, evidence.needs("current", "a latch, sampled at 10 kHz or more"))


def _soft_start(evidence: Evidence) -> Check:
    """The sheet does not say between which levels it is timed, so it is shown and not judged."""
    topic, found = evidence.topic("t_soft_start").for_reference(), []
    if evidence.current and topic.limit and evidence.grid.spacing < topic.limit.range.typ / _CELLS_A_TIME:
        share = evidence.current.clean / max(evidence.peak_current, 1e-9)
        for ramp in runs((share > 0.1) & (share < 0.9)):
            if ramp.start > 0 and ramp.stop < len(share) and share[ramp.start - 1] <= 0.1 < share[ramp.stop]:
                start, end = evidence.grid.span(ramp)
                reading = Reading(end - start, 2 * evidence.grid.spacing, start, end)
                seen = f"the current rose from 10 % to 90 % in {topic.show(end - start, 2)}"
                found.append(topic.judge(reading, seen))
    return topic.worst(found, evidence.needs("current", "a start, sampled at 100 kHz or more"))


def _overvoltage(evidence: Evidence, key: str, direction: int) -> Check:
    topic, bat = evidence.topic(key), evidence.bat
    found: list[Check] = []
    if bat and topic.limit and evidence.from_pins:
        found += _crossings(evidence, topic, bat, direction)
    if bat and topic.limit and not any(check.verdict == "fail" for check in found):
        found += (_never_tripped if direction > 0 else _never_cleared)(evidence, topic, bat)
    return topic.worst(found, evidence.needs("bat chrg", "BAT to be driven slowly through the trip and back"))


def _crossings(evidence: Evidence, topic: Topic, bat: Trace, direction: int) -> Iterator[Check]:
    # Without DONE, no pin marks the step between done and off.
    sides = (("charging", "done") if "done" in evidence.signals else ("charging",), ("overvoltage",))
    for before, _ in evidence.changes(*sides[::direction]):
        approach = evidence.at_end_of(before, bat, _VAGUEST_VOLTAGE, cells_off=1)
        if approach and approach.crept(direction):
            did = "tripped" if direction > 0 else "cleared"
            seen = f"it {did} at {topic.show(approach.reading.value)}"
            yield topic.judge(approach.reading, seen, if_low=_why_else_off(evidence))


def _why_else_off(evidence: Evidence) -> str | None:
    in_view = evidence.vin and (evidence.thermistor or not evidence.has("temp_hot"))
    return None if in_view else f"something else may have kept it off; that {evidence.needs('vin temp', '')}"


def _never_tripped(evidence: Evidence, topic: Topic, bat: Trace) -> Iterator[Check]:
    assert topic.limit
    source, most = evidence.source, topic.limit.range.high
    driving = evidence.flow.flowing & evidence.during("charging")
    over = evidence.lasting(driving & (bat.clean > most + bat.margin(most)))
    if over and source and not source.net:
        reading = evidence.extreme(bat, over, 1)
        yield topic.judge(reading, f"current still flowed with BAT at {topic.show(reading.value)}")


def _never_cleared(evidence: Evidence, topic: Topic, bat: Trace) -> Iterator[Check]:
    assert topic.limit
    least = topic.limit.range.low
    waiting = evidence.during("overvoltage") & evidence.unhindered
    if under := evidence.lasting(waiting & (bat.clean < least - bat.margin(least))):
        reading = evidence.extreme(bat, under, -1)
        yield topic.judge(reading, f"still off with BAT back at {topic.show(reading.value)}")
