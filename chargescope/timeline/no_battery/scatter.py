"""A sawtooth that the logger does not resolve: BAT is uniform between the recharge level and the top.

Noise is spread too, but Gaussian, and hum is mostly near its peaks. The kurtosis tells the three apart.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chargescope.capture import Bools, Floats
from chargescope.readers.gaps import usual_step
from chargescope.support.units import format_quantity
from chargescope.timeline.bench import Bench
from chargescope.timeline.flow import takes_current
from chargescope.timeline.series import close_holes, length, moving_median, runs

# A faster capture shows the teeth themselves, and tells them from hum.
_RESOLVES_TEETH_S, _SLOW_LOG_S = 0.002, 1.0
_FEWEST_READINGS, _FEWEST_AMONG_MANY, _FEWEST_JUMPS = 16, 40, 2
# No cell is drained and filled again within this.
_QUICKEST_CELL_S, _QUICKEST_CHARGE_S = 600.0, 150.0
# Readings of a resolved ramp differ by less than this share of its height; spread ones by nearly a third.
_FOLLOWS_ON = 0.2
# As shares of the regulation voltage. Parts recharge 2.4 % to 5 % down, and a buck rings up to its trip.
_LEAST_RIPPLE, _BOTTOM, _TOP, _HIGHEST_LINEAR, _HIGHEST = 0.014, 0.9, 0.975, 1.04, 1.13
# No logger's noise is this wide.
_PLAIN_RIPPLE = 0.07
# The kurtosis of a sine is 1.5, of an even spread 1.8 and of a bell 3.
_FLATTEST, _EVEN, _ROUNDEST, _BELL = 1.6, 1.8, 2.3, 3.0
_FEWEST_FOR_A_SPECTRUM = 100


@dataclass(frozen=True)
class Scatter:
    start: float
    end: float
    low: float
    high: float
    # False if so few readings could be noise as well.
    sure: bool

    @property
    def seen(self) -> str:
        return (
            f"BAT is spread uniformly from {format_quantity(self.low, 'V', 3)} to "
            f"{format_quantity(self.high, 'V', 3)}"
        )


def find_scatter(bench: Bench) -> list[Scatter]:
    bat = bench.signals.analog.get("bat")
    if not bat or bench.part.traits.regulates_when_done or usual_step(bat.times) < _RESOLVES_TEETH_S:
        return []
    shares = bat.mean / bench.v_reg.typ
    if shares.max() < _TOP:
        return []
    if (failed := (shares < _BOTTOM) | (shares > _HIGHEST)).any():
        shares = np.where(failed, moving_median(shares, 5), shares)
    # Blocks of ever more readings, since aliasing turns a fast sawtooth into a slow one.
    ragged, size = np.zeros(len(shares), bool), _FEWEST_READINGS
    spacing, ever_jumps = usual_step(bat.times), np.abs(np.diff(shares)).max(initial=0.0) > _PLAIN_RIPPLE
    while size <= len(shares):
        blocks = shares[: len(shares) // size * size].reshape(-1, size)
        # Slow teeth may be a cell's recharges, unless they jump as no cell does.
        if (
            not (quick := size <= 4 * _FEWEST_READINGS or size * spacing <= _QUICKEST_CELL_S)
            and not ever_jumps
        ):
            break
        possible = quick or np.abs(np.diff(blocks)).max(axis=1) > _PLAIN_RIPPLE
        ragged[: blocks.size] |= np.repeat(_are_ragged(blocks) & possible, size)
        size *= 2
    if not ragged.any():
        return []
    bends = np.abs(np.diff(bat.mean / bench.v_reg.typ, 2))[~ragged[2:] & ~ragged[:-2]]
    noise = float(np.mean(np.sort(bends)[: len(bends) * 4 // 5])) if len(bends) >= 8 else np.inf
    found = (
        _judged(bench, bat.times, shares, rows, noise)
        for rows in runs(close_holes(ragged, 4 * _FEWEST_READINGS))
    )
    return list(filter(None, found))


def _are_ragged(blocks: Floats) -> Bools:
    """A ramp or a step covers its own height once. Teeth cover it again and again."""
    ragged = (
        (blocks.min(axis=1) > _BOTTOM)
        & (blocks.max(axis=1) > _TOP)
        & (np.ptp(blocks, axis=1) > _LEAST_RIPPLE)
    )
    own, size = blocks[ragged], blocks.shape[1]
    low, high = np.sort(own, axis=1)[:, [size // 8, -1 - size // 8]].T[:, :, None]
    sides = np.sign(own - (low + high) / 2) * (np.abs(own - (low + high) / 2) > (high - low) / 4)
    last_side = np.take_along_axis(
        sides, np.maximum.accumulate(np.where(sides, np.arange(size), 0), axis=1), axis=1
    )
    swings = np.count_nonzero(np.abs(np.diff(last_side, axis=1)) == 2, axis=1)
    ragged[ragged] = ((high - low)[:, 0] > 0.75 * _LEAST_RIPPLE) & (swings >= 2)
    return ragged


def _judged(bench: Bench, times: Floats, shares: Floats, rows: slice, noise: float) -> Scatter | None:
    """`noise` is the second difference where BAT is steady."""
    low, high = np.quantile(shares[rows], (0.04, 0.96)).tolist()
    ripple = high - low

    def within(samples: slice) -> Bools:
        return np.abs(shares[samples] - (low + high) / 2) < 0.75 * ripple

    rows = _extent(shares, within, rows, ripple)
    own = shares[rows][within(rows)]
    highest = _HIGHEST_LINEAR if bench.part.kind == "linear" else _HIGHEST
    if len(own) < _FEWEST_READINGS or min(ripple, np.ptp(own)) < _LEAST_RIPPLE or high > highest:
        return None
    if np.ptp(np.quantile(own, (0.2, 0.8))) < ripple / 5:
        return None  # A level with spikes.
    start = float(times[rows.start]) if rows.start else 0.0
    end = float(times[rows.stop]) if rows.stop < len(times) else bench.signals.duration
    # In a slow log a cell may well be filled between two readings, and then sink through many.
    follows_on = np.median(np.abs(np.diff(own))) < _FOLLOWS_ON * ripple
    period = (end - start) / max(int(np.sum(np.abs(np.diff(own)) > ripple / 3)), 1)
    if follows_on and (usual_step(times) > _QUICKEST_CHARGE_S or (rows.start and period > _QUICKEST_CELL_S)):
        return None
    # Among many readings of a cell, a few with spikes or noise look uniform by chance.
    is_quick = _is_too_quick_for_a_cell(own, ripple, end - start)
    if len(own) < min(_FEWEST_AMONG_MANY, len(shares) / 2) and not is_quick:
        return None
    samples = bench.grid.samples(start, end)
    if np.append(bench.supply.absent[samples], False).mean() > 0.2 or _holds_up_after(bench, samples):
        return None
    if bench.grid.spacing > _SLOW_LOG_S and takes_current(bench, samples):
        return None
    sure = is_quick or _is_uniform(own, ripple, noise)
    lowest, top = (float(bench.v_reg.typ * share) for share in (own.min(), own.max()))
    return None if sure is None else Scatter(start, end, lowest, top, sure)


def _holds_up_after(bench: Bench, samples: slice) -> bool:
    """When the input goes, a capacitor empties and a cell does not."""
    assert bench.bat
    after = slice(samples.stop, samples.stop + 2 * _FEWEST_READINGS)
    volts = bench.bat.clean[after][bench.supply.absent[after]]
    is_slow = bench.grid.spacing * len(volts) > _QUICKEST_CHARGE_S
    return bool(is_slow and len(volts) > _FEWEST_READINGS and volts.min() > 0.7 * bench.v_reg.typ)


def _whole_leaps(shares: Floats, ripple: float) -> int:
    """A logger that nearly keeps step with the teeth draws clean ramps, with a jump between each two."""
    steps = np.abs(np.diff(shares))
    return int(np.count_nonzero(steps > 0.75 * ripple)) if np.quantile(steps, 0.7) < 0.15 * ripple else 0


def _is_too_quick_for_a_cell(shares: Floats, ripple: float, seconds: float) -> bool:
    always_leaps = np.median(np.abs(np.diff(shares))) > 0.7 * _PLAIN_RIPPLE
    return bool(
        always_leaps
        or (ripple > _PLAIN_RIPPLE and seconds < _QUICKEST_CELL_S and _whole_leaps(shares, ripple))
    )


def _is_uniform(shares: Floats, ripple: float, noise: float) -> bool | None:
    """None if it is not, and False if so few readings could be noise as well."""
    centred, doubt = (shares - shares.mean()) / shares.std(), np.sqrt(24 / len(shares))
    kurtosis, skew = np.mean(centred**4), np.mean(centred**3)
    # Noise on a drift is spread evenly too, but does not stay in place.
    in_place = np.std([each.mean() for each in np.array_split(centred, 8)]) < 0.15 + 1.3 * np.sqrt(
        8 / len(shares)
    )
    beats = _whole_leaps(shares, ripple) >= _FEWEST_JUMPS
    # No noise is that wide, or the logger has shown that it can read a cell quietly.
    stands_out = beats or ripple > _PLAIN_RIPPLE or noise < np.mean(np.abs(np.diff(shares, 2))) / 3
    if not beats and noise > 0.6 * np.mean(np.abs(np.diff(shares, 2))) and np.isfinite(noise):
        return None  # The logger is as noisy elsewhere.
    sure = stands_out or kurtosis < min(_BELL - 2.6 * doubt, _ROUNDEST)
    roundest = _ROUNDEST + doubt / 3 if stands_out else _ROUNDEST if sure else _EVEN + 0.15
    even = _FLATTEST - doubt / 3 < kurtosis < roundest and abs(skew) < 0.3 + doubt / 2
    return (
        bool(sure)
        if even and (in_place or beats) and (ripple > _PLAIN_RIPPLE or not _is_hum(centred))
        else None
    )


def _is_hum(centred: Floats) -> bool:
    """Noisy hum is spread evenly too, but is one line in the spectrum. A sawtooth's fundamental has 61 %."""
    if len(centred) < _FEWEST_FOR_A_SPECTRUM:
        return False
    from scipy.signal import periodogram

    _, power = periodogram(centred, window="hann")
    return bool(np.convolve(power, np.ones(5)).max() > 0.78 * power.sum())


def _extent(shares: Floats, within: Callable[[slice], Bools], rows: slice, ripple: float) -> slice:
    """A block's edges are arbitrary. The teeth run from first jump to last, or to the capture's end."""
    near = slice(max(rows.start - length(rows), 0), rows.stop + length(rows))
    jumps = near.start + 1 + np.flatnonzero((np.abs(np.diff(shares[near])) > ripple / 3) & within(near)[1:])
    inside = jumps[(jumps >= rows.start) & (jumps < rows.stop)]
    if not len(inside):
        return slice(0, 0)
    longest = (
        max(1.5 * np.diff(inside).max(initial=0), _FEWEST_READINGS / 2) if len(inside) > 1 else len(shares)
    )
    chains = np.split(jumps, np.flatnonzero(np.diff(jumps) > longest) + 1)
    chain = next(each for each in chains if each[-1] >= inside[0])
    from_start = chain[0] < longest and within(slice(chain[0])).all()
    to_end = len(shares) - chain[-1] < longest and within(slice(chain[-1], None)).all()
    return slice(0 if from_start else int(chain[0]), len(shares) if to_end else int(chain[-1]) + 1)
