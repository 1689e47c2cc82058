"""How much of the current at the end of a taper went into the cell, and not into a load."""

import numpy as np

from chargescope.measure.holds import Hold
from chargescope.measure.measured import Measured
from chargescope.timeline.series import length
from chargescope.timeline.trace import COVERAGE, Trace

# Resistance times capacity: not even a power cell's current decays faster than this.
_QUICKEST_TAPER_S = 300.0
_FEWEST_TO_FIT, _MANY_ENDS = 5, 3


def cell_current_at_end(hold: Hold, began: float) -> float | None:
    """The least that the cell itself took; None if too little of the taper is seen."""
    measured, current = hold.measured, hold.measured.current
    assert current
    if hold.tail:
        return 0.0
    # A load that drains the cell again and again may pause for an instant, which makes the same step.
    by_step = _by_step(measured, began, hold.segment.end) if len(measured.where("done")) < _MANY_ENDS else 0.0
    samples = current.samples(hold.segment)
    # The first half may hold the knee, which hides the bend.
    first = max(samples.start, min(samples.start + length(samples) // 2, samples.stop - _FEWEST_TO_FIT))
    if samples.stop - first < _FEWEST_TO_FIT:
        return by_step or None
    return max(by_step, _by_decay(current.trace, slice(first, samples.stop)))


def _by_step(measured: Measured, began: float, ended: float) -> float:
    """BAT drops at the end as it rose when the charge began."""
    bat, current = measured.bat, measured.current
    assert current
    reach = 2 * measured.spacing
    if not bat or not reach < began < ended < measured.whole.end - reach:
        return 0.0
    rise, drop = bat.after(began) - bat.before(began), bat.before(ended) - bat.after(ended)
    noise = COVERAGE * bat.noise + bat.trace.resolution
    return max(current.after(began) * (drop - noise) / (rise + noise), 0.0) if rise > noise else 0.0


def _by_decay(trace: Trace, samples: slice) -> float:
    """The cell's own current decays towards the load's."""
    before_end, amperes = trace.times[samples.stop - 1] - trace.times[samples], trace.clean[samples]
    sigma = max(trace.noise, trace.resolution / 3, 1e-6 * trace.median(samples))
    # For each time constant the fit is a straight line, whose slope is the cell's share at the end.
    seconds = max(_QUICKEST_TAPER_S, before_end[0] / 8) * np.geomspace(1, 100, 80)
    decays = np.exp(np.outer(1 / seconds, before_end))
    centred = decays - decays.mean(axis=1, keepdims=True)
    spread = np.linalg.norm(centred, axis=1)
    # No load is negative.
    own = np.minimum(centred @ amperes / spread**2, decays @ amperes / (decays**2).sum(axis=1)).clip(0)
    load = (amperes.mean() - own * decays.mean(axis=1)).clip(0)
    misfit = (((load[:, None] + own[:, None] * decays - amperes) / sigma) ** 2).sum(axis=1)
    best = int(np.argmin(misfit))
    leeway = 4 - (misfit - misfit[best]) / max(1.0, misfit[best] / len(amperes))
    least = (own - np.sqrt(leeway.clip(0)) * sigma / spread)[leeway > 0].min()
    # However unsure the bend is, a current that falls at this rate has this much left.
    by_slope = own[best] / seconds[best] - COVERAGE * trace.scatter(length(samples) // 3) / before_end[0]
    last = slice(samples.stop - length(samples) // 3, samples.stop)
    of_late = -trace.change(last) / max(float(before_end[-length(last)]), 1.0) if length(last) > 3 else 0.0
    return float(max(least, max(by_slope, of_late) * _QUICKEST_TAPER_S))
