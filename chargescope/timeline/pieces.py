"""The second step: a signal, cut into pieces within which it is a straight line.

Every cell starts as a piece of its own. In each round, neighbours join where one line fits them nearly as
well as two. A good share joins in every round, so the work is linear in the cells.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chargescope.capture import Bools, Floats, Ints
from chargescope.timeline.trace import Trace

# A cut must explain this many times the noise's variance. Chance gives that once in a million tries.
_WORTH_A_CUT = 25.0
# Holds back the slope of a piece of two or three cells, which would else run through any step.
_STIFFNESS = 2.0


@dataclass(frozen=True, eq=False)
class Pieces:
    starts: Ints
    sizes: Ints
    level: Floats
    # How far the line moves from its first cell to its last, and the sigma of that.
    move: Floats
    move_sigma: Floats

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def stops(self) -> Ints:
        return self.starts + self.sizes

    @property
    def first(self) -> Floats:
        return self.level - self.move / 2

    @property
    def last(self) -> Floats:
        return self.level + self.move / 2

    @cached_property
    def line(self) -> Floats:
        """The signal without its noise, cell by cell."""
        return self.line_of(self.spread(np.arange(len(self))))

    def line_of(self, pieces: Ints) -> Floats:
        """For each cell, the line of the piece that is given for it."""
        slopes = self.move / np.maximum(self.sizes - 1, 1)
        return self.first[pieces] + slopes[pieces] * (np.arange(len(pieces)) - self.starts[pieces])

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From a value for each piece to one for each cell."""
        return np.repeat(values, self.sizes)

    def mean_of(self, values: np.ndarray) -> Floats:
        return np.add.reduceat(values, self.starts, dtype=float) / self.sizes

    def like(self, trace: Trace) -> "Pieces":
        """Another signal's lines between the same cuts."""
        return _fitted(trace.clean, self.starts, _sigma(trace))


def cut(trace: Trace, tolerance: float, breaks: Bools, finer: Pieces | None = None) -> Pieces:
    """Bends smaller than `tolerance` do not count, however sure. A piece starts at each of `breaks`."""
    sigma, tolerance = _sigma(trace), max(tolerance, trace.resolution / 3, 1e-9)
    cells = finer or _fitted(trace.clean, np.arange(len(breaks)), sigma)
    rough = _fitted(trace.clean, _joined(cells, sigma, tolerance, breaks), sigma)
    return _fitted(trace.clean, _best_starts(trace.clean, rough, breaks), sigma)


def _sigma(trace: Trace) -> float:
    return max(trace.noise * float(np.sqrt(trace.memory)), trace.resolution / 3)


def _fitted(values: Floats, starts: Ints, sigma: float) -> Pieces:
    sizes = np.diff(starts, append=len(values))
    level = np.add.reduceat(values, starts) / sizes
    off_centre = np.arange(len(values)) - np.repeat(starts + (sizes - 1) / 2, sizes)
    slope = np.add.reduceat(values * off_centre, starts) / np.maximum(_spread_of(sizes), 0.5)
    return Pieces(starts, sizes, level, slope * (sizes - 1), sigma * np.sqrt(12 / sizes))


def _spread_of(sizes: np.ndarray) -> Floats:
    """The sum of the squared distances of so many cells from their centre."""
    return sizes * (sizes**2.0 - 1) / 12


def _joined(pieces: Pieces, sigma: float, tolerance: float, breaks: Bools) -> Ints:
    starts, sizes, means = pieces.starts, pieces.sizes.astype(float), pieces.level.copy()
    moments = pieces.move / np.maximum(sizes - 1, 1) * _spread_of(sizes)
    explained = moments**2 / (_spread_of(sizes) + _STIFFNESS)
    dice = np.random.default_rng(0).random(len(starts))
    while len(starts) > 1:
        both, rise = sizes[:-1] + sizes[1:], means[1:] - means[:-1]
        pull = sizes[:-1] * sizes[1:] / both * rise
        moment = moments[:-1] + moments[1:] + pull * both / 2
        by_one = moment**2 / (_spread_of(both) + _STIFFNESS)
        loss = (pull * rise + explained[:-1] + explained[1:] - by_one) / (
            _WORTH_A_CUT * sigma**2 + both * tolerance**2
        )
        # The cheapest of its neighbourhood joins. Among like ones chance decides, so that many join at once.
        rank = np.where(
            (loss < 1) & ~breaks[starts[1:]], np.floor(4 * np.sqrt(loss.clip(0))) + dice[: len(loss)], np.inf
        )
        padded = np.concatenate(([np.inf], rank, [np.inf]))
        if not len(left := np.flatnonzero((rank < padded[:-2]) & (rank < padded[2:]))):
            break
        means[left] += rise[left] * sizes[left + 1] / both[left]
        sizes[left], moments[left], explained[left] = both[left], moment[left], by_one[left]
        kept = np.ones(len(starts), bool)
        kept[left + 1] = False
        starts, sizes, means, moments, explained = (
            starts[kept],
            sizes[kept],
            means[kept],
            moments[kept],
            explained[kept],
        )
    return starts


def _best_starts(values: Floats, pieces: Pieces, breaks: Bools) -> Ints:
    """Each cut, moved to where the line before it gives way to the line after it."""
    if len(pieces) < 2:
        return pieces.starts
    middles = pieces.starts + (pieces.sizes - 1) // 2
    zones = np.concatenate(([0], middles[1:-1]))
    before = np.repeat(np.arange(len(zones)), np.diff(zones, append=len(values)))
    regret = np.cumsum((values - pieces.line_of(before)) ** 2 - (values - pieces.line_of(before + 1)) ** 2)
    regret[: middles[0]] = regret[middles[-1] :] = np.inf
    least = np.flatnonzero(regret == np.minimum.reduceat(regret, zones)[before])
    best = least[np.unique(before[least], return_index=True)[1]] + 1
    return np.unique([0, *np.where(breaks[pieces.starts[1:]], pieces.starts[1:], best)])
