"""On some parts one pin pattern means several things, and the other channels tell which.

Each function yields the stretches in which the pins mean something else than they usually do. Where it
yields `unknown`, the pins are ignored and other signals decide.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from chargescope.capture import Bools
from chargescope.timeline.bench import Bench
from chargescope.timeline.model import Segment, State
from chargescope.timeline.series import debounce, length, runs, schmitt
from chargescope.timeline.spans import overlay

Shown = Sequence[Segment]

# As shares of the regulation voltage: a move of BAT that no regulator allows, and next to nothing.
_TURN, _NOTHING = 0.003, 0.25
_FEWEST_SAMPLES, _LONGEST_BY_CHANCE = 3, 16


def in_circumstances(bench: Bench, shown: list[Segment]) -> list[Segment]:
    rereads = (
        _faults, _slow_blinks, _missed_blinks, _temp_stops, _recharges, _weak_ends, _low_battery, _no_battery,
    )  # fmt: skip
    for reread in rereads if bench.traces else ():
        shown = overlay(shown, list(reread(bench, shown)))
    return shown


def _instead(
    bench: Bench, segment: Segment, mask: Bools, state: State, evidence: str = ""
) -> Iterator[Segment]:
    """The parts of the segment in which `mask`, which covers just its samples, holds."""
    samples = bench.grid.of(segment)
    for run in runs(debounce(mask, _FEWEST_SAMPLES)) if len(mask) else ():
        start, end = bench.grid.span(slice(samples.start + run.start, samples.start + run.stop))
        start, end = (
            start if run.start > 1 else segment.start,
            end if run.stop < len(mask) - 1 else segment.end,
        )
        yield Segment(start, end, state, evidence=evidence)


def _each(bench: Bench, shown: Shown, *states: str) -> Iterator[tuple[Segment, slice]]:
    return ((s, samples) for s in shown if s.state in states and length(samples := bench.grid.of(s)))


def _no_current(bench: Bench) -> Bools:
    return bench.current.known & ~bench.flow.flowing if bench.current else bench.everywhere(False)


def _faults(bench: Bench, shown: Shown) -> Iterator[Segment]:
    """A pattern that TEMP and the timer share is the timer's if TEMP is fine. No current flows in a fault."""
    for segment, samples in _each(bench, shown, "off"):
        flowing = bench.flow.flowing[samples] & (segment.detail == "timeout")
        if segment.detail and (flowing | bench.supply.doubtful[samples]).mean() > 0.2:
            yield Segment(segment.start, segment.end, "unknown")
        elif flowing.any():  # A slow logger takes the charge before the fault for a part of its blink.
            yield from _instead(bench, segment, flowing, "unknown")
        elif (
            segment.detail == "fault"
            and bench.thermistor
            and bench.thermistor.allows_charging()[samples].mean() > 0.5
        ):
            yield replace(segment, detail="timeout")


def _slow_blinks(bench: Bench, shown: Shown) -> Iterator[Segment]:
    """A slow logger reads the blink of a fault as brief charges."""
    rate, blinks = bench.expected("blink_rate"), bench.part.status.get("timeout", {}).get("chrg") == "blink"
    if not (rate and blinks) or bench.signals.logic["chrg"].spacing < 0.5 / rate.high:
        return
    is_blinking = bench.current and len(bench.signals.logic["chrg"].edges) > _LONGEST_BY_CHANCE
    longest = len(bench.grid) if is_blinking else _LONGEST_BY_CHANCE
    first = next((each.start for each in shown if each.state == "charging" or each.detail), 0.0)
    for segment, samples in _each(bench, shown, "charging"):
        flowing = np.flatnonzero(bench.flow.flowing[samples])
        # The blink may begin with some low readings, which then seem to be part of the charge.
        since = samples.start + (int(flowing[-1]) + 1 if len(flowing) else 0)
        follows_a_charge = len(flowing) or segment.start > first
        if follows_a_charge and 0 < samples.stop - since < longest and not bench.supply.sagging[since]:
            start = float(bench.grid.times[since]) if len(flowing) else segment.start
            yield Segment(start, segment.end, "unknown")


def _missed_blinks(bench: Bench, shown: Shown) -> Iterator[Segment]:
    """A logger that is barely fast enough, and loses rows, reads the blink of a charge as brief stops."""
    rate, spacing = bench.expected("blink_rate"), bench.signals.logic["chrg"].spacing
    if bench.part.blinks and rate and spacing > 0.2 / rate.high:
        for segment, samples in _each(bench, shown, "done", "off"):
            if length(samples) < _LONGEST_BY_CHANCE and bench.flow.flowing[samples].all():
                yield Segment(segment.start, segment.end, "unknown")


