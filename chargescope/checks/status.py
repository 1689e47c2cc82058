"""The status pins against the part's table and against the analog channels."""

import math
from collections.abc import Iterator

from chargescope.checks.excuses import TOO_SLOW
from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.checks.topic import Topic
from chargescope.support.units import format_duration
from chargescope.timeline.model import LABELS, Segment
from chargescope.timeline.spans import overlay

# A logger reads its pins one after the other, so a sample or two may mix two states.
_FEWEST_SAMPLES, _SHORTEST_S = 3, 0.01


def checks(specimen: Specimen) -> Iterator[Check]:
    yield specimen.by_description(_pins(specimen, Topic("pins", "status pins")), "status table")


def _pins(specimen: Specimen, topic: Topic) -> Check:
    timeline = specimen.timeline
    if not timeline.pins:
        return topic.says("unobserved", specimen.needs("chrg", ""))
    powered = [segment for segment in _while_powered(specimen) if segment.state != "unknown"]
    spacing = max(pin.spacing for pin in specimen.bench.signals.logic.values())
    shortest = max(_FEWEST_SAMPLES * spacing, _SHORTEST_S)
    if invalid := [s for s in powered if s.state == "invalid" and s.duration > shortest]:
        worst = max(invalid, key=lambda segment: segment.duration)
        seen = f"for {format_duration(worst.duration)} the pins show a pattern that the part does not have"
        return topic.says("fail", seen, worst.start, worst.end)
    if timeline.conflicts:
        conflict = max(timeline.conflicts, key=lambda conflict: conflict.end - conflict.start)
        seen = (
            f"for {format_duration(conflict.end - conflict.start)} the pins say {LABELS[conflict.shown]} "
            f"while the analog channels say {LABELS[conflict.actual]}"
        )
        return topic.says("fail", seen, conflict.start, conflict.end)
    if not powered:
        return topic.says("unobserved", "needs a stretch with input")
    if not math.isfinite(timeline.pins.blur):
        return topic.says("info", TOO_SLOW)
    if not specimen.bench.current and not {"chrg", "done"} <= specimen.bench.signals.logic.keys():
        return topic.says("info", "one pin alone cannot contradict anything; the current would test it")
    also = " and with the current" if specimen.bench.current else ""
    return topic.says("pass", f"they agree with the status table{also}", powered[0].start, powered[-1].end)


def _while_powered(specimen: Specimen) -> list[Segment]:
    timeline, bench = specimen.timeline, specimen.bench
    assert timeline.pins
    segments = timeline.pins.segments
    for spans in (bench.grid.spans(timeline.scene.supply.doubtful), bench.signals.gaps):
        segments = overlay(segments, (Segment(*span, "unknown") for span in spans))
    return segments
