"""Why the charger is off."""

import numpy as np

from chargescope.capture import Bools
from chargescope.support.units import format_quantity
from chargescope.timeline.bench import Bench
from chargescope.timeline.model import Segment, State
from chargescope.timeline.scene import Scene
from chargescope.timeline.series import debounce, length, level_runs, schmitt
from chargescope.timeline.spans import overlay
from chargescope.timeline.thermistor import ZONE_DIRECTIONS

_DETAILS = (None, "no_input", "hot", "cold", "overvoltage", "overcurrent")
# TEMP has moved by this share since the charge began, if it is why the charge stopped.
_TEMP_MOVED = 0.06


def without_input(scene: Scene, segments: list[Segment]) -> list[Segment]:
    """While VIN is absent the part is off, whatever pins that hang on a dead rail may read."""
    spans = scene.bench.grid.spans(scene.supply.absent)
    return overlay(segments, (Segment(*span, "off") for span in spans))


def explain_stops(scene: Scene, segments: list[Segment]) -> list[Segment]:
    reasons = _reasons(scene)
    patches = []
    for before, segment in zip([None, *segments], segments, strict=False):
        if segment.state in ("off", "idle", "invalid"):
            patches += _explain(scene, reasons, segment, before)
    return overlay(segments, patches)


def _reasons(scene: Scene) -> np.ndarray:
    """For each cell, the index in `_DETAILS` of the first thing that could keep the charger off."""
    bench, thermistor = scene.bench, scene.thermistor
    hot, cold = (
        thermistor.possibly(zone) if thermistor else bench.everywhere(False) for zone in ("hot", "cold")
    )
    masks = [scene.supply.doubtful & ~hot & ~cold, hot, cold, _tripped(bench)]
    return np.select([debounce(mask, 3) for mask in masks], [1, 2, 3, 4], scene.supply.absent.astype(int))


def _tripped(bench: Bench) -> Bools:
    trip, clear = bench.expected("v_overvoltage"), bench.expected("v_overvoltage_clear")
    if not (bench.bat and trip and clear):
        return bench.everywhere(False)
    volts, noise = bench.bat.clean, 3 * bench.bat.noise
    tripped = schmitt(volts > trip.low + noise, volts < max(clear.low, bench.v_reg.high) + noise)
    return tripped & (volts.max() > trip.low + noise)


def _explain(scene: Scene, reasons: np.ndarray, segment: Segment, before: Segment | None) -> list[Segment]:
    grid = scene.bench.grid
    cells = grid.of(segment)
    found = reasons[cells].copy()
    if segment.state == "invalid":
        found[found != 1] = 0
    elif length(cells) and (lasting := _lasting_reason(scene, segment.state, cells, before)):
        found[found == 0] = _DETAILS.index(lasting)

    pieces = []
    for piece in level_runs(found):
        run = slice(cells.start + piece.start, cells.start + piece.stop)
        if detail := _DETAILS[found[piece.start]]:
            first, last = grid.span(run)
            first = segment.start if run.start == cells.start else first
            last = segment.end if run.stop == cells.stop else last
            pieces.append(Segment(first, last, "off", detail, evidence=_evidence(scene, detail, run)))
    return pieces


def _lasting_reason(scene: Scene, state: State, cells: slice, before: Segment | None) -> str | None:
    """A reason that shows in how the stop came about, not in the levels during it."""
    if not scene.supply.good(scene.bench)[cells].any() and scene.bench.vin:
        return None
    # A faulty part trips and clears at its own voltages.
    if state == "off" and scene.above_regulation()[cells][:3].all():
        return "overvoltage"
    if _latched(scene, cells):
        return "overcurrent"
    return (
        None if state == "idle" and _may_be_full(scene.bench, cells) else _followed_temp(scene, cells, before)
    )


def _may_be_full(bench: Bench, cells: slice) -> bool:
    last = max(cells.start - 2, 0)
    if bench.current and bench.current.clean[last] > bench.peak_current / 2:
        return False
    return not bench.bat or bool(bench.bat.clean[last] > 0.97 * bench.v_reg.low)


def _latched(scene: Scene, cells: slice) -> bool:
    bench = scene.bench
    if not (trip := bench.expected("i_overcurrent")) or bench.current_unit != "A":
        return False
    if (full := bench.expected("i_cc")) and full.low > trip.high and scene.unhindered()[cells].any():
        return True
    if not bench.source:
        return False
    channel, start = bench.source.channel, bench.grid.times[cells.start]
    first, last = np.searchsorted(
        channel.times, (start - 3 * bench.grid.spacing, start + 3 * bench.grid.spacing)
    )
    # A part set just under its latch also draws this much when something else stops it.
    surge = max(trip.low, 1.05 * full.high if full and full.typ < trip.low else 0.0)
    return (
        last > first and channel.high[first:last].max() > surge and bool(scene.unhindered()[cells][:3].all())
    )


def _followed_temp(scene: Scene, cells: slice, before: Segment | None) -> str | None:
    """A faulty part stops at its own threshold: TEMP had been moving, and stays beyond that point."""
    thermistor = scene.thermistor
    if not (thermistor and before and before.state == "charging" and thermistor.watched[cells].all()):
        return None
    bench, temp = scene.bench, thermistor.trace
    earlier = bench.grid.of(before)
    approach = temp.approach(earlier, before.end)
    faded_out = (
        bench.current and length(earlier) and bench.current.clean[earlier.stop - 2] < 3 * scene.flow.threshold
    )
    if not approach or not approach.direction or faded_out:
        return None
    sign, at_first, at_stop = approach.direction, temp.clean[earlier.start + 2], approach.reading.value
    zone = "cold" if sign == ZONE_DIRECTIONS["cold"] else "hot"
    moved = sign * (at_stop - at_first) > _TEMP_MOVED * at_first + temp.margin(at_first)
    stays = sign * (temp.median(cells) - at_stop) > temp.noise + temp.resolution
    return zone if moved and stays and f"temp_{zone}" in bench.part.figures else None


def _evidence(scene: Scene, detail: str, cells: slice) -> str:
    bench = scene.bench
    if detail == "no_input" and bench.vin:
        return f"VIN at {format_quantity(round(bench.vin.median(cells), 2) + 0.0, 'V', 3)}"
    if detail in ("hot", "cold") and (thermistor := scene.thermistor):
        level = format_quantity(thermistor.trace.median(cells), thermistor.unit, 3)
        return f"TEMP at {level}" + ("" if thermistor.unit else " of VIN")
    if detail == "overvoltage" and bench.bat:
        return f"BAT at {format_quantity(bench.bat.median(cells), 'V')}"
    return "stopped with good VIN and TEMP, at a current over the latch's threshold"