def _temp_stops(bench: Bench, shown: Shown) -> Iterator[Segment]:
    if not bench.shows_as("temp_fault", "charging"):
        return
    stopped, thermistor = _no_current(bench) & ~bench.supply.sagging, bench.thermistor
    if thermistor and bench.current:  # The stop lasts until current flows, wherever TEMP is by then.
        stopped = schmitt(stopped & ~thermistor.allows_charging(), ~stopped)
    elif thermistor:
        stopped = thermistor.surely("hot") | thermistor.surely("cold")
    elif bench.current:  # The battery helps out a load that the input cannot carry.
        stopped &= bench.current.clean > -bench.peak_current / 5
    if bench.bat and (v_short := bench.expected("v_short")) and not (thermistor and not bench.current):
        stopped &= bench.bat.clean > v_short.high  # Under this, the current is too small for most sensors.
    for segment, samples in _each(bench, shown, "charging"):
        yield from _instead(bench, segment, stopped[samples], "off", "the pin is low, but no current flows")


def _recharges(bench: Bench, shown: Shown) -> Iterator[Segment]:
    if "recharge" not in bench.part.status or bench.shows_as("recharge", "charging"):
        return
    bat, had_charged = bench.bat, bench.grid.mask(s for s in shown if s.state == "charging")
    for segment, samples in _each(bench, shown, "idle", "off", "done"):
        if segment.detail:
            continue
        # After a power-up the next charge is a first one, and must show.
        may_be = ~np.logical_or.accumulate(bench.supply.absent[samples])
        if bench.current:
            # With a full battery, that one may be over between two readings.
            waited = bench.input_is_ample[samples] & ~bench.flow.flowing[samples]
            may_be |= schmitt(debounce(waited, _LONGEST_BY_CHANCE) & waited, bench.supply.absent[samples])
            may_be &= bench.flow.flowing[samples]
            first = samples.start + int(np.argmax(may_be))
            was_flat = bat and first > _FEWEST_SAMPLES and bat.clean[first] < 0.9 * bench.v_reg.low
            may_be &= not was_flat or had_charged[:first].any()
            yield from _instead(bench, segment, may_be, "charging", "a recharge, which the pin does not show")
        elif bat:
            volts = bat.clean[samples]
            turned = volts > np.minimum.accumulate(volts) + _TURN * bench.v_reg.typ + 2 * bat.noise
            # BAT starts to rise a little before that is certain.
            since = int(np.argmin(volts[: np.argmax(turned) + 1])) if turned.any() else len(volts)
            yield from _instead(bench, segment, may_be & (np.arange(len(volts)) >= since), "unknown")


def _weak_ends(bench: Bench, shown: Shown) -> Iterator[Segment]:
    """On a large pull-up, or behind an LED, a weak pull-down reads as low."""
    if bench.part.status["done"]["chrg"] != "weak" or bench.signals.midway:
        return
    bat = bench.bat
    for segment, samples in _each(bench, shown, "charging"):
        full = np.ones(length(samples), bool)
        if bat:
            peak = np.maximum.accumulate(bat.clean[samples])
            full = (peak > 0.99 * bench.v_reg.low) | (bat.clean[samples][0] > 0.95 * bench.v_reg.low)
        if bench.current:
            rests = full & _no_current(bench)[samples] & ~bench.supply.sagging[samples]
            yield from _instead(
                bench, segment, rests, "idle", "the pin is only weakly low, and nothing flows"
            )
        elif bat:
            sank = full & (
                bat.clean[samples] < peak - _TURN * bench.v_reg.typ - 4 * bat.noise - bat.resolution
            )
            yield from _instead(
                bench, segment, np.logical_or.accumulate(debounce(sank, _FEWEST_SAMPLES)), "unknown"
            )


def _low_battery(bench: Bench, shown: Shown) -> Iterator[Segment]:
    if not (bench.shows_as("low_battery", "charging") and (low := bench.expected("v_low_battery"))):
        return
    unfed = ~bench.supply.good & ~bench.flow.flowing
    flat = bench.bat.clean < low.high + 0.15 if bench.bat else _no_current(bench)
    for segment, samples in _each(bench, shown, "charging"):
        yield from _instead(bench, segment, (unfed & flat)[samples], "unknown")


def _no_battery(bench: Bench, shown: Shown) -> Iterator[Segment]:
    """Where faults and the end have patterns of their own, being off on a good input leaves little else."""
    bat, power = bench.bat, bench.signals.logic.get("power")
    if not (bat and bench.shows_as("no_battery", "off")) or bench.shows_as("done", "off"):
        return
    if "temp_fault" not in bench.part.status or bench.shows_as("temp_fault", "off"):
        return
    fed = bench.supply.good if bench.vin or not power else power.at(bench.grid.times)
    no_cell = (bat.clean < _NOTHING * bench.v_reg.typ) | (bat.clean > 0.995 * bench.v_reg.low)
    for segment, samples in _each(bench, shown, "off"):
        was_full = (
            samples.start > _FEWEST_SAMPLES
            and bat.clean[samples.start - _FEWEST_SAMPLES] > 0.99 * bench.v_reg.low
        )
        if (
            not (segment.detail or was_full)
            and (fed & no_cell)[samples].mean() > 0.9
            and not bat.change(samples)
        ):
            yield replace(segment, state="no_battery", evidence="it is off with a good input and no fault")
