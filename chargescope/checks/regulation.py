"""The regulation voltage, and the battery's greatest voltage in any state."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chargescope.checks.excuses import LITTLE_HEADROOM, TOO_SLOW
from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.checks.topic import Topic
from chargescope.support.units import format_duration
from chargescope.timeline.model import Segment
from chargescope.timeline.series import block_means, length, moving_median, runs
from chargescope.timeline.trace import Reading

# BAT counts as held only above what it keeps up for this long, and for this many cells.
_HELD_S, _HELD_CELLS = 1.0, 9
_LONGEST_BLOCK_S = 600.0


def checks(specimen: Specimen) -> Iterator[Check]:
    topic = specimen.topic("v_reg")
    if specimen.bench.values.get("r_x") and "r_x" in specimen.bench.part.needs("v_reg"):
        topic = topic.assumed()  # the sheet's limits are for FB tied straight to BAT
    needs = specimen.needs("bat", "a charge that reaches constant voltage")
    yield topic.worst([*_holds(specimen, topic), *_runs_past(specimen, topic)], needs)
    yield _bat_max(specimen, topic)


def _holds(specimen: Specimen, topic: Topic) -> Iterator[Check]:
    for segment in specimen.timeline.where("cv") if specimen.bench.bat else ():
        if length(specimen.cells(segment)) >= 3:
            reading = specimen.held_voltage(segment)
            own = specimen.topic("v_reg_warm", check_id="v_reg") if _is_warm(specimen, segment) else topic
            seen = f"BAT held {topic.show(reading.value)} for {format_duration(segment.duration)}"
            yield own.judge(reading, seen, _why_low(specimen, segment, reading), _why_high(specimen, segment))


def _is_warm(specimen: Specimen, segment: Segment) -> bool:
    return segment.zone == "warm" and specimen.has("v_reg_warm")


def _why_low(specimen: Specimen, segment: Segment, reading: Reading) -> str | None:
    warm = specimen.bench.expected("v_reg_warm")
    if warm and segment.zone is None and reading.value + reading.uncertainty > warm.low:
        return "a warm battery is held lower; TEMP would show it"
    if specimen.timeline.scene.supply.sags(specimen.cells(segment)):
        return LITTLE_HEADROOM
    goes_higher = specimen.timeline.scene.ceiling > reading.value + reading.uncertainty
    if goes_higher and not _is_warm(specimen, segment):
        return "it takes BAT higher at other times, so the source may have held it back; VIN would show it"
    current = specimen.bench.current
    tapers = current and current.change(specimen.cells(segment)) < -specimen.bench.peak_current / 3
    if not (tapers or math.isfinite(specimen.blur)):
        return TOO_SLOW
    if not specimen.bench.current and not specimen.timeline.from_pins:
        return "the charge may have ended already; the current or a status pin would show it"
    return None


def _why_high(specimen: Specimen, segment: Segment) -> str | None:
    if specimen.bench.current and not specimen.timeline.scene.flow.flowing[specimen.cells(segment)].any():
        return "no current flowed, so something else may hold it there"
    return None


def _drop_in_wiring(specimen: Specimen, peak: Reading) -> str | None:
    """A part that senses at the cell lifts its own pin by what the wire drops, less and less in the taper."""
    bench = specimen.bench
    for hold in specimen.steady("cv") if bench.bat and bench.current else ():
        assert bench.bat
        sank, held = -bench.bat.change(specimen.cells(hold)), specimen.held_voltage(hold)
        if held.value < bench.v_reg.high + held.uncertainty and 0 < peak.value - held.value < 2 * sank:
            return "BAT sank as the current tapered, so the excess may be the wire's; measure at the cell"
    return None


def _runs_past(specimen: Specimen, topic: Topic) -> Iterator[Check]:
    """The charge went on above the limit, and never levelled off there."""
    bench = specimen.bench
    if not bench.bat or not ((bench.source and not bench.source.net) or specimen.timeline.from_pins):
        return
    pushing = specimen.during("charging") & ~specimen.during("cv")
    if bench.current:
        pushing &= specimen.timeline.scene.flow.flowing
    over = specimen.lasting(
        pushing & (bench.bat.clean > bench.v_reg.high + bench.bat.margin(bench.v_reg.high))
    )
    if over and not any(check.outside > 0 for check in _holds(specimen, topic)):
        reading = specimen.extreme(bench.bat, over, 1)
        seen = f"the charge drove BAT to {topic.show(reading.value)} without levelling off"
        yield topic.judge(reading, seen, if_high=_drop_in_wiring(specimen, reading))


def _bat_max(specimen: Specimen, v_reg: Topic) -> Check:
    limit = v_reg.limit and replace(v_reg.limit, min=None, typ=None)
    topic = Topic("bat_max", "highest battery voltage", "V", limit)
    bat = specimen.bench.bat
    stretches = runs(~specimen.during("no_battery")) if bat else []
    peaks = [_highest_held(specimen, cells) for cells in stretches if length(cells) >= _HELD_CELLS]
    if not peaks:
        return topic.says("unobserved", specimen.needs("bat", "a battery in place"))
    peak = max(peaks, key=lambda reading: reading.value - reading.uncertainty)
    brief = "the capture is too short to tell a battery from a bare capacitor"
    excuse = brief if specimen.bench.signals.duration < _HELD_S else _drop_in_wiring(specimen, peak)
    return topic.judge(peak, f"BAT reached {topic.show(peak.value)}", if_high=excuse)


def _highest_held(specimen: Specimen, cells: slice) -> Reading:
    bat, grid = specimen.bench.bat, specimen.bench.grid
    assert bat
    wanted = max(_HELD_S / grid.spacing / _HELD_CELLS, bat.cells_for(bat.error(bat.median(cells)) / 8))
    size = int(np.clip(min(wanted, _LONGEST_BLOCK_S / grid.spacing), 1, length(cells) // _HELD_CELLS))
    held = moving_median(block_means(bat.clean[cells], size), _HELD_CELLS)
    value = float(held.max())
    uncertainty = bat.error(value) + 3 * bat.scatter(size)
    high = held >= min(value - uncertainty, max(specimen.bench.v_reg.high, value - 1))
    top = next(run for run in runs(high) if run.stop > np.argmax(held))
    first, stop = cells.start + top.start * size, min(cells.start + top.stop * size, cells.stop)
    return Reading(value, uncertainty, *grid.span(slice(first, stop)))
