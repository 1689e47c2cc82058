"""The overcurrent latch, the overvoltage trip, and the soft start."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.checks.topic import unbounded
from chargescope.timeline.series import length, runs
from chargescope.timeline.trace import Reading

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
                found.append(
                    topic.judge(
                        approach.reading, f"it latched off at {topic.show(approach.reading.value, 3)}"
                    )
                )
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
    topic, bench = specimen.topic("t_soft_start"), specimen.bench
    topic, found = replace(topic, limit=unbounded(topic.limit)), []
    if bench.current and topic.limit and bench.grid.spacing < topic.limit.range.typ / _CELLS_A_TIME:
        share = bench.current.clean / max(bench.peak_current, 1e-9)
        for ramp in runs((share > 0.1) & (share < 0.9)):
            if ramp.start > 0 and ramp.stop < len(share) and share[ramp.start - 1] <= 0.1 < share[ramp.stop]:
                start, end = bench.grid.span(ramp)
                reading = Reading(end - start, 2 * bench.grid.spacing, start, end)
                found.append(
                    topic.judge(
                        reading, f"the current rose from 10 % to 90 % in {topic.show(end - start, 2)}"
                    )
                )
    return topic.worst(found, specimen.needs("current", "a start, sampled at 100 kHz or more"))


def _overvoltage(specimen: Specimen, key: str, direction: int) -> Check:
    topic, bench, running = specimen.topic(key), specimen.bench, ("charging", "done")
    found = []
    if (bat := bench.bat) and topic.limit and specimen.timeline.from_pins:
        sides = (running, ("overvoltage",)) if direction > 0 else (("overvoltage",), running)
        for before, _ in specimen.timeline.changes(*sides):
            approach = specimen.at_end_of(before, bat, _VAGUEST_VOLTAGE, cells_off=1)
            if (
                approach
                and approach.direction == direction
                and direction * approach.jump < approach.reading.uncertainty
            ):
                did = "tripped" if direction > 0 else "cleared"
                found.append(
                    topic.judge(approach.reading, f"it {did} at {topic.show(approach.reading.value)}")
                )
    if bat and topic.limit and direction > 0 and bench.source and not bench.source.net:
        most = topic.limit.range.high
        driving = specimen.timeline.scene.flow.flowing & specimen.during("charging")
        if over := specimen.lasting(driving & (bat.clean > most + bat.margin(most))):
            reading = specimen.extreme(bat, over, 1)
            found.append(
                topic.judge(reading, f"current still flowed with BAT at {topic.show(reading.value)}")
            )
    return topic.worst(found, specimen.needs("bat chrg", "BAT to be driven slowly through the trip and back"))
