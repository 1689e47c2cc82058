"""Array helpers that know nothing about chargers."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from chargescope.capture import Bools, Floats, Ints

# Noise and resolution are judged on this many readings, spread over the channel.
_SAMPLE = 20_000
# Scales a median absolute deviation to a normal distribution's sigma.
_MAD_TO_SIGMA = 1.4826


def runs(mask: Bools) -> list[slice]:
    """Each unbroken stretch of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def level_runs(values: Ints) -> list[slice]:
    """Each unbroken stretch of one value."""
    bounds = [0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)]
    return [slice(start, stop) for start, stop in pairwise(bounds) if stop > start]


def length(samples: slice) -> int:
    return int(max(samples.stop - samples.start, 0))


def longest_run(mask: Bools) -> slice:
    return max(runs(mask), key=length, default=slice(0, 0))


def close_holes(mask: Bools, widest: int) -> Bools:
    """Fill the stretches of False, up to `widest` long, that lie between two of True."""
    closed = mask.copy()
    for hole in runs(~mask):
        if length(hole) <= widest and hole.start > 0 and hole.stop < len(mask):
            closed[hole] = True
    return closed


def debounce(mask: Bools, shortest: int) -> Bools:
    """The mask without any stretch, True or False, that is shorter than `shortest`."""
    return ~close_holes(~close_holes(mask, shortest - 1), shortest - 1)


def schmitt(sets: Bools, clears: Bools) -> Bools:
    """True from each `sets` to the next `clears`; what comes before the first of either takes its value."""
    decided = np.flatnonzero(sets | clears)
    if not len(decided):
        return np.zeros(len(sets), bool)
    return np.repeat(sets[decided], np.diff(decided[1:], prepend=0, append=len(sets)))


def moving_median(values: Floats, width: int) -> Floats:
    """Removes spikes and keeps steps. It sorts in blocks, so that a wide window costs no memory."""
    half = min(width, len(values) - 1) // 2
    if half < 1:
        return values
    windows = sliding_window_view(np.pad(values, half, mode="reflect"), 2 * half + 1)
    # The usual widths need no sort.
    if half == 1:
        return _median_of_three(*windows.T)
    if half == 2:
        # Of four values, neither the least nor the greatest can be the median of five.
        a, b, c, d, e = windows.T
        low = np.maximum(np.minimum(a, b), np.minimum(c, d))
        high = np.minimum(np.maximum(a, b), np.maximum(c, d))
        return _median_of_three(low, high, e)
    blocks = range(0, len(values), _SAMPLE)
    return np.concatenate(
        [np.sort(windows[start : start + _SAMPLE], axis=1)[:, half].copy() for start in blocks]
    )


def _median_of_three(a: Floats, b: Floats, c: Floats) -> Floats:
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


def moving_mean(values: Floats, width: int) -> Floats:
    if width <= 1:
        return values
    sums = np.concatenate(([0.0], np.cumsum(values, dtype=float)))
    index = np.arange(len(values))
    first, last = (index - width // 2).clip(0), (index + width // 2 + 1).clip(max=len(values))
    return (sums[last] - sums[first]) / (last - first)


def block_means(values: Floats, size: int) -> Floats:
    """The mean of each `size` values; the last block may be short."""
    starts = np.arange(0, len(values), size)
    return np.add.reduceat(values, starts, dtype=float) / np.diff(starts, append=len(values))


def median(values: Floats) -> float:
    """Ten times faster than numpy's on the few values of one phase, of which a year's log has thousands."""
    ordered = values.copy()
    ordered.sort()
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def chunk_medians(values: Floats, count: int) -> Floats:
    count = min(count, len(values))
    size, longer = divmod(len(values), count)
    bounds = [chunk * size + min(chunk, longer) for chunk in range(count + 1)]
    return np.array([median(values[start:stop]) for start, stop in pairwise(bounds)])


def noise_of(values: Floats, lag: int = 1) -> float:
    """Sigma, from second differences, which slopes do not raise and steps raise only rarely."""
    if len(values) < 2 * lag + 3:
        return 0.0
    stride = 1 + len(values) // _SAMPLE
    middle = values[lag:-lag:stride].astype(float)
    bends = np.abs(values[: -2 * lag : stride] - 2 * middle + values[2 * lag :: stride]) / np.sqrt(6)
    # Coarse steps can leave most bends at zero, and the median with them.
    inliers = np.sort(bends)[: max(1, int(0.9 * len(bends)))]
    if len(moved := inliers[inliers > 1e-9 * np.abs(middle).max()]):
        # Those are of one step or two. Larger ones are the signal's own, however frequent.
        inliers = inliers[inliers <= 5 * moved[len(moved) // 10]]
    return float(max(_MAD_TO_SIGMA * np.median(bends), np.sqrt(np.mean(inliers**2))))


def resolution_of(values: Floats) -> float:
    """The instrument's step: the usual distance between neighbouring levels."""
    levels = np.unique(values[:: 1 + len(values) // _SAMPLE])
    if len(levels) < 2:
        return 0.0
    # A clean signal with few levels shows its own steps, not the instrument's. None has under 6 bits.
    return float(min(np.percentile(np.diff(levels), 25), np.abs(levels).max() / 64))
