"""The states that the status pins show."""

from dataclasses import dataclass
from itertools import groupby
from typing import cast

import numpy as np

from chargescope.capture import Logic
from chargescope.host import PinState, decode_pins
from chargescope.roles.pins import inverted
from chargescope.support.units import format_quantity
from chargescope.timeline.aliasing import levels_of, read_aliased_blink
from chargescope.timeline.bench import Bench
from chargescope.timeline.flow import Flow
from chargescope.timeline.model import Segment, State
from chargescope.timeline.spans import overlay

# With fewer samples a period than this, a blink is aliased.
_SAMPLES_PER_BLINK = 3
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
        segments, blur = read_aliased_blink(bench, chrg, flow)
        return Pins(segments, [], blur, aliased=True)
    decoded = decode_pins(bench.part, chrg, done, duration)
    segments = [Segment(s.start, s.end, cast(State, s.state), evidence=_evidence(bench, s)) for s in decoded]
    if chrg.spacing > _SLOW_LOGGER_S and not bench.part.blinks:
        trains = _caught_pulses(segments, chrg.spacing)
        segments = overlay(segments, (train for train in trains if not _takes_current(bench, flow, train)))
    return Pins(segments, decoded)


def _evidence(bench: Bench, found: PinState) -> str:
    names = bench.part.pins
    if found.rate:
        verb = "blinks" if found.state == "charging" else "pulses"
        return f"{names['chrg']} {verb} at {format_quantity(found.rate, 'Hz', 3)}"
    if found.state == "unknown":
        return f"too few samples to tell what {names['chrg']} does"
    if found.state == "idle":
        return f"{names['chrg']} released"
    if patterns := bench.part.status.get(found.state):
        return ", ".join(f"{names[pin]} {does}" for pin, does in patterns.items() if pin in bench.signals)
    return f"the {bench.part.name} has no such pin pattern"


def _from_done_alone(bench: Bench, done: Logic) -> list[Segment]:
    """Released, DONE says only that the charge has not ended. Without a battery it mirrors CHRG."""
    duration, evidence = bench.signals.duration, f"{bench.part.pins['done']} is the only status pin"
    levels = [
        Segment(start, end, "unknown" if released else "done", evidence=evidence)
        for start, end, released in levels_of(done, duration)
    ]
    pulsing = [
        Segment(found.start, found.end, "no_battery", evidence=f"{bench.part.pins['done']} pulses")
        for found in decode_pins(bench.part, inverted(done), done, duration)
        if found.state == "no_battery"
    ]
    return overlay(levels, pulsing)


def _takes_current(bench: Bench, flow: Flow, train: Segment) -> bool:
    """A bare capacitor is full in microseconds, so a slow logger hardly ever sees its current."""
    amperes = bench.current.raw[bench.grid.of(train)] if bench.current else ()
    return bool(len(amperes) and np.mean(np.greater(amperes, 2 * flow.threshold)) > 0.05)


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
