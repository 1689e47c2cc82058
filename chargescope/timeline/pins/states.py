"""The states that the status pins show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from chargescope.capture import Logic
from chargescope.host import PinState, decode_pins, is_aliased
from chargescope.readers.gaps import merged as merged_gaps
from chargescope.roles.pins import inverted
from chargescope.roles.signals import Midway
from chargescope.support.units import format_quantity
from chargescope.timeline.bench import Bench
from chargescope.timeline.flow import takes_current
from chargescope.timeline.model import Segment, State
from chargescope.timeline.pins.circumstances import in_circumstances
from chargescope.timeline.pins.conflicts import Conflict, find_conflicts
from chargescope.timeline.pins.foreign import ForeignPins, find_foreign
from chargescope.timeline.score import Scores
from chargescope.timeline.spans import overlay

# So many changes show how the logger beats against the blink.
_ENOUGH_CHANGES = 12
# A logger slower than this sees no current in the pulses without a battery.
_SLOW_LOGGER_S, _SLOW_LOG_S = 0.05, 150.0
# From one reading to the next, a sawtooth moves by more than this share of its level.
_STEADY = 0.003
# A blink's first and last few samples may happen to read as a level.
_SAMPLES_BY_CHANCE = 5


@dataclass(frozen=True)
class Pins:
    segments: list[Segment]
    # The decoder's own findings.
    decoded: list[PinState]
    has_chrg: bool = True
    # How far a change may lie from where it is shown, beyond one sample; infinite if nobody can say.
    blur: float = 0.0
    # The logger is too slow for the part's blink.
    aliased: bool = False
    conflicts: Sequence[Conflict] = ()
    foreign: ForeignPins | None = None
    # The segments that count for the timeline.
    usable: Sequence[Segment] = ()

    @property
    def are_believed(self) -> bool:
        return not (self.conflicts or self.foreign)

    def checked_against(self, bench: Bench, timeline: Sequence[Segment]) -> "Pins":
        """A logger may keep step with the blink for a while, and read it as a level."""
        if not self.aliased:
            return self
        charging, blinking = (
            bench.grid.mask(s for s in each if s.state == "charging") for each in (timeline, self.segments)
        )
        by_chance = (
            _SAMPLES_BY_CHANCE * bench.signals.logic["chrg"].spacing + self.blur * len(self.segments) / 2
        )
        kept_step = np.count_nonzero(charging & ~blinking) * bench.grid.spacing > by_chance
        return replace(self, blur=np.inf) if kept_step else self


def read_pins(bench: Bench, scores: Scores) -> Pins | None:
    if not (pins := _decoded(bench)):
        return None
    conflicts = [] if pins.aliased else find_conflicts(bench, pins.segments, scores)
    if foreign := find_foreign(bench, pins.segments, conflicts):
        return replace(pins, foreign=foreign)
    return replace(pins, conflicts=conflicts, usable=[_on_live_rail(bench, each) for each in pins.segments])


def _decoded(bench: Bench) -> Pins | None:
    logic, duration = bench.signals.logic, bench.signals.duration
    chrg, done = logic.get("chrg"), logic.get("done") if "done" in bench.part.pins else None
    if chrg:
        decoded = decode_pins(bench.part, chrg, done, duration)
        segments = overlay([_as_segment(bench, each, chrg) for each in decoded], _at_midway(bench))
        pins = Pins(in_circumstances(bench, segments), decoded)
        if bench.part.blinks and is_aliased(bench.part, chrg.spacing):
            pins = replace(pins, blur=_beat_of(chrg, decoded), aliased=True)
    elif done:
        pins = Pins(_from_done_alone(bench, done), [], has_chrg=False)
    else:
        return None
    holes = merged_gaps(hole for pin in (chrg, done) if pin for hole in pin.holes)
    return replace(pins, segments=overlay(pins.segments, (Segment(*hole, "unknown") for hole in holes)))


def _on_live_rail(bench: Bench, shown: Segment) -> Segment:
    """Pins that hang on a failing rail read low together, and so say only that it does not charge."""
    if (
        shown.state == "invalid"
        and np.append(bench.supply.doubtful[bench.grid.of(shown)], False).mean() >= 0.5
    ):
        return replace(shown, state="idle")
    return shown


def _as_segment(bench: Bench, found: PinState, chrg: Logic) -> Segment:
    segment = Segment(
        found.start, found.end, found.state, found.detail, evidence=_evidence(bench, found, chrg)
    )
    caught = found.state == "no_battery" and not found.rate and chrg.spacing > _SLOW_LOGGER_S
    return Segment(found.start, found.end, "unknown") if caught and _shows_a_cell(bench, segment) else segment


def _beat_of(chrg: Logic, decoded: list[PinState]) -> float:
    """How long a slow logger reads a blink as a level, and so how late it may show its end."""
    spans = (chrg.edges.searchsorted((each.start, each.end)) for each in decoded if each.state == "charging")
    levels = np.concatenate([np.empty(0), *(np.diff(chrg.edges[first:stop]) for first, stop in spans)])
    return 2 * float(np.percentile(levels, 85)) if len(levels) >= _ENOUGH_CHANGES - 2 else np.inf


def _evidence(bench: Bench, found: PinState, chrg: Logic) -> str:
    names = bench.part.pins
    if found.rate:
        verb = "pulses" if found.state == "no_battery" else "blinks"
        return f"{names['chrg']} {verb} at {format_quantity(found.rate, 'Hz', 3)}"
    if found.state == "unknown":
        return f"too few samples to tell what {names['chrg']} does"
    if found.state == "idle":
        return f"{names['chrg']} released"
    if not (patterns := bench.part.status.get("timeout" if found.detail else found.state)):
        return f"the {bench.part.name} has no such pin pattern"
    if patterns["chrg"] in ("blink", "pulsing") and chrg.spacing > _SLOW_LOGGER_S:
        return f"{names['chrg']} {'blinks' if patterns['chrg'] == 'blink' else 'pulses'} too fast for the log"
    return ", ".join(f"{names[pin]} {does}" for pin, does in patterns.items() if pin in bench.signals)


def _at_midway(bench: Bench) -> Iterator[Segment]:
    """What a third level on CHRG adds to its bits."""
    midway, done, bat = bench.signals.midway, bench.part.status["done"]["chrg"], bench.bat
    if not midway or midway.may_be_dragged:
        return
    if done != "weak" and bench.part.status.get("no_battery", {}).get("chrg") == "pulsing":
        yield from _filtered_pulses(bench, midway)
    seen = f"{bench.part.pins['chrg']} {'pulled down weakly' if done == 'weak' else 'driven high'}"
    for start, end in {"weak": midway.spans, "high": midway.spans_above}.get(done, ()):
        samples = bench.grid.samples(start, end := min(end, bench.signals.duration))
        # An open PROG pulls it down weakly too, and a pull-up's own rail may be the highest level.
        full = (
            not bat
            or bat.clean[samples][:3].min(initial=np.inf) > bench.chemistry.least_full * bench.v_reg.low
        )
        if full and (done == "weak" or _fell_before(bench, start)):
            yield Segment(start, end, "done", evidence=seen)


def _fell_before(bench: Bench, time: float) -> bool:
    chrg = bench.signals.logic["chrg"]
    return time > 0 and not chrg.at(np.array([time - 2 * chrg.spacing]))[0]


def _filtered_pulses(bench: Bench, midway: Midway) -> Iterator[Segment]:
    """A filter turns the pulses without a battery into a level between the pin's own two."""
    bat = bench.bat
    name, volts = bench.part.pins["chrg"], format_quantity(midway.volts, "V", 2)
    seen = f"{name} is at mid-level, {volts}, like filtered pulses"
    for start, end in midway.spans:
        samples = bench.grid.samples(start, end := min(end, bench.signals.duration))
        if not bat or samples.stop - samples.start < 3 or bench.supply.doubtful[samples].any():
            continue
        # A released pin stands midway on a divider too, but then BAT is a cell's: lower, or on its way down.
        level = bat.median(samples)
        at_the_top = bench.chemistry.least_full * bench.v_reg.low < level and not bat.change(samples)
        beside = [bat.clean[at] for at in (samples.start - 3, samples.stop + 2) if 0 <= at < len(bench.grid)]
        if at_the_top and all(abs(each - level) > bat.margin(level) for each in beside):
            yield Segment(start, end, "no_battery", evidence=seen)


