"""The timeline as one inference: gather every channel's clues, and find the states that fit them best."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import cast

import numpy as np

from chargescope.capture import Bools, Floats
from chargescope.support.units import format_quantity
from chargescope.timeline.bench import Bench
from chargescope.timeline.clues.activity import activity_clues
from chargescope.timeline.clues.conflicts import Conflict, find_conflicts
from chargescope.timeline.clues.currents import current_clues
from chargescope.timeline.clues.holds import find_holds
from chargescope.timeline.clues.pins import Pins, read_pins
from chargescope.timeline.clues.sawtooth import Sawtooth, find_sawteeth
from chargescope.timeline.clues.scatter import Scatter, find_scatter
from chargescope.timeline.clues.stops import stop_clues
from chargescope.timeline.describe import described
from chargescope.timeline.looks import AGAINST_BAT, AGAINST_CURRENT, LOOKS
from chargescope.timeline.model import Segment, State
from chargescope.timeline.path import Steps, best_path
from chargescope.timeline.place import in_zones, placed
from chargescope.timeline.shapes import Shapes, find_shapes
from chargescope.timeline.spans import merged, overlay
from chargescope.timeline.unexplained import Unexplained, find_unexplained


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
    signals, pins = bench.signals, read_pins(bench)
    shown = pins.segments if pins else []
    sawteeth = find_sawteeth(signals.analog["bat"], bench.v_reg.typ, signals.duration) if bench.bat else []
    scatter = find_scatter(bench)
    teeth = _without_battery(bench, shown, sawteeth, scatter)

    said = _logged_states(bench)
    shapes = find_shapes(bench, shown, said, bench.grid.mask(teeth))
    by_cell = _analog_clues(bench, shapes, pins)
    conflicts = find_conflicts(bench, shown, by_cell["taper_ended"] > 0) if pins and not pins.aliased else []
    by_cell["held"] = by_cell["held"] * (shapes.active | ~shapes.quiet | (not conflicts))
    trust = 1.0
    if conflicts or (pins and pins.aliased):
        trust = AGAINST_CURRENT if bench.current or not (bench.bat and conflicts) else AGAINST_BAT
    clues = {name: _steps_of_cells(bench, clue) for name, clue in by_cell.items()}
    clues |= _steps_of_states("pins", _on_live_rail(bench, shown), trust) | _steps_of_states("said", said)
    clues |= {"sawtooth": _steps_of(teeth)} | _input_flag(bench, clues)

    starts, names = best_path(bench.part, clues, bench.grid.times, signals.duration)
    spans = pairwise([*starts.tolist(), signals.duration])
    segments = [Segment(*span, *LOOKS[name][:2]) for span, name in zip(spans, names, strict=True)]
    from_pins = "chrg" in signals and not conflicts
    segments = placed(bench, shapes, segments, from_pins)
    segments = merged(each for segment in segments for each in in_zones(bench, shapes, segment))
    segments = described(bench, segments, [each for each in (shown, teeth, said) if each])
    segments = merged(
        overlay(segments, (Segment(*gap, "unknown", evidence="a gap in the log") for gap in signals.gaps))
    )
    if pins and pins.aliased and _keeps_step(bench, pins, segments):
        pins = replace(pins, blur=np.inf)
    return Timeline(
        segments, pins, from_pins, conflicts, sawteeth, find_unexplained(bench, shapes, segments, scatter)
    )


def _without_battery(
    bench: Bench, shown: Sequence[Segment], sawteeth: Sequence[Sawtooth], scatter: Sequence[Scatter]
) -> list[Segment]:
    """Where BAT shows teeth, resolved or not. A steady charge under them makes them a load's doing."""
    found = [
        Segment(
            each.start,
            each.end,
            "no_battery",
            evidence=f"BAT is strewn evenly from {format_quantity(each.low, 'V', 3)} to {format_quantity(each.high, 'V', 3)}",
        )
        for each in scatter
        if each.sure
    ]
    found += [
        Segment(
            each.start,
            each.end,
            "no_battery",
            evidence=f"BAT is a {format_quantity(each.ripple, 'V', 3)} sawtooth at {format_quantity(each.rate, 'Hz', 3)}",
        )
        for each in sawteeth
    ]
    charging = (
        bench.grid.mask(segment for segment in shown if segment.state == "charging") | bench.flow.flowing
    )
    teeth = [Segment(0.0, bench.signals.duration, "unknown")]
    for stretch in found:
        if np.mean(np.append(charging[bench.grid.of(stretch)], False)) < 0.5:
            teeth = overlay(teeth, [stretch])
    return [segment for segment in teeth if segment.state == "no_battery"]


