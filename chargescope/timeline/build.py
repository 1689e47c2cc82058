"""The timeline as one inference: gather every channel's clues, and find the states that fit them best."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from chargescope.timeline.bench import Bench
from chargescope.timeline.clues.conflicts import Conflict
from chargescope.timeline.clues.gather import gather_clues
from chargescope.timeline.clues.pins import Pins
from chargescope.timeline.clues.sawtooth import Sawtooth
from chargescope.timeline.describe import described
from chargescope.timeline.looks import LOOKS
from chargescope.timeline.model import Segment
from chargescope.timeline.path import best_path
from chargescope.timeline.place import in_zones, placed
from chargescope.timeline.spans import merged, overlay
from chargescope.timeline.unexplained import Unexplained, find_unexplained

# A blink's first and last few samples may happen to read as a level.
_SAMPLES_BY_CHANCE = 5


@dataclass(frozen=True, eq=False)
class Timeline:
    segments: list[Segment]
    pins: Pins | None
    # The states come from CHRG. If not, it was missing or the other channels belie it.
    from_pins: bool
    conflicts: list[Conflict]
    sawteeth: list[Sawtooth]
    unexplained: list[Unexplained]


def build_timeline(bench: Bench) -> Timeline:
    signals, clues = bench.signals, gather_clues(bench)
    starts, names = best_path(bench.part, clues.steps, bench.grid.times, signals.duration)
    spans = pairwise([*starts.tolist(), signals.duration])
    segments = [
        Segment(*span, LOOKS[name].state, LOOKS[name].detail) for span, name in zip(spans, names, strict=True)
    ]

    from_pins = "chrg" in signals and not clues.conflicts
    segments = placed(bench, clues.shapes, segments, from_pins)
    segments = merged(each for segment in segments for each in in_zones(bench, clues.shapes, segment))
    gaps = (Segment(*gap, "unknown", evidence="a gap in the log") for gap in signals.gaps)
    segments = merged(overlay(described(bench, segments, clues.witnesses), gaps))

    pins = clues.pins
    if pins and pins.aliased and _kept_step(bench, pins, segments):
        pins = replace(pins, blur=np.inf)
    unexplained = find_unexplained(bench, clues.shapes, segments, clues.scatter)
    return Timeline(segments, pins, from_pins, clues.conflicts, clues.sawteeth, unexplained)


def _kept_step(bench: Bench, pins: Pins, segments: Sequence[Segment]) -> bool:
    """Whether the logger read the blink as a steady level for a while, as the other channels show."""
    charging, blinking = (
        bench.grid.mask(s for s in each if s.state == "charging") for each in (segments, pins.segments)
    )
    by_chance = _SAMPLES_BY_CHANCE * bench.signals.logic["chrg"].spacing + pins.blur * len(pins.segments) / 2
    return bool(np.count_nonzero(charging & ~blinking) * bench.grid.spacing > by_chance)