def _levels_of(pin: Logic, duration: float) -> list[tuple[float, float, int]]:
    bounds = [0.0, *pin.edges.tolist(), duration]
    return [(bounds[k], bounds[k + 1], (pin.first_level + k) % 2) for k in range(len(bounds) - 1)]


def _from_done_alone(bench: Bench, done: Logic) -> list[Segment]:
    """Released, DONE says only that the charge has not ended. Without a battery it mirrors CHRG."""
    duration, evidence = bench.signals.duration, f"{bench.part.pins['done']} is the only status pin"
    when_low: State = "idle" if bench.shows_as("temp_fault", "done") else "done"
    levels = [
        Segment(start, end, "unknown" if released else when_low, evidence=evidence)
        for start, end, released in _levels_of(done, duration)
    ]
    pulsing = [
        Segment(found.start, found.end, "no_battery", evidence=f"{bench.part.pins['done']} pulses")
        for found in decode_pins(bench.part, inverted(done), done, duration)
        if found.state == "no_battery"
    ]
    is_slow = done.spacing > _SLOW_LOGGER_S
    return overlay(levels, (each for each in pulsing if not (is_slow and _shows_a_cell(bench, each))))


def _shows_a_cell(bench: Bench, stretch: Segment) -> bool:
    """Without a battery, BAT scatters."""
    samples, bat = bench.grid.of(stretch), bench.bat
    steps = np.abs(np.diff(bat.raw[samples])) if bat and not bench.grid.averaged else ()
    # Between the readings of a slow log a cell moves too, but by a small part of its range.
    drift = np.ptp(bat.raw[samples]) / 5 if bat and len(steps) and bench.grid.spacing > _SLOW_LOG_S else 0.0
    is_steady = len(steps) > 8 and np.median(steps) < max(_STEADY * bench.v_reg.typ, drift)
    return bool(is_steady or takes_current(bench, samples))
