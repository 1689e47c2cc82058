"""Puts the timeline together: states from pins or analog channels, then what refines them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from chargescope.board import Board
from chargescope.parts import Part
from chargescope.roles.signals import Signals
from chargescope.support.units import format_quantity
from chargescope.timeline.activity import analog_states
from chargescope.timeline.bench import Bench, set_up
from chargescope.timeline.conflicts import Conflict, find_conflicts
from chargescope.timeline.endings import mark_endings
from chargescope.timeline.model import Segment
from chargescope.timeline.phases import split_charges
from chargescope.timeline.pins import Pins, read_pins
from chargescope.timeline.sawtooth import Sawtooth, find_sawteeth
from chargescope.timeline.scene import Scene, survey
from chargescope.timeline.spans import merged, overlay
from chargescope.timeline.stops import explain_stops, without_input


@dataclass(frozen=True, eq=False)
class Timeline:
    segments: list[Segment]
    scene: Scene
    pins: Pins | None
    # The states come from CHRG. If not, it was missing or the other channels belie it.
    from_pins: bool
    conflicts: list[Conflict]
    sawteeth: list[Sawtooth]

    @property
    def bench(self) -> Bench:
        return self.scene.bench

    def where(self, *names: str) -> list[Segment]:
        """The segments whose state or detail is one of `names`."""
        return [segment for segment in self.segments if segment.state in names or segment.detail in names]

    def changes(
        self, sources: tuple[str, ...], targets: tuple[str, ...]
    ) -> Iterator[tuple[Segment, Segment]]:
        """Each pair of neighbours that goes from one of `sources` to one of `targets`."""
        for before, after in pairwise(self.segments):
            if {before.state, before.detail} & {*sources} and {after.state, after.detail} & {*targets}:
                yield before, after


def build_timeline(signals: Signals, part: Part, board: Board) -> Timeline:
    scene = survey(set_up(signals, part, board))
    bench = scene.bench
    sawteeth = find_sawteeth(signals.analog["bat"], bench.v_reg.typ, signals.duration) if bench.bat else []
    pins = read_pins(bench, scene.flow)

    analog = _refined(scene, analog_states(bench, scene.flow), sawteeth, from_pins=False)
    if pins is None:
        return Timeline(analog, scene, None, False, [], sawteeth)

    present = ~scene.supply.doubtful
    conflicts = [] if pins.aliased else find_conflicts(
        bench, scene.flow, pins.segments, analog, present, scene.unhindered()
    )  # fmt: skip
    if conflicts:
        return Timeline(analog, scene, pins, False, conflicts, sawteeth)
    if "chrg" in signals:
        return Timeline(_refined(scene, pins.segments, sawteeth, True), scene, pins, True, [], sawteeth)
    states = overlay(analog_states(bench, scene.flow), (s for s in pins.segments if s.state != "unknown"))
    return Timeline(_refined(scene, states, sawteeth, False), scene, pins, False, [], sawteeth)


def _refined(scene: Scene, states: list[Segment], sawteeth: list[Sawtooth], from_pins: bool) -> list[Segment]:
    segments = overlay(states, _sawtooth_patches(states, sawteeth, from_pins))
    segments = _with_gaps(scene.bench, without_input(scene, segments))
    segments = split_charges(scene, explain_stops(scene, merged(segments)))
    return merged(mark_endings(scene, segments, from_pins))


def _sawtooth_patches(states: list[Segment], sawteeth: list[Sawtooth], from_pins: bool) -> list[Segment]:
    """For pulses too thin for the pins. Pins that do show them, or a steady charge, have the last word."""
    decided = [state for state in states if from_pins and state.state in ("no_battery", "charging")]
    patches = []
    for train in sawteeth:
        patch = Segment(train.start, train.end, "no_battery")
        covered = sum(max(0.0, min(s.end, patch.end) - max(s.start, patch.start)) for s in decided)
        if covered < patch.duration / 2:
            ripple, rate = format_quantity(train.ripple, "V", 3), format_quantity(train.rate, "Hz", 3)
            patches.append(replace(patch, evidence=f"BAT is a {ripple} sawtooth at {rate}"))
    return patches


def _with_gaps(bench: Bench, segments: list[Segment]) -> list[Segment]:
    return overlay(
        segments, (Segment(*gap, "unknown", evidence="a gap in the log") for gap in bench.signals.gaps)
    )
