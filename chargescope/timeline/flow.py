"""Where current flows into the battery."""

from dataclasses import dataclass

import numpy as np

from chargescope.capture import Bools
from chargescope.timeline.bench import Bench
from chargescope.timeline.series import chunk_medians, debounce, runs, schmitt

# Well under the smallest precharge or termination current, which is about 5 % of the full one.
_FLOW_SHARE, _SMALL_CHARGE = 0.015, 0.08
# A current that never gets this many times higher is a drifting zero.
_SURE_STEPS, _FEWEST_AT_REST = 1.7, 8
# The lowest steady reading is the sensor's zero if it is under this share of the peak,
_ZERO_SHARE = 0.03
# or under this share and no more than a cheap meter's offset.
_METER_ZERO_SHARE, _METER_ZERO_A = 0.08, 0.015


@dataclass(frozen=True, eq=False)
class Flow:
    # What the sensor reads when nothing flows.
    zero: float
    # The least reading that is surely a current.
    threshold: float
    flowing: Bools
    # How far off the sensor is seen to be, on either side.
    offset: float = 0.0
    # How much further off a poor meter may be, if its zero is not seen.
    unchecked: float = 0.0


def find_flow(bench: Bench) -> Flow:
    current = bench.current
    assert current
    full = bench.expected("i_cc")
    # With nothing but offset in the capture, its peak is no scale. Neither is a wrong resistor's current.
    scale = bench.peak_current
    if full and scale < 2 * _ZERO_SHARE * full.low:
        scale = 2 * full.low
    readings, sigma = current.smooth(slice(0, len(bench.grid)), _FLOW_SHARE * scale / 4)
    offset = _zero_reading(bench, scale)
    zero = max(offset, 0.0)
    step = max(_FLOW_SHARE * scale, 4 * sigma, 1.2 * current.resolution)
    flowing = schmitt(readings > zero + step, readings <= zero + step / 2)
    for run in runs(flowing):
        highest = readings[run].max() - zero
        least = max(step / 2, min(2.5 * current.noise, highest / 10))
        if highest < _SURE_STEPS * step:
            flowing[run] = False
        elif len(above := np.flatnonzero(current.clean[run] > zero + least)):
            # Averaging smears a start and a stop.
            flowing[run.start : run.start + above[0]] = flowing[run.start + above[-1] + 1 : run.stop] = False
    # A meter that hardly rests may have any usual offset.
    at_rest = np.count_nonzero(np.abs(readings - offset) <= step)
    is_unchecked = bench.source and bench.source.role == "ibat" and at_rest < _FEWEST_AT_REST
    unchecked = _FLOW_SHARE * scale if is_unchecked else 0.0
    return Flow(
        zero, zero + step, debounce(flowing, 3) & current.known, max(unchecked, abs(offset)), unchecked
    )


def _zero_reading(bench: Bench, scale: float) -> float:
    assert bench.current and bench.source
    readings = bench.current.clean
    if bench.source.role == "csp":
        ceiling = min(bench.source.accuracy.offset, scale / 2)
    elif bench.source.role == "ibat":
        ceiling = max(_ZERO_SHARE * scale, min(_METER_ZERO_SHARE * scale, _METER_ZERO_A))
    else:
        ceiling = _ZERO_SHARE * scale
    small = readings[np.abs(readings) <= ceiling + 2 * bench.current.noise]
    # A small load on a meter at the cell looks like an offset, and does the same harm.
    below = 0.0 if bench.source.net else min(float(np.percentile(readings, 5)), 0.0)
    if len(small) < 3 or below < -ceiling - 2 * bench.current.noise:
        return below
    reach = 4 * bench.current.noise + bench.current.resolution
    lowest = np.sort(small[small > -reach])[2:3]
    small = small[small <= lowest[0] + 2 * reach] if len(lowest) else small
    # The tail of a taper gets this low too, but keeps falling.
    steps = np.diff(chunk_medians(small[small > -reach], 4)) if len(lowest) else np.zeros(1)
    is_tail = (steps < 0).all() and -steps.sum() > reach / 2
    return below if is_tail else min(float(np.median(small)), ceiling)


def takes_current(bench: Bench, samples: slice) -> bool:
    """A bare capacitor is full in microseconds, so a slow logger seldom sees a current into it."""
    if not bench.current or not len(amperes := bench.current.raw[samples]):
        return False
    # Where each charge is one reading, the current's own noise is no guide.
    full = bench.expected("i_cc")
    is_large = amperes > (_SMALL_CHARGE * full.typ if full else np.inf)
    lasts = (is_large[1:] & is_large[:-1] & (amperes[1:] > 2 * bench.flow.threshold)).sum() > 1
    return bool(lasts or is_large.mean() > 0.1 or np.mean(amperes > 2 * bench.flow.threshold) > 0.05)
