"""Why it does not charge: how the last charge ended, and what prevents a charge now."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from chargescope.capture import Bools, latest
from chargescope.timeline.bench import Bench
from chargescope.timeline.model import Segment, State
from chargescope.timeline.path import best_path, edges_of, starts_of
from chargescope.timeline.pins.states import Pins
from chargescope.timeline.score import Scores, states_at
from chargescope.timeline.series import debounce, length, median, schmitt
from chargescope.timeline.thermistor import ZONE_DIRECTIONS

# TEMP has moved by this share since the charge began, if it is why the charge stopped.
_TEMP_MOVED = 0.06
# The pins and the current mark the same stop within this many samples of each other.
_SAME_STOP_SAMPLES = 3
# In a slower log, a whole taper may lie between those samples.
_SHORTEST_TAPER_S = 900.0
# Where several hold, the last counts.
_REASONS = ("overcurrent", "overvoltage", "no_input", "timeout", "hot", "cold")
_ANSWERS: list[tuple[State, str | None]] = [("idle", None), ("done", None), ("off", None)]
_ANSWERS += [("off", reason) for reason in _REASONS]


def with_reasons(
    bench: Bench,
    segments: list[Segment],
    pins: Pins | None,
    said: Sequence[Segment],
    unpowered: Sequence[Segment],
) -> list[Segment]:
    """The timeline with each `idle` stretch named `done` or `off`, where the capture tells."""
    if not any(each.state == "idle" for each in segments):
        return segments
    shown, masks = pins.usable if pins else [], _what_holds(bench, segments, pins)
    said_done = sorted((each for each in said if each.state == "done"), key=lambda each: each.start)
    exact = np.concatenate(
        [edges_of(each) for each in (segments, shown if pins and not pins.aliased else ())]
    )
    changes = (bench.grid.times[1:][mask[1:] != mask[:-1]] for mask in masks.values())
    starts = starts_of(bench.signals.duration, exact, *map(edges_of, (shown, said_done, unpowered)), *changes)
    samples, by_pins = latest(bench.grid.times, starts), states_at(shown, starts)

    answers = np.where(masks["done"][samples] | (states_at(said_done, starts) == "done"), 1, 0)
    answers[by_pins == "off"] = 2
    for place, reason in enumerate(_REASONS, 3):
        answers[masks[reason][samples]] = place
    answers[states_at([each for each in shown if each.detail == "timeout"], starts) == "off"] = (
        _ANSWERS.index(("off", "timeout"))
    )
    answers[(by_pins == "done") & ((answers < 3) | bool(pins and pins.are_believed))] = 1
    answers[states_at(unpowered, starts) == "off"] = _ANSWERS.index(("off", "no_input"))

    # A reason that holds for only a sample or two beside a stop is the same stop, seen by another channel.
    owners = latest(np.array([each.start for each in segments]), starts)
    sizes = np.diff(starts, append=bench.signals.duration) / max(bench.grid.spacing, 1e-12)
    is_idle = np.array([each.state == "idle" for each in segments])[owners]
    gains = np.eye(len(_ANSWERS))[answers] * ((sizes.clip(1e-3) + 0.01 * (answers > 2)) * is_idle)[:, None]
    path = best_path(
        gains,
        (_SAME_STOP_SAMPLES - 0.5) * bool(bench.traces) * (1 - np.eye(len(_ANSWERS))),
        np.isin(starts, exact),
    )
    firsts = np.flatnonzero(np.diff(owners, prepend=-1) | np.diff(path * is_idle, prepend=-1))
    bounds = [*starts[firsts].tolist(), bench.signals.duration]
    named = []
    for n, (owner, answer) in enumerate(zip(owners[firsts].tolist(), path[firsts].tolist(), strict=True)):
        segment, (state, detail) = segments[owner], _ANSWERS[answer]
        is_named = segment.state == "idle"
        named.append(
            replace(segment, start=bounds[n], end=bounds[n + 1], state=state, detail=detail)
            if is_named
            else segment
        )
    return named


def _what_holds(bench: Bench, segments: list[Segment], pins: Pins | None) -> dict[str, Bools]:
    thermistor, masks = bench.thermistor, {name: bench.everywhere(False) for name in ("done", *_REASONS)}
    if thermistor:
        masks |= {zone: debounce(thermistor.possibly(zone), 3) for zone in ("hot", "cold")}
    masks["overvoltage"] = debounce(_tripped(bench) | _input_tripped(bench), 3)
    masks["no_input"] = debounce(bench.supply.doubtful, 3)
    free = ~(bench.supply.doubtful | masks["hot"] | masks["cold"] | bench.input_too_high)
    faults = bench.grid.mask(pins.foreign.stops if pins and pins.foreign else ())
    for charge, last, rest in _stops(bench, segments):
        # What the stop itself shows holds until something else stands in the way.
        rest = slice(rest.start, rest.start + int(np.argmin(np.append(free[rest], False))))
        if length(rest) and (reason := _how_it_stopped(bench, charge, last, rest)):
            masks[reason][_while_full(bench, rest) if reason == "done" else rest] = True
            if (
                reason == "done" and bench.bat and rest.start > 1
            ):  # A part does not trip at a voltage that it has just held.
                volts = bench.bat.clean[rest.start - 2 : rest.stop]
                risen = np.maximum.accumulate(volts)[2:] > volts[0] + bench.bat.margin(volts[0])
                masks["overvoltage"][rest] &= risen | bench.input_too_high[rest]
    for segment in pins.usable if pins and bench.has("v_overvoltage") else ():
        if segment.state == "off":  # A faulty part trips and clears at its own voltages.
            samples = bench.grid.of(segment)
            masks["overvoltage"][samples] |= bench.above_regulation[samples][:3].all()
    if bench.bat and (recharge := bench.expected("v_recharge")):
        # A working part that could charge a full battery, and does not, is done.
        masks["done"] |= bench.unhindered & (bench.bat.clean > recharge.typ)
    masks["done"] &= ~faults
    return masks


def _stops(bench: Bench, segments: list[Segment]) -> Iterator[tuple[slice, str | None, slice]]:
    """For each stretch without a charge: the charge before it, which may be empty, and its last detail."""
    charge: list[Segment] = []

    def state_of(segment: Segment) -> str:
        """A level BAT does not show when a charge ended. That stretch is counted to the stop after it."""
        is_level = segment.state == "unknown" and bench.bat and bench.bat.known[bench.grid.of(segment)].all()
        return "idle" if is_level and not bench.current else segment.state

    for state, group in groupby(segments, state_of):
        run = list(group)
        if state == "idle":
            rest = bench.grid.samples(run[0].start, run[-1].end)
            first = bench.grid.of(charge[0]).start if charge else rest.start
            held = [each for each in charge[-2:] if each.detail == "cv"]
            is_held = held and bench.grid.of(held[-1]).stop > rest.start - 2 * _SAME_STOP_SAMPLES
            yield slice(first, rest.start), "cv" if is_held else None, rest
        charge = run if state == "charging" else []


def _how_it_stopped(bench: Bench, charge: slice, last: str | None, rest: slice) -> str | None:
    if _latched(bench, rest):
        return "overcurrent"
    if _stopped_at_its_timer(bench, charge, rest):
        return "timeout"
    # With BAT alone, the end of a taper looks the same as the plug being pulled.
    is_full = last == "cv" or (bench.current and length(charge) and _is_at_regulation(bench, charge))
    if is_full and ((bench.vin and last) or (bench.current and _had_tapered(bench, charge))):
        return "done"
    return _followed_temp(bench, charge, rest) if length(charge) else None


def _is_at_regulation(bench: Bench, charge: slice) -> bool:
    """For a top-up that is too brief to show a taper."""
    return bool(bench.bat and median(bench.bat.clean[charge][-5:]) > bench.v_reg.low)


def _had_tapered(bench: Bench, charge: slice) -> bool:
    assert bench.current
    amperes = bench.current.clean[charge]
    return bool(len(amperes) and median(amperes[-3:]) < 0.9 * bench.peak_current)


def _stopped_at_its_timer(bench: Bench, charge: slice, rest: slice) -> bool:
    """Without a fault pattern on the pins: the charge was cut short, after as long as a timer runs."""
    bat, current, v_pre, i_term = bench.bat, bench.current, bench.expected("v_pre"), bench.expected("i_term")
    if length(charge) < 2 * _SAME_STOP_SAMPLES or not (
        bench.shows_as("timeout", "off") or bench.shows_as("timeout", "temp_fault")
    ):
        return False
    last = charge.stop - _SAME_STOP_SAMPLES
    if np.ptp(bench.grid.times[last : rest.start + 2]) > _SHORTEST_TAPER_S + bench.grid.spacing:
        return False
    flat = bat and v_pre and bat.clean[last] < v_pre.high
    if not (timer := bench.expected("t_precharge" if flat else "t_charge")):
        return False
    unfinished = bool(bat and bat.clean[last] < 0.98 * bench.v_reg.low)
    if current and not flat:  # When the source weakens, the current falls too.
        unfinished = current.clean[last] > (1.3 * i_term.high if i_term else bench.peak_current / 5)
    seconds = bench.grid.seconds(charge)
    # Without VIN it may have been unplugged, unless a steady current ends just on time.
    later = slice(charge.start + 3 * length(charge) // 4, last)
    steady = current and length(later) and np.ptp(current.clean[later]) < current.clean[last] / 5
    fits = steady and charge.start and seconds < timer.high
    fed = bench.input_is_ample[last : rest.start + _SAME_STOP_SAMPLES].all() if bench.vin else fits
    return bool(unfinished and fed and seconds > 0.97 * timer.low)


def _while_full(bench: Bench, rest: slice) -> slice:
    """Done, until BAT sinks so low that the input must have gone unseen."""
    if not bench.bat:
        return rest
    volts = bench.bat.clean[rest]
    sunk = (volts < bench.chemistry.least_full * volts[0]) & ~bench.unhindered[rest]
    return slice(rest.start, rest.start + int(np.argmax(np.append(sunk, True))))


def faded_out(bench: Bench, scores: Scores) -> list[Segment]:
    """A part that goes on regulating shows no step, so take the current at which a typical one ends."""
    if not (bench.part.traits.regulates_when_done and bench.current):
        return []
    i_term, recharge = bench.expected("i_term"), bench.expected("i_recharge")
    amperes, _ = bench.current.smooth(slice(0, len(bench.grid)), bench.peak_current / 200)
    held = scores.on_grid(scores.is_sure_of("cv"), len(amperes))
    ended = held & (amperes < (i_term.typ if i_term else 2 * bench.flow.threshold))
    restarts = (amperes > (recharge.typ if recharge else bench.peak_current / 3)) | bench.supply.doubtful
    if bench.bat:
        restarts |= bench.bat.clean < bench.chemistry.least_full * bench.v_reg.low
    faded = np.logical_or.accumulate(ended) & schmitt(ended & ~restarts, restarts)
    return [Segment(*span, "done") for span in bench.grid.spans(faded)]


def _tripped(bench: Bench) -> Bools:
    trip, clear = bench.expected("v_overvoltage"), bench.expected("v_overvoltage_clear")
    if not (bench.bat and trip and clear):
        return bench.everywhere(False)
    volts, noise = bench.bat.clean, 3 * bench.bat.noise
    tripped = schmitt(volts > trip.low + noise, volts < max(clear.low, bench.v_reg.high) + noise)
    return tripped & (volts.max() > trip.low + noise)


def _input_tripped(bench: Bench) -> Bools:
    """The hysteresis holds it off only after VIN has reached the trip."""
    if not (bench.vin and (trip := bench.expected("vin_overvoltage"))):
        return bench.everywhere(False)
    return schmitt(bench.vin.clean > trip.low - bench.vin.error(trip.low), ~bench.input_too_high)


def _latched(bench: Bench, rest: slice) -> bool:
    trip, full = bench.expected("i_overcurrent"), bench.expected("i_cc")
    if not trip or bench.current_unit != "A" or not bench.unhindered[rest][:3].all():
        return False
    if full and full.low > trip.high:
        return True
    if not bench.source:
        return False
    channel, start, reach = bench.source.channel, bench.grid.times[rest.start], 3 * bench.grid.spacing
    first, last = np.searchsorted(channel.times, (start - reach, start + reach))
    # A part set just under its latch also draws this much when something else stops it.
    surge = max(trip.low, 1.05 * full.high if full and full.typ < trip.low else 0.0)
    return bool(channel.high[first:last].max(initial=0.0) > surge)


def _followed_temp(bench: Bench, charge: slice, rest: slice) -> str | None:
    """A faulty part stops at its own threshold: TEMP had been moving, and stays beyond that point."""
    thermistor = bench.thermistor
    if not (thermistor and thermistor.watched[charge.start + 2 : rest.stop].all()):
        return None
    temp = thermistor.trace
    faded_out = bench.current and bench.current.clean[max(charge.stop - 2, 0)] < 3 * bench.flow.threshold
    sign = np.sign(temp.change(slice(charge.stop - length(charge) // 3, charge.stop)))
    if not sign or faded_out:
        return None
    at_first, at_stop = temp.clean[charge.start + 2], temp.clean[charge.stop - 1]
    zone = "cold" if sign == ZONE_DIRECTIONS["cold"] else "hot"
    moved = sign * (at_stop - at_first) > _TEMP_MOVED * at_first + temp.margin(at_first)
    stays = sign * (temp.median(rest) - at_stop) > temp.noise + temp.resolution
    # A cell that warms up from the cold is not getting too hot.
    own, other = (bench.expected(f"temp_{name}") for name in (zone, "hot" if zone == "cold" else "cold"))
    is_near = own and (not other or sign * (at_stop - np.sqrt(own.typ * other.typ)) > 0)
    return zone if moved and stays and is_near else None
