"""The states that the status pins show, also through a logger too slow for their patterns."""

from dataclasses import dataclass
from itertools import groupby
from typing import cast

import numpy as np

from chargescope.capture import Floats, Logic
from chargescope.host import PinState, decode_pins
from chargescope.roles.pins import inverted
from chargescope.timeline.bench import Bench
from chargescope.timeline.flow import Flow
from chargescope.timeline.model import LABELS, Segment, State
from chargescope.timeline.series import length, runs
from chargescope.timeline.spans import merged, overlay
from chargescope.units import format_quantity

# With fewer samples a period than this, a blink is aliased.
_SAMPLES_PER_BLINK = 3
# A coin falls the same way so many times running about once in a quarter of a million tries.
_STEADY_SAMPLES = 18
# So many changes show how the logger beats against the blink.
_ENOUGH_CHANGES = 12
_BEAT_GAP = 1.5
# BAT rises by this share of the regulation voltage only in a charge.
_CLEAR_RISE = 0.02
# A logger slower than this catches no-battery pulses only now and then; so many catches are no accident.
_SLOW_LOGGER_S, _ENOUGH_CATCHES = 0.05, 5


@dataclass(frozen=True)
class Pins:
    segments: list[Segment]
    # The decoder's own findings; empty if the logger was too slow for it.
    decoded: list[PinState]
    # How far a change may lie from where it is shown, beyond one sample; infinite if nobody can say.
    blur: float = 0.0
    aliased: bool = False


def read_pins(bench: Bench, flow: Flow) -> Pins | None:
    logic, duration = bench.signals.logic, bench.signals.duration
    chrg, done = logic.get("chrg"), logic.get("done") if "done" in bench.part.pins else None
    if not chrg:
        return Pins(_from_done_alone(bench, done), []) if done else None
    blink = bench.expected("blink_rate")
    if blink and chrg.spacing * blink.typ * _SAMPLES_PER_BLINK > 1:
        return _from_aliased_blink(bench, chrg, flow)
    decoded = decode_pins(bench.part, chrg, done, duration)
    segments = [Segment(s.start, s.end, cast(State, s.state), evidence=_evidence(bench, s)) for s in decoded]
    if chrg.spacing > _SLOW_LOGGER_S and not bench.part.blinks:
        segments = overlay(segments, _caught_pulses(segments, chrg.spacing))
    return Pins(segments, decoded)


def _evidence(bench: Bench, found: PinState) -> str:
    names = bench.part.pins
    if found.rate:
        verb = "blinks" if found.state == "charging" else "pulses"
        return f"{names['chrg']} {verb} at {format_quantity(found.rate, 'Hz', 3)}"
    if found.state == "idle":
        return f"{names['chrg']} released"
    if patterns := bench.part.status.get(found.state):
        return ", ".join(f"{names[pin]} {does}" for pin, does in patterns.items() if pin in bench.signals)
    return f"the {bench.part.name} has no such pin pattern"


def _levels(pin: Logic, duration: float) -> list[tuple[float, float, int]]:
    bounds = [0.0, *pin.edges.tolist(), duration]
    return [(bounds[k], bounds[k + 1], (pin.first_level + k) % 2) for k in range(len(bounds) - 1)]


def _from_done_alone(bench: Bench, done: Logic) -> list[Segment]:
    """Released, DONE says only that the charge has not ended. Without a battery it mirrors CHRG."""
    duration, evidence = bench.signals.duration, f"{bench.part.pins['done']} is the only status pin"
    levels = [
        Segment(start, end, "unknown" if released else "done", evidence=evidence)
        for start, end, released in _levels(done, duration)
    ]
    pulsing = [
        Segment(found.start, found.end, "no_battery", evidence=f"{bench.part.pins['done']} pulses")
        for found in decode_pins(bench.part, inverted(done), done, duration)
        if found.state == "no_battery"
    ]
    return overlay(levels, pulsing)


def _caught_pulses(segments: list[Segment], spacing: float) -> list[Segment]:
    """Charges of a sample or two, again and again between `done`: no cell takes so little."""

    def fits(segment: Segment) -> bool:
        longest = 3.5 if segment.state == "charging" else 200
        return segment.state in ("charging", "done", "no_battery") and segment.duration < longest * spacing

    trains = [list(group) for fitting, group in groupby(segments, fits) if fitting]
    evidence = "the pins flip between charging and done faster than the logger samples"
    return [
        Segment(train[0].start, train[-1].end, "no_battery", evidence=evidence)
        for train in trains
        if sum(segment.state == "charging" for segment in train) >= _ENOUGH_CATCHES
    ]


def _from_aliased_blink(bench: Bench, chrg: Logic, flow: Flow) -> Pins:
    """Sampled slowly, a blink looks random or beats. Only a level that outlasts that is steady."""
    levels = _levels(chrg, bench.signals.duration)
    lengths = np.array([end - start for start, end, _ in levels])
    understood = len(levels) > _ENOUGH_CHANGES
    usual = float(np.percentile(lengths, 85)) if understood else chrg.spacing
    steady = _past_the_beats(lengths, max(_STEADY_SAMPLES * chrg.spacing, 3 * usual))
    name = bench.part.pins["chrg"]
    segments = []
    for start, end, released in levels:
        if end - start > steady or (released and _carries_nothing(bench, flow, start, end)):
            state: State = "off" if released else "done"
            segments.append(
                Segment(start, end, state, evidence=f"{name} stays {'high' if released else 'low'}")
            )
        elif len(levels) > 2:
            segments.append(Segment(start, end, "charging", evidence=f"{name} blinks faster than the logger"))
        else:
            segments.append(Segment(start, end, "unknown", evidence=f"too few samples of {name}"))
    beats = [beat for segment in segments if (beat := _slow_beat(bench, segment, flow))]
    blur = 2 * usual if understood and not beats else np.inf
    return Pins(merged(overlay(segments, beats)), [], blur, aliased=True)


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
    return bench.current is not None and length(cells) >= 5 and flow.flowing[cells].mean() < 0.3


def _slow_beat(bench: Bench, segment: Segment, flow: Flow) -> Segment | None:
    """A logger in step with the blink sees one level for a long time; the other channels give it away."""
    cells = bench.grid.of(segment)
    if segment.state == "charging" or length(cells) < 5:
        return None
    recharge, bat = bench.expected("i_recharge"), bench.bat
    charging = np.zeros(length(cells), bool)
    if bench.current and segment.state != "done":
        charging |= flow.flowing[cells]
    elif bench.current and recharge:
        charging |= bench.current.clean[cells] > recharge.high + bench.current.margin(recharge.high)
    if bat and not bench.current and bat.change(cells) > _CLEAR_RISE * bench.v_reg.typ:
        top = min(bat.clean[cells].max(), bench.v_reg.high)
        charging |= bat.clean[cells] < top - _CLEAR_RISE * bench.v_reg.typ
    found = [run for run in runs(charging) if length(run) >= 5]
    if not found:
        return None
    start, end = bench.grid.span(slice(cells.start + found[0].start, cells.start + found[-1].stop))
    evidence = f"the battery charges; the pin reads {LABELS[segment.state]} only because the logger is slow"
    return Segment(segment.start if found[0].start == 0 else start, end, "charging", evidence=evidence)
