"""Moves of BAT that no cell makes by itself, and that tell of a contact or of another source."""

import math
from dataclasses import dataclass

import numpy as np

from chargescope.capture import Floats
from chargescope.measure.measured import Measured
from chargescope.measure.times import Span
from chargescope.timeline.model import Segment
from chargescope.timeline.series import chunk_medians, debounce, length, median, moving_median, runs
from chargescope.timeline.trace import COVERAGE

# As shares of the regulation voltage: a step that no full cell makes as its current changes,
_JUMP = 0.03
# and the rise in each sixth of a rest, and in all of it, that no relaxation explains.
_STEADY_RISE, _LARGE_RISE = 0.002, 0.04
_SLOW_LOG_S, _CLIMBS_ON_S, _BRIEF_S = 60.0, 7200.0, 60.0
# The rise after a false end is read in this many parts, each of ten minutes at most.
_LEVELS = 12
_FEWEST_TO_RISE, _SHORTEST_RISE_S, _FLAT = 12, 10.0, 0.7


def false_ends(measured: Measured) -> list[Span]:
    """Each period at full voltage after which BAT drops at once and rises again. A full cell does neither."""
    bench = measured.bench
    bat, current, v_reg, grid = bench.bat, bench.current, bench.v_reg, bench.grid
    if not bat or (grid.spacing > _SLOW_LOG_S and not current):
        return []
    step = _JUMP * v_reg.typ + 2 * COVERAGE * bat.noise
    cell_there, unknown = bat.known & ~measured.during("no_battery").mask, measured.during("unknown").mask
    found = []
    tops = runs(debounce(bat.clean > 0.99 * v_reg.low - bat.margin(v_reg.low), 3))
    for top in (each for each in tops if each.start >= 3 and each.stop + 3 < len(grid)):
        held, back = bat.clean[top.stop - 2], bat.clean[top.stop + 1]
        is_seen = (
            cell_there[top.start : top.stop + 2].all() and not unknown[top.stop - 2 : top.stop + 2].any()
        )
        if held - back < step or not is_seen:
            continue
        if not _climbs_on(
            bat.clean[top.stop + 1 : grid.times.searchsorted(grid.times[top.stop] + _CLIMBS_ON_S)], step, held
        ):
            continue
        if current:  # When a source fades, the current falls with BAT.
            before, after = median(current.raw[top][-3:]), median(current.raw[top.stop :][:3])
            is_false = after > 2 * before + bench.peak_current / 4
        else:
            left = bat.clean[top.start - 2]
            is_false = -step / 3 < back - left < step and not bench.supply.doubtful[top.stop + 1]
        found += [Span(*grid.span(top))] * bool(is_false)
    return found


def _climbs_on(volts: Floats, step: float, top: float) -> bool:
    """BAT rises little by little from the first reading, before any load pulls it lower."""
    unloaded = volts[np.minimum.accumulate(volts) > volts[:1] - step]
    if len(below := unloaded[unloaded < top - step / 3]) < 2:
        return False
    gains = np.diff(below)
    gradual = np.cumsum(gains[np.abs(gains) < step / 3]).max(initial=0.0)
    # The edges of a pulsed load also add up to a gain, but the level stays the same.
    return bool(min(gradual, chunk_medians(below, _LEVELS).max() - below[0]) > step / 2)


def brief_rises(measured: Measured) -> list[Span]:
    """BAT jumps up and comes back while the current does not rise. A load would pull it down."""
    bench = measured.bench
    bat, current, grid = bench.bat, bench.current, bench.grid
    if not (bat and current) or not 0.01 < grid.spacing < _BRIEF_S / 4:
        return []
    width = int(np.clip(4 * _BRIEF_S / grid.spacing, 15, 61))
    volts, amperes = (moving_median(each.raw, 3) for each in (bat, current))
    rise = volts - moving_median(volts, width)
    if not (
        jumps := (rise > _JUMP * bench.v_reg.typ + 6 * bat.noise) & measured.during("charging").mask
    ).any():
        return []
    usual = moving_median(amperes, width)
    jumps &= (amperes < 1.05 * usual + COVERAGE * current.noise) & (usual > bench.peak_current / 2)
    for charge in runs(measured.during("charging").mask):
        # When a load pauses, BAT only returns to a level that it had before.
        jumps[charge] &= volts[charge] > np.maximum.accumulate((volts - rise)[charge]) + rise[charge] / 2
    return [Span(*grid.span(run)) for run in runs(jumps) if length(run) >= 2]