def _analog_clues(bench: Bench, shapes: Shapes, pins: Pins | None) -> dict[str, Bools | Floats]:
    held = find_holds(bench, shapes)
    clues = (
        activity_clues(bench, shapes)
        | current_clues(bench, shapes)
        | stop_clues(bench, shapes, held, pins.segments if pins else ())
    )
    clues |= {"held": held, "input_gone": bench.supply.absent}
    if "bat_sinks" in clues:
        clues["bat_sinks"] = clues["bat_sinks"] * ~held
    if bench.part.traits.regulates_when_done and bench.current:
        # Such a part holds BAT alike before and after it signals the end, up to the current that restarts it.
        most = (
            recharge.high if pins and pins.aliased and (recharge := bench.expected("i_recharge")) else np.inf
        )
        clues["regulates_on"] = held & bench.flow.flowing & (bench.current.clean < most)
    return clues


def _on_live_rail(bench: Bench, shown: list[Segment]) -> list[Segment]:
    """Pins that hang on a failing rail read low together, and so say only that it does not charge."""
    if not any(segment.state == "invalid" for segment in shown):
        return shown
    weak = bench.supply.doubtful
    return [
        replace(each, state="idle")
        if each.state == "invalid" and weak[bench.grid.of(each)].sum() > len(weak[bench.grid.of(each)]) / 2
        else each
        for each in shown
    ]


def _logged_states(bench: Bench) -> list[Segment]:
    if not (status := bench.signals.status):
        return []
    spans = pairwise([0.0, *status.times[1:].tolist(), bench.signals.duration])
    said = [
        Segment(
            *span, cast(State, "idle" if word == "discharging" else word), evidence=f"{status.name} says so"
        )
        for span, word in zip(spans, status.words.tolist(), strict=True)
    ]
    return overlay(said, (Segment(*hole, "unknown") for hole in status.holes))


def _input_flag(bench: Bench, clues: Mapping[str, Steps]) -> dict[str, Steps]:
    """Without analog channels there is no grid for the flag to be on."""
    power = bench.signals.logic.get("power")
    if not power or bench.traces:
        return {}
    starts = np.append(0.0, power.edges)
    return dict.fromkeys(("input_gone", "input_too_low"), Steps(starts, 1.0 - power.at(starts)))


def _keeps_step(bench: Bench, pins: Pins, segments: Sequence[Segment]) -> bool:
    """Whether the logger read the blink as a steady level for a while, as the other channels show."""
    charging, blinking = (
        bench.grid.mask(s for s in each if s.state == "charging") for each in (segments, pins.segments)
    )
    return bool(
        np.count_nonzero(charging & ~blinking) * bench.grid.spacing
        > 5 * bench.signals.logic["chrg"].spacing + 2 * pins.blur * len(pins.segments) / 4
    )


def _steps_of_cells(bench: Bench, clue: Bools | Floats) -> Steps:
    changes = np.flatnonzero(clue[1:] != clue[:-1]) + 1
    return Steps(np.append(0.0, bench.grid.times[changes]), np.append(clue[0], clue[changes]).astype(float))


def _steps_of(segments: Iterable[Segment], value: float = 1.0) -> Steps:
    bounds = [0.0, *(time for segment in segments for time in (segment.start, segment.end))]
    return Steps(np.array(bounds), np.arange(len(bounds)) % 2 * value)


def _steps_of_states(witness: str, segments: Sequence[Segment], trust: float = 1.0) -> dict[str, Steps]:
    states = {segment.state for segment in segments} - {"unknown"}
    return {
        f"{witness}_{state}": _steps_of((s for s in segments if s.state == state), trust) for state in states
    }
