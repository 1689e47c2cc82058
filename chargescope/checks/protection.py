"""The overcurrent latch, the overvoltage trip, and the soft start."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.checks.topic import Topic
from chargescope.timeline.series import length, runs
from chargescope.timeline.trace import Reading, Trace

_VAGUEST_VOLTAGE, _VAGUEST_CURRENT = 0.01, 0.1
# A time is measured only if it spans this many cells.
_CELLS_A_TIME = 8


def checks(specimen: Specimen) -> Iterator[Check]:
    if specimen.has("i_overcurrent"):
        yield _latch_threshold(specimen)
    if specimen.has("t_overcurrent"):
        yield _latch_delay(specimen)
    if specimen.has("t_soft_start"):
        yield _soft_start(specimen)
    if specimen.has("v_overvoltage"):
        yield _overvoltage(specimen, "v_overvoltage", 1)
    if specimen.has("v_overvoltage_clear"):
        yield _overvoltage(specimen, "v_overvoltage_clear", -1)


def _latch_threshold(specimen: Specimen) -> Check:
    topic, bench = specimen.topic("i_overcurrent"), specimen.bench
    if bench.current_unit != "A":
        return replace(topic, unit="A", limit=specimen.limit("i_overcurrent")).says(
            "unobserved", "needs --set r_iset"
        )
    found = []
    if (current := bench.current) and topic.limit:
        for before, _ in specimen.timeline.changes(("charging",), ("overcurrent",)):
            approach = specimen.at_end_of(before, current, _VAGUEST_CURRENT)
            if approach and approach.direction > 0:
                seen = f"it latched off at {topic.show(approach.reading.value, 3)}"
                found.append(topic.judge(approach.reading, seen))
        most = topic.limit.range.high
        if over := specimen.lasting(current.clean > most + current.margin(most), patience=0.01):
            reading = specimen.extreme(current, over, 1)
            found.append(topic.judge(reading, f"it gave {topic.show(reading.value, 3)} without latching off"))
    return topic.worst(found, specimen.needs("current", "a current that rises slowly until the part latches"))


def _latch_delay(specimen: Specimen) -> Check:
    topic, bench, trip = specimen.topic("t_overcurrent"), specimen.bench, specimen.limit("i_overcurrent")
    found = []
    if bench.current and topic.limit and trip and bench.grid.spacing < topic.limit.range.typ / _CELLS_A_TIME:
        latched = [segment.start for segment in specimen.timeline.where("overcurrent")]
        for surge in runs(bench.current.clean > trip.range.low):
            start, end = bench.grid.span(surge)
            # The time that it took to rise through the band of thresholds is uncertain.
            rising = int(np.sum(bench.current.clean[surge] < trip.range.high))
            if rising < length(surge) / 2 and any(abs(end - time) < end - start for time in latched):
                reading = Reading(end - start, (rising + 2) * bench.grid.spacing, start, end)
                found.append(topic.judge(reading, f"it latched off after {topic.show(reading.value, 2)}"))
    return topic.worst(found, specimen.needs("current", "a latch, sampled at 10 kHz or more"))


def _soft_start(specimen: Specimen) -> Check:
    """The sheet does not say between which levels it is timed, so it is shown and not judged."""
    topic, bench, found = specimen.topic("t_soft_start").for_reference(), specimen.bench, []
    if bench.current and topic.limit and bench.grid.spacing < topic.limit.range.typ / _CELLS_A_TIME:
        share = bench.current.clean / max(bench.peak_current, 1e-9)
        for ramp in runs((share > 0.1) & (share < 0.9)):
            if ramp.start > 0 and ramp.stop < len(share) and share[ramp.start - 1] <= 0.1 < share[ramp.stop]:
                start, end = bench.grid.span(ramp)
                reading = Reading(end - start, 2 * bench.grid.spacing, start, end)
                seen = f"the current rose from 10 % to 90 % in {topic.show(end - start, 2)}"
                found.append(topic.judge(reading, seen))
    return topic.worst(found, specimen.needs("current", "a start, sampled at 100 kHz or more"))


def _overvoltage(specimen: Specimen, key: str, direction: int) -> Check:
    topic, bat = specimen.topic(key), specimen.bench.bat
    found: list[Check] = []
    if bat and topic.limit and specimen.timeline.from_pins:
        found += _crossings(specimen, topic, bat, direction)
    if bat and topic.limit and not any(check.verdict == "fail" for check in found):
        found += (_never_tripped if direction > 0 else _never_cleared)(specimen, topic, bat)
    return topic.worst(found, specimen.needs("bat chrg", "BAT to be driven slowly through the trip and back"))


def _crossings(specimen: Specimen, topic: Topic, bat: Trace, direction: int) -> Iterator[Check]:
    # Without DONE, no pin marks the step between done and off.
    sides = (("charging", "done") if "done" in specimen.bench.signals else ("charging",), ("overvoltage",))
    for before, _ in specimen.timeline.changes(*sides[::direction]):
        approach = specimen.at_end_of(before, bat, _VAGUEST_VOLTAGE, cells_off=1)
        if approach and approach.crept(direction):
            did = "tripped" if direction > 0 else "cleared"
            seen = f"it {did} at {topic.show(approach.reading.value)}"
            yield topic.judge(approach.reading, seen, if_low=_why_else_off(specimen))


def _why_else_off(specimen: Specimen) -> str | None:
    in_view = specimen.bench.vin and (specimen.timeline.scene.thermistor or not specimen.has("temp_hot"))
    return None if in_view else "something else may have kept it off; VIN and TEMP would show it"


def _never_tripped(specimen: Specimen, topic: Topic, bat: Trace) -> Iterator[Check]:
    assert topic.limit
    source, most = specimen.bench.source, topic.limit.range.high
    driving = specimen.timeline.scene.flow.flowing & specimen.during("charging")
    over = specimen.lasting(driving & (bat.clean > most + bat.margin(most)))
    if over and source and not source.net:
        reading = specimen.extreme(bat, over, 1)
        yield topic.judge(reading, f"current still flowed with BAT at {topic.show(reading.value)}")


def _never_cleared(specimen: Specimen, topic: Topic, bat: Trace) -> Iterator[Check]:
    assert topic.limit
    least = topic.limit.range.low
    waiting = specimen.during("overvoltage") & specimen.timeline.scene.unhindered()
    if under := specimen.lasting(waiting & (bat.clean < least - bat.margin(least))):
        reading = specimen.extreme(bat, under, -1)
        yield topic.judge(reading, f"still off with BAT back at {topic.show(reading.value)}")
