"""How far BAT steps when the full current starts or stops."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from chargescope.measure.measured import Measured
from chargescope.timeline.model import Segment
from chargescope.timeline.series import length, median
from chargescope.timeline.trace import COVERAGE, Trace

# Under this share of the regulation voltage, a step of BAT may be a protector closing.
_LIVE_CELL = 0.6
_PRECHARGE_RATIO = 10
_SLOW_LOG_S, _PULSE_S, _KNEE = 30.0, 10.0, 0.8


@dataclass(frozen=True)
class Step:
    """BAT and the current across a start or stop of the full current."""

    time: float
    volts: float
    amperes: float | None
    # Between the two readings.
    seconds: float


def full_current_steps(measured: Measured) -> Iterator[Step]:
    steps = (_step(measured, before, after) for before, after in pairwise(measured.segments))
    return filter(None, steps)


def _step(measured: Measured, before: Segment, after: Segment) -> Step | None:
    bat, current, grid = measured.bench.bat, measured.bench.current, measured.bench.grid
    starts = _is_gentle(before)
    gentle, full = (before, after) if starts else (after, before)
    # On its way back into precharge, the cell itself is collapsing.
    if (
        not (bat and _is_gentle(gentle))
        or full.state != "charging"
        or "precharge" in (full.detail, after.detail)
    ):
        return None
    first, second = grid.of(before), grid.of(after)
    # A load's pulse pulls a cell into precharge, and lets it go again.
    is_a_pulse = gentle.detail == "precharge" and gentle.duration < _PULSE_S
    if length(first) < 2 or length(second) < 4 or is_a_pulse:
        return None
    seconds = float(grid.times[second.start] - grid.times[first.stop - 1])
    # Between two readings of a slow log, a flat cell comes up by itself.
    if bat.clean[first.stop - 2] < (_KNEE if seconds > _SLOW_LOG_S else _LIVE_CELL) * measured.v_reg.typ:
        return None
    # Under the full current a flat cell's own voltage rises many times faster than in precharge.
    lead_in, jump = slice(max(first.start, first.stop - 10), first.stop), _jump(bat, first, second)
    climb = max(bat.change(lead_in), bat.least_change(lead_in) * (before.state == "charging"))
    if _PRECHARGE_RATIO * climb / length(lead_in) > jump / 3 > 0:
        return None
    sign = 1 if starts else -1
    if current:
        amperes = sign * _jump(current, first, second)
        # At the cell, a load that stops makes a larger step than the charger can.
        is_the_charge = measured.peak_current / 3 < amperes < 1.5 * measured.peak_current
        return Step(before.end, sign * jump, amperes, seconds) if is_the_charge else None
    # Without the current, a load that lets go looks the same, unless BAT was steady before.
    return Step(before.end, jump, None, seconds) if starts and np.ptp(bat.clean[lead_in]) < jump / 3 else None


def _is_gentle(segment: Segment) -> bool:
    return segment.state in ("off", "idle") or segment.detail == "precharge"


def _jump(trace: Trace, before: slice, after: slice) -> float:
    """The step between two stretches, less what the signal would have moved in that time anyway."""
    first, second = trace.raw[after][:4], trace.raw[before][-3:]
    drift = median(np.diff(first))
    drift *= abs(drift) > COVERAGE * trace.noise
    return float(median(first - drift * np.arange(1, 5)) - median(second))
