"""The states that the status pins show."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import cast

import numpy as np

from chargescope.capture import Logic
from chargescope.host import PinState, decode_pins
from chargescope.readers.gaps import merged as merged_gaps
from chargescope.roles.pins import inverted
from chargescope.support.units import format_quantity
from chargescope.timeline.bench import Bench
from chargescope.timeline.model import Segment, State
from chargescope.timeline.spans import merged, overlay

# With fewer samples a period than this, a blink is aliased.
_SAMPLES_PER_BLINK = 3
# A coin falls the same way so many times running about once in a quarter of a million tries.
STEADY_SAMPLES = 18
# So many changes show how the logger beats against the blink. No chip's oscillator keeps step for an hour.
_ENOUGH_CHANGES, _LONGEST_BEAT_S = 12, 3600.0
# A logger slower than this catches no-battery pulses only now and then; so many catches are no accident.
_SLOW_LOGGER_S, _ENOUGH_CATCHES = 0.05, 5
# A slower logger may see a real cell's top-up as a sample or two, but then with long rests between.
_QUICKEST_TOP_UP_S = 10.0


@dataclass(frozen=True)
class Pins:
    segments: list[Segment]
    # The decoder's own findings; empty if the logger was too slow for it.
    decoded: list[PinState]
    # How far a change may lie from where it is shown, beyond one sample; infinite if nobody can say.
    blur: float = 0.0
    aliased: bool = False


def read_pins(bench: Bench) -> Pins | None:
    logic, duration = bench.signals.logic, bench.signals.duration
    chrg, done = logic.get("chrg"), logic.get("done") if "done" in bench.part.pins else None
    blink = bench.expected("blink_rate")
    if not chrg:
        pins = Pins(_from_done_alone(bench, done), []) if done else None
    elif blink and chrg.spacing * blink.typ * _SAMPLES_PER_BLINK > 1:
        pins = _from_aliased_blink(bench, chrg)
    else:
        decoded = decode_pins(bench.part, chrg, done, duration)
        segments = [
            Segment(s.start, s.end, cast(State, s.state), evidence=_evidence(bench, s)) for s in decoded
        ]
        if chrg.spacing > _SLOW_LOGGER_S and not bench.part.blinks:
            segments = overlay(segments, _caught_pulses(bench, segments, chrg.spacing))
        pins = Pins(overlay(segments, _at_midway(bench)), decoded)
    holes = merged_gaps(hole for pin in (chrg, done) if pin for hole in pin.holes)
    return pins and replace(
        pins, segments=overlay(pins.segments, (Segment(*hole, "unknown") for hole in holes))
    )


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


def _at_midway(bench: Bench) -> Iterator[Segment]:
    """A filter turns the pulses without a battery into a level between the pin's own two."""
    midway, bat = bench.signals.midway, bench.bat
    if (
        not midway
        or midway.may_be_dragged
        or bench.part.status.get("no_battery", {}).get("chrg") != "pulsing"
    ):
        return
    name, volts = bench.part.pins["chrg"], format_quantity(midway.volts, "V", 2)
    seen = f"{name} rests midway at {volts}, as pulses do behind a filter"
    for start, end in midway.spans:
        cells = bench.grid.cells(start, end := min(end, bench.signals.duration))
        if not bat or cells.stop - cells.start < 3 or bench.supply.doubtful[cells].any():
            continue
        # A released pin stands midway on a divider too, but then BAT is a cell's: lower, or on its way down.
        level = bat.median(cells)
        at_the_top = bench.chemistry.least_full * bench.v_reg.low < level and not bat.change(cells)
        beside = [
            bat.clean[cell] for cell in (cells.start - 3, cells.stop + 2) if 0 <= cell < len(bench.grid)
        ]
        if at_the_top and all(abs(each - level) > bat.margin(level) for each in beside):
            yield Segment(start, end, "no_battery", evidence=seen)


def _levels_of(pin: Logic, duration: float) -> list[tuple[float, float, int]]:
    bounds = [0.0, *pin.edges.tolist(), duration]
    return [(bounds[k], bounds[k + 1], (pin.first_level + k) % 2) for k in range(len(bounds) - 1)]


def _from_done_alone(bench: Bench, done: Logic) -> list[Segment]:
    """Released, DONE says only that the charge has not ended. Without a battery it mirrors CHRG."""
    duration, evidence = bench.signals.duration, f"{bench.part.pins['done']} is the only status pin"
    levels = [
        Segment(start, end, "unknown" if released else "done", evidence=evidence)
        for start, end, released in _levels_of(done, duration)
    ]
    pulsing = [
        Segment(found.start, found.end, "no_battery", evidence=f"{bench.part.pins['done']} pulses")
        for found in decode_pins(bench.part, inverted(done), done, duration)
        if found.state == "no_battery"
    ]
    return overlay(levels, pulsing)


def _from_aliased_blink(bench: Bench, chrg: Logic) -> Pins:
    """Sampled slowly, a blink is a coin toss, or beats. Only a level that outlasts that is steady."""
    levels, name = _levels_of(chrg, bench.signals.duration), bench.part.pins["chrg"]
    lengths = np.array([end - start for start, end, _ in levels])
    by_chance = STEADY_SAMPLES * chrg.spacing
    beats = np.sort(lengths[lengths < max(by_chance, _LONGEST_BEAT_S)])
    understood = len(beats) > _ENOUGH_CHANGES
    usual = float(np.percentile(beats, 85)) if understood else chrg.spacing
    # A wandering beat gives levels of every length up to its longest. A steady one stands apart.
    steady = max(by_chance, 3 * usual)
    for seconds in beats[beats > steady]:
        steady = seconds if seconds < 1.5 * steady else steady
    steady = min(steady, max(by_chance, _LONGEST_BEAT_S))

    def shown(start: float, end: float, released: int) -> Segment:
        if end - start > steady:
            return Segment(
                start,
                end,
                "off" if released else "done",
                evidence=f"{name} stays {'high' if released else 'low'}",
            )
        if len(levels) > 2:
            return Segment(start, end, "charging", evidence=f"{name} blinks faster than the logger")
        return Segment(start, end, "unknown", evidence=f"too few samples of {name}; sample it at 10 Hz")

    return Pins(
        merged(shown(*level) for level in levels), [], 2 * usual if understood else np.inf, aliased=True
    )


def _caught_pulses(bench: Bench, segments: list[Segment], spacing: float) -> list[Segment]:
    """Charges of a sample or two, again and again between `done`: no cell takes so little."""

    def fits(segment: Segment) -> bool:
        longest = 3.5 if segment.state == "charging" else 200 if spacing > _QUICKEST_TOP_UP_S else np.inf
        return segment.state in ("charging", "done", "no_battery") and segment.duration < longest * spacing

    trains = [list(group) for fitting, group in groupby(segments, fits) if fitting]
    evidence = "the pins flip between charging and done faster than the logger samples"
    caught = [
        Segment(train[0].start, train[-1].end, "no_battery", evidence=evidence)
        for train in trains
        if sum(segment.state == "charging" for segment in train) >= _ENOUGH_CATCHES
    ]
    return [train for train in caught if not _takes_current(bench, train)]


def _takes_current(bench: Bench, stretch: Segment) -> bool:
    """A bare capacitor is full in microseconds, so a slow logger hardly ever sees its current."""
    amperes = bench.current.raw[bench.grid.of(stretch)] if bench.current else ()
    return bool(len(amperes) and np.mean(np.greater(amperes, 2 * bench.flow.threshold)) > 0.05)
