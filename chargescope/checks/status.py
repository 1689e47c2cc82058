"""The status pins against the part's table and against the analog channels."""

import math
from collections.abc import Iterator

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import TOO_SLOW
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.measure.pins import pin_spacing, while_powered
from chargescope.support.units import format_duration
from chargescope.timeline.model import LABELS

# A logger reads its pins one after the other, so a sample or two may mix two states.
_FEWEST_SAMPLES, _SHORTEST_S = 3, 0.01


def checks(evidence: Evidence) -> Iterator[Check]:
    yield evidence.by_description(_pins(evidence, Topic("pins", "status pins")), "status table")


def _pins(evidence: Evidence, topic: Topic) -> Check:
    if foreign := evidence.timeline.pins and evidence.timeline.pins.foreign:
        excuse = "some parts do this normally. Name the part with --part"
        return topic.says("info", foreign.seen, foreign.start, foreign.end).excused(excuse)
    if not (pins := evidence.pins):
        return topic.says("unobserved", evidence.needs("chrg", ""))
    powered = while_powered(evidence)
    shortest = max(_FEWEST_SAMPLES * pin_spacing(evidence), _SHORTEST_S)
    if invalid := [s for s in powered if s.state == "invalid" and s.duration > shortest]:
        worst = max(invalid, key=lambda segment: segment.duration)
        seen = f"for {format_duration(worst.duration)} the pins show a pattern that the part does not have"
        return topic.says("fail", seen, worst.start, worst.end)
    if pins.conflicts:
        conflict = max(pins.conflicts, key=lambda conflict: conflict.end - conflict.start)
        seen = (
            f"for {format_duration(conflict.end - conflict.start)} the pins say {LABELS[conflict.shown]} "
            f"while the analog channels say {LABELS[conflict.actual]}"
        )
        return topic.says("fail", seen, conflict.start, conflict.end)
    if not powered:
        return topic.says("unobserved", "needs a period with VIN present")
    if not math.isfinite(pins.blur):
        return topic.says("info", TOO_SLOW)
    if not evidence.current and not (evidence.logs("chrg") and evidence.logs("done")):
        return topic.says("info", "one pin alone cannot be checked. Log the current too")
    also = " and with the current" if evidence.current else ""
    return topic.says("pass", f"they agree with the status table{also}", powered[0].start, powered[-1].end)
