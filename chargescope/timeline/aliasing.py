"""Sampled slowly, a blink looks random or beats. Only a level that outlasts that is steady."""

from dataclasses import replace

import numpy as np

from chargescope.capture import Bools, Floats, Logic
from chargescope.timeline.bench import Bench
from chargescope.timeline.flow import Flow
from chargescope.timeline.model import LABELS, Segment, State
from chargescope.timeline.series import close_holes, length, runs
from chargescope.timeline.spans import merged, overlay

# A coin falls the same way so many times running about once in a quarter of a million tries.
STEADY_SAMPLES = 18
# So many changes show how the logger beats against the blink.
_ENOUGH_CHANGES = 12
_BEAT_GAP = 1.5
_FEWEST_CELLS = 5
# BAT rises by this share of the regulation voltage only in a charge.
_CLEAR_RISE = 0.02


def levels_of(pin: Logic, duration: float) -> list[tuple[float, float, int]]:
    bounds = [0.0, *pin.edges.tolist(), duration]
    return [(bounds[k], bounds[k + 1], (pin.first_level + k) % 2) for k in range(len(bounds) - 1)]


def read_aliased_blink(bench: Bench, chrg: Logic, flow: Flow) -> tuple[list[Segment], float]:
    """The states, and how far a change may lie from where it is shown."""
    levels = levels_of(chrg, bench.signals.duration)
    lengths = np.array([end - start for start, end, _ in levels])
    understood = len(levels) > _ENOUGH_CHANGES
    usual = float(np.percentile(lengths, 85)) if understood else chrg.spacing
    steady = _past_the_beats(lengths, max(STEADY_SAMPLES * chrg.spacing, 3 * usual))
    name = bench.part.pins["chrg"]
    blinks = f"{name} blinks faster than the logger"
    segments = []
    for start, end, released in levels:
        if end - start > steady or (released and _carries_nothing(bench, flow, start, end)):
            state: State = "off" if released else "done"
            segments.append(
                Segment(start, end, state, evidence=f"{name} stays {'high' if released else 'low'}")
            )
        elif len(levels) > 2:
            segments.append(Segment(start, end, "charging", evidence=blinks))
        else:
            segments.append(Segment(start, end, "unknown", evidence=f"too few samples of {name}"))
    hidden = [charge for segment in segments for charge in _hidden_charges(bench, segment, flow)]
    in_step = any(charge.duration >= _FEWEST_CELLS * chrg.spacing for charge in hidden)
    blur = 2 * usual if understood and not in_step else np.inf
    blinking = (replace(charge, evidence=blinks) if not in_step else charge for charge in hidden)
    return merged(overlay(segments, blinking)), blur


def _past_the_beats(lengths: Floats, least: float) -> float:
    """A wandering beat gives levels of every length up to its longest. A steady one stands apart."""
    longest = 0.0
    for seconds in np.sort(lengths).tolist():
        if seconds > max(least, _BEAT_GAP * longest):
            break
        longest = seconds
    return max(least, longest)


def _carries_nothing(bench: Bench, flow: Flow, start: float, end: float) -> bool:
    cells = bench.grid.cells(start, end)
    return bench.current is not None and length(cells) >= _FEWEST_CELLS and flow.flowing[cells].mean() < 0.3


def _hidden_charges(bench: Bench, segment: Segment, flow: Flow) -> list[Segment]:
    """A logger in step with the blink sees one level for a long time; the other channels give it away."""
    cells = bench.grid.of(segment)
    if segment.state == "charging" or length(cells) < _FEWEST_CELLS:
        return []
    charging = _charges_anyway(bench, flow, segment, cells)
    evidence = f"the battery charges; the pin reads {LABELS[segment.state]} only because the logger is slow"
    hidden = []
    for run in runs(close_holes(charging, length(cells) // 20)):
        first, last = run.start == 0, run.stop == len(charging)
        # The blink's first and last few samples may happen to read as off.
        if length(run) >= _FEWEST_CELLS or ((first or last) and bench.current and segment.state == "off"):
            start, end = bench.grid.span(slice(cells.start + run.start, cells.start + run.stop))
            span = (segment.start if first else start), (segment.end if last else end)
            hidden.append(Segment(*span, "charging", evidence=evidence))
    return hidden


def _charges_anyway(bench: Bench, flow: Flow, segment: Segment, cells: slice) -> Bools:
    current, bat, recharge = bench.current, bench.bat, bench.expected("i_recharge")
    if current and segment.state != "done":
        return flow.flowing[cells]
    if current and recharge:
        # Done, it gives a small current only with BAT at the top.
        top = np.clip(bat.clean.max(), 0.9 * bench.v_reg.low, bench.v_reg.low) if bat else 0.0
        filling = flow.flowing[cells] & (bat.clean[cells] < 0.98 * top - bat.margin(top) if bat else False)
        return filling | (current.clean[cells] > recharge.high + current.margin(recharge.high))
    if bat and not current and bat.change(cells) > _CLEAR_RISE * bench.v_reg.typ:
        top = min(bat.clean[cells].max(), bench.v_reg.high)
        return bat.clean[cells] < top - _CLEAR_RISE * bench.v_reg.typ
    return np.zeros(length(cells), bool)
