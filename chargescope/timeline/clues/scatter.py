"""A sawtooth too fast for the logger: BAT is strewn evenly between the recharge level and the top.

Noise is strewn too, but in a bell, and hum crowds at its two ends. The kurtosis tells the three apart.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chargescope.capture import Floats
from chargescope.readers.gaps import usual_step
from chargescope.timeline.bench import Bench
from chargescope.timeline.series import close_holes, length, moving_median, runs

# A faster capture shows the teeth themselves, and tells them from hum.
_RESOLVES_TEETH_S = 0.002
_FEWEST_READINGS, _FEWEST_SWINGS = 16, 6
# No cell is drained and filled again, time after time, within this.
_LONGEST_BLOCK_S = 600.0
# As shares of the regulation voltage. Parts recharge 2.4 % to 5 % down, and a buck rings up to its trip.
_LEAST_RIPPLE, _BOTTOM, _TOP, _HIGHEST_LINEAR, _HIGHEST = 0.014, 0.9, 0.975, 1.04, 1.13
# No logger's noise is this wide.
_PLAIN_RIPPLE = 0.08
# The kurtosis of a sine is 1.5, of an even spread 1.8 and of a bell 3.
_EVEN, _BELL = (1.6, 2.3), 3.0


@dataclass(frozen=True)
class Scatter:
    start: float
    end: float
    low: float
    high: float
    # False if so few readings could be noise as well.
    sure: bool


def find_scatter(bench: Bench) -> list[Scatter]:
    """Blocks of ever more readings, since a logger that beats against the teeth draws slow ones."""
    bat = bench.signals.analog.get("bat")
    if not bat or bench.part.traits.regulates_when_done or bat.mean.max() < _TOP * bench.v_reg.low:
        return []
    if usual_step(bat.times) < _RESOLVES_TEETH_S:
        return []
    shares = _without_failed_reads(bat.mean / bench.v_reg.typ)
    ragged = np.zeros(len(shares), bool)
    size, spacing = _FEWEST_READINGS, bench.signals.duration / len(shares)
    while size <= len(shares) and (size == _FEWEST_READINGS or size * spacing <= _LONGEST_BLOCK_S):
        whole = len(shares) // size * size
        ragged[:whole] |= np.repeat(_are_ragged(shares[:whole].reshape(-1, size)), size)
        size *= 4
    stretches = runs(close_holes(ragged, 2 * _FEWEST_READINGS))
    return [found for rows in stretches for found in _judged(bench, bat.times, shares, rows, ~ragged)]


def _without_failed_reads(shares: Floats) -> Floats:
    wild = (shares < _BOTTOM) | (shares > _HIGHEST)
    return np.where(wild, moving_median(shares, 5), shares) if wild.any() else shares


def _are_ragged(blocks: Floats) -> np.ndarray:
    ragged = (blocks.min(axis=1) > _BOTTOM) & (np.ptp(blocks, axis=1) > _LEAST_RIPPLE)
    ordered, size = np.sort(blocks[ragged], axis=1), blocks.shape[1]
    low, high = ordered[:, size // 8], ordered[:, -1 - size // 8]
    # A ramp or a step covers its own height once; teeth cover it again and again.
    sides = np.sign(blocks[ragged] - (low + high)[:, None] / 2) * (
        np.abs(blocks[ragged] - (low + high)[:, None] / 2) > (high - low)[:, None] / 4
    )
    latest = np.maximum.accumulate(np.where(sides != 0, np.arange(size), 0), axis=1)
    swings = np.count_nonzero(np.abs(np.diff(np.take_along_axis(sides, latest, axis=1), axis=1)) == 2, axis=1)
    ragged[ragged] = (high - low > 0.75 * _LEAST_RIPPLE) & (ordered[:, -1] > _TOP) & (swings >= 2)
    return ragged


def _judged(bench: Bench, times: Floats, shares: Floats, rows: slice, calm: np.ndarray) -> Iterator[Scatter]:
    low, high = np.quantile(shares[rows], (0.02, 0.98))
    reach = (high - low) / 4
    own = shares[rows][(shares[rows] > low - reach) & (shares[rows] < high + reach)]
    centred = own - own.mean()
    kurtosis = float(np.mean(centred**4) / np.mean(centred**2) ** 2)
    doubt = np.sqrt(24 / len(own))
    elsewhere = np.abs(np.diff(shares))[calm[1:] & calm[:-1]]
    # The logger has shown that it can read a cell quietly.
    quiet_elsewhere = len(elsewhere) >= 8 and np.median(elsewhere) < np.median(np.abs(np.diff(own))) / 4
    even = _EVEN[0] - doubt / 3 < kurtosis < _EVEN[1] + doubt / 3 * quiet_elsewhere
    lopsided = abs(np.mean(centred**3)) > (0.3 + doubt / 2) * np.mean(centred**2) ** 1.5
    swings = np.count_nonzero(np.diff(centred > 0))
    # A noisy ramp is spread evenly too, but no quarter of it covers the whole.
    drifts = np.median([np.ptp(np.quantile(each, (0.02, 0.98))) for each in np.array_split(own, 4)]) < 0.6 * (
        high - low
    )
    highest = _HIGHEST if bench.part.kind != "linear" else _HIGHEST_LINEAR
    if not even or lopsided or drifts or high > highest or swings < _FEWEST_SWINGS:
        return
    sure = quiet_elsewhere or high - low > _PLAIN_RIPPLE or _BELL - kurtosis > 3.5 * doubt
    # The blocks' edges are arbitrary. It lasts for as long as BAT stays within the ripple.
    outside = np.flatnonzero(
        np.abs(shares[max(rows.start - length(rows), 0) : rows.stop + length(rows)] - (low + high) / 2)
        > 3 * reach
    )
    outside += max(rows.start - length(rows), 0)
    margin = max(_FEWEST_READINGS, length(rows) // 3)
    first = max(
        outside[outside < rows.start + _FEWEST_READINGS // 2].max(initial=-1) + 1, rows.start - margin
    )
    stop = min(
        outside[outside >= rows.stop - _FEWEST_READINGS // 2].min(initial=len(shares)), rows.stop + margin
    )
    end = float(times[stop]) if stop < len(times) else bench.signals.duration
    volts = bench.v_reg.typ
    yield Scatter(
        float(times[first]) if first else 0.0, end, float(low * volts), float(high * volts), bool(sure)
    )