def upward_jumps(measured: Measured, least: float) -> int:
    assert measured.bench.bat
    return int(np.count_nonzero(np.diff(measured.bench.bat.clean) > least))


def often_dips(measured: Measured, *states: str) -> bool:
    """Bursts of a load pull BAT down. A logger's own spikes go both ways."""
    bat = measured.bench.bat
    assert bat
    off = (bat.raw - bat.clean)[measured.during(*states).mask] / (3 * bat.noise + 1.5 * bat.resolution + 1e-3)
    return bool(np.count_nonzero(off < -1) > 0.02 * len(off) + 2 * np.count_nonzero(off > 1))


@dataclass(frozen=True)
class Rise:
    segment: Segment
    first: float
    last: float


def unaided_rise(measured: Measured) -> Rise | None:
    """BAT climbs on and on while the charger is off. A resting cell soon levels off."""
    bat, v_reg = measured.bat, measured.v_reg
    is_sure = measured.current is not None or (measured.from_pins and math.isfinite(measured.blur))
    for segment in measured.where("off", "idle", "done") if bat else ():
        assert bat
        samples = bat.samples(segment)
        is_shown = segment.detail == "no_input" or (segment.state == "done" and measured.logs("done"))
        if not (is_sure or is_shown) or length(samples) < _FEWEST_TO_RISE:
            continue
        if segment.detail != "no_input" and bat.quantile(segment, 1) < _FLAT * v_reg.typ:
            continue  # A current that is too small for the sensor lifts a flat cell.
        if (ibat := measured.signals.get("ibat")) and ibat.median(segment) < -measured.peak_current / 10:
            continue  # BAT also rises when a load gets smaller.
        volts = bat.trace.clean[samples]
        peak = int(np.argmax(volts))
        if volts[peak] < v_reg.high and volts[peak] - volts[: peak + 1].min() < _LARGE_RISE * v_reg.typ / 2:
            continue
        up_to_peak = Span(*bat.grid.span(slice(samples.start, samples.start + peak + 1)))
        for span in (Span(segment.start, segment.end), up_to_peak):
            if bat.readings(span) >= _FEWEST_TO_RISE and _rises_steadily(measured, span):
                course = bat.course(span, 20)
                return Rise(segment.cut(*span), course.first, course.last)
    return None


def _rises_steadily(measured: Measured, span: Span) -> bool:
    bat, v_reg = measured.bat, measured.v_reg
    assert bat
    course, vin = bat.course(span, 6), measured.vin
    # A load that comes and goes makes steps.
    largest_step = np.abs(np.diff(bat.trace.sharp[bat.samples(span)])).max() - bat.margin(0.0)
    # A slow log has only a reading or two of each day's input.
    was_fed = vin and measured.during("no_input").share(span) and vin.exceeds(0.9 * course.first, span) > 0.05
    if span.duration < _SHORTEST_RISE_S or largest_step > course.change / 2 or was_fed:
        return False
    rises = sorted(step / v_reg.typ for step in course.steps)
    is_steady = (
        rises[-3] > _STEADY_RISE and rises[-2] > rises[-1] / 3 and course.change > 2 * course.least_change
    )
    is_large = sum(rises) > _LARGE_RISE and course.steps[-1] > max(course.steps) / 2
    is_too_high = max(course.levels) > v_reg.high + bat.margin(v_reg.high)
    return is_steady and (is_large or is_too_high) and not measured.maybe_no_battery.throughout(span)
