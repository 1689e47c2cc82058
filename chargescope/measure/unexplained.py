"""Stretches that no state of a working charger explains, although the channels are there to tell."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chargescope.measure.holds import find_holds
from chargescope.measure.measured import Measured
from chargescope.measure.times import part_of
from chargescope.support.units import format_quantity
from chargescope.timeline.score import LOWEST_REGULATION
from chargescope.timeline.series import median
from chargescope.timeline.trace import Trace

# Anything shorter may be one state on its way to the next.
_FEWEST_READINGS, _SHORTEST_S = 30, 600.0
# As shares of the regulation voltage: a step that few loads make, and the least that a cell keeps under one.
_JUMP, _LOADED = 0.2, 0.5
# A cell cools as its current tapers, so it does not gain this many degrees then.
_WARMING_C = 6.0


@dataclass(frozen=True)
class Unexplained:
    start: float
    end: float
    seen: str
    # The measurement that would explain it.
    next_step: str


def find_unexplained(measured: Measured) -> list[Unexplained]:
    finders = _noise, _scattered, _drops, _unregulated, _warming
    return sorted((each for find in finders for each in find(measured)), key=lambda each: each.start)


def _noise(measured: Measured) -> Iterator[Unexplained]:
    if noise := measured.bench.bat_is_noise:
        seen = f"BAT has {format_quantity(noise, 'V', 2)} of noise, so its readings were not used"
        yield Unexplained(
            *measured.whole, seen, "Check that the probe is on the battery, and that its ground is connected."
        )


def _scattered(measured: Measured) -> Iterator[Unexplained]:
    known = measured.during("no_battery", "charging", "off")
    for each in measured.timeline.no_battery.doubtful:
        # A few noisy readings in a long log can look like anything.
        is_long = each.end - each.start > max(measured.whole.end / 2, _FEWEST_READINGS * measured.spacing)
        if is_long and not known.share(each):
            seen = f"{each.seen}. A missing battery does that, and so does a noisy logger"
            yield Unexplained(each.start, each.end, seen, "Sample BAT at 100 Hz or more for a few seconds.")


def _drops(measured: Measured) -> Iterator[Unexplained]:
    bat, grid = measured.bench.bat, measured.bench.grid
    if not bat:
        return
    steps = np.flatnonzero(
        (np.diff(bat.clean) < -_JUMP * measured.v_reg.typ) & bat.known[1:] & bat.known[:-1]
    )
    explained = measured.during("no_battery", "unknown").mask
    for last in steps[(steps >= 8) & (steps < len(grid) - 8)][:100]:
        old, new = bat.clean[last - 7 : last + 1], bat.clean[last + 1 : last + 9]
        start, end = grid.span(slice(last, last + 2))
        # An empty cell does collapse under its load.
        is_lasting = (
            old.min() - new.max() > _JUMP * measured.v_reg.typ / 2 and old.min() > 0.8 * measured.v_reg.typ
        )
        is_sudden = end - start < _SHORTEST_S / 2 and not explained[last - 3 : last + 4].any()
        if is_lasting and is_sudden and not _is_under_load(measured, bat, last):
            before, after = (format_quantity(round(median(each), 2), "V", 3) for each in (old[-3:], new[:3]))
            seen = f"BAT dropped from {before} to {after} between two readings, which no cell does"
            yield Unexplained(
                start, end, seen, "Check the probe's contact on BAT, and whether the cell was changed."
            )


def _is_under_load(measured: Measured, bat: Trace, last: int) -> bool:
    """After a drop under a heavy load, BAT sinks further, or comes back when that load stops."""
    later = bat.clean[last + 1 :]
    soon = later[: bat.times.searchsorted(bat.times[last + 1] + _SHORTEST_S) - last]
    comes_back = np.diff(later).max() > (bat.clean[last] - later[0]) / 4
    sinks = later[0] - soon.min() > bat.margin(later[0])
    return bool(later[:8].min() > _LOADED * measured.v_reg.typ and (sinks or comes_back))


def _unregulated(measured: Measured) -> Iterator[Unexplained]:
    """With a good input and a cell that is not full, a charger gives a steady current."""
    bat, current = measured.bat, measured.current
    if (
        not (bat and current)
        or measured.sensor_at_cell
        or measured.has("v_mppt_pin")
        or measured.part.traits.power_path
    ):
        return
    # An unknown charger may step its current on purpose.
    regulated = ("precharge", "short", "thermal_limited", *["cc", "cv"] * (measured.part.kind == "unknown"))
    unnamed = measured.during("charging") & ~measured.during(*regulated)
    free = measured.unhindered & ~measured.input.sagging & bat.below(LOWEST_REGULATION * measured.v_reg.low)
    if span := (unnamed & free & measured.flowing).longest(_FEWEST_READINGS, _SHORTEST_S):
        low, high = (current.quantile(span, share) for share in (0.05, 0.95))
        wanders = sum(current.course(span, 30).rises) > 1.5 * (high - low)
        if wanders and high > 1.3 * low + current.margin(high):
            ends = " and ".join(format_quantity(each, current.unit, 3) for each in (low, high))
            seen = f"With a good input and a battery that was not full, the current moved between {ends}"
            yield Unexplained(
                *span, seen, "Watch the current and VIN on a scope, with no load on the battery."
            )


def _warming(measured: Measured) -> Iterator[Unexplained]:
    degrees, current = measured.signals.get("degrees"), measured.current
    is_on_the_cell = measured.thermometer_is_on_the_cell
    for hold in find_holds(measured) if degrees and is_on_the_cell and measured.whole.end < 86400 else ():
        assert degrees
        span = part_of(hold.segment, 0.3)
        course = degrees.course(span)
        if (
            course.change > _WARMING_C
            and min(course.steps) > 0
            and not (current and current.course(span).change > 0)
        ):
            seen = f"In CV, where a cell cools, it went from {course.first:.0f} °C to {course.last:.0f} °C"
            yield Unexplained(
                *span, seen, "Find what heats it. If nothing else does, stop charging this cell."
            )
