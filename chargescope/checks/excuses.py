"""What else, other than a faulty part, could explain a reading. Each names the probe that would tell."""

import math

import numpy as np

from chargescope.timeline.build import Timeline
from chargescope.timeline.model import Segment
from chargescope.timeline.naming import is_level_at_top
from chargescope.timeline.series import chunk_medians
from chargescope.timeline.supply import tracks_unknown_voltage
from chargescope.timeline.unsteady import LEAST_HOT_WATTS

NO_VIN = "a weak source would do the same; VIN would show it"
LITTLE_HEADROOM = "VIN leaves the chip little headroom; try a stronger supply"
TOO_SLOW = "the logger is too slow to tell the blink from a level; sample CHRG at 10 Hz"
STOPPED_BY_TEMP = "TEMP may have stopped it; that pin or DONE would show it"
AT_THE_CELL = "the sensor sits at the cell and misses a load's share; measure at the charger's output"
# A constant current differs from a constant power once the voltage across the chip has changed this much.
_HEADROOM_CHANGE = 0.12
# Loaded, a stiff supply loses less than this share of its voltage, and a panel more.
_STIFF = 0.06


def why_current_may_be_low(timeline: Timeline, segment: Segment) -> str | None:
    bench, cells = timeline.bench, timeline.bench.grid.of(segment)
    if bench.source and bench.source.net:
        return AT_THE_CELL
    if segment.zone is None and "temp_warm" in bench.part.figures:
        return "a warm or cool battery lowers the current; TEMP would show it"
    if bench.bat and is_level_at_top(bench, cells):
        return "BAT is level and near the top, so the part may be regulating; a longer capture would show it"
    if not bench.vin:
        return NO_VIN
    if timeline.scene.supply.sags(cells):
        return LITTLE_HEADROOM
    if tracks_unknown_voltage(bench) and not _source_is_stiff(timeline, cells):
        return "the part may be holding a weak source at its tracking voltage; --set v_mppt would show it"
    if bench.part.kind != "buck" and (_may_be_hot(timeline, cells) or _rises_later(timeline, segment)):
        return "the chip may be limiting its temperature; a whole charge, with BAT, would show it"
    return None


def _source_is_stiff(timeline: Timeline, cells: slice) -> bool:
    vin = timeline.bench.vin
    assert vin
    unloaded = timeline.bench.grid.mask(timeline.where("cv", "done"))
    return bool(unloaded.any() and vin.median(cells) > (1 - _STIFF) * np.percentile(vin.clean[unloaded], 90))


def _may_be_hot(timeline: Timeline, cells: slice) -> bool:
    bench = timeline.bench
    assert bench.vin and bench.current
    across = chunk_medians(
        bench.vin.raw[cells] - (bench.bat.raw[cells] if bench.bat else bench.v_reg.typ / 2), 8
    )
    if bench.current_unit == "A" and across.max() * bench.current.median(cells) < LEAST_HOT_WATTS:
        return False
    if not bench.bat:
        return True
    noise = sum(trace.least_change(cells) for trace in (bench.vin, bench.bat))
    return bool(np.ptp(across) - noise < _HEADROOM_CHANGE * across.max())


def _rises_later(timeline: Timeline, segment: Segment) -> bool:
    """A full current is the most that the chip gives; one held down by heat grows as BAT rises."""
    current, cells = timeline.bench.current, timeline.bench.grid.of(segment)
    assert current
    level = current.median(cells)
    return segment.detail == "cc" and current.clean[cells.start :].max() > 1.1 * level + current.margin(level)


def _is_stuck_low(timeline: Timeline) -> bool:
    done = timeline.bench.signals.logic.get("done")
    return bool(done and not len(done.edges) and timeline.where("invalid"))


def why_it_may_not_be_done(timeline: Timeline, done: Segment) -> str | None:
    bench = timeline.bench
    if _is_stuck_low(timeline):
        return "DONE is stuck low, so it says nothing; mend that first"
    if timeline.pins and not timeline.conflicts:
        if not math.isfinite(timeline.pins.blur):
            return TOO_SLOW
        if any(
            shown.state == "done" and shown.start < done.end and done.start < shown.end
            for shown in timeline.pins.segments
        ):
            return None
    cells = bench.grid.of(done)
    if cells.stop > cells.start and timeline.scene.unhindered()[cells].mean() > 0.9:
        return None
    if cells.stop > cells.start and not timeline.scene.thermistor and timeline.scene.well_fed()[cells].all():
        return STOPPED_BY_TEMP
    return "it may have been unplugged or stopped by TEMP; the DONE pin, or VIN and TEMP, would show it"
