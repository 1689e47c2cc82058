"""Stretches of steady current within one charge."""

from dataclasses import dataclass

import numpy as np

from chargescope.capture import Bools, Floats
from chargescope.timeline.series import chunk_medians, close_holes, length, runs
from chargescope.timeline.trace import Trace

FEWEST_CELLS = 4
# A plateau's readings lie this near its level. A curve that only passes through the band drifts across it.
_BAND, _DRIFT = 0.025, 0.012
_MOST_LEVELS = 30
# A change of this share is a step.
_STEP = 0.25


@dataclass(frozen=True)
class Plateau:
    run: slice
    level: float
    # The level that it steps to, if the charge goes on.
    next_level: float | None


def find_plateaus(current: Trace, cells: slice, candidates: Bools, least: float) -> list[Plateau]:
    """The plateaus above `least` among the candidates, in order. Runs count from the first of `cells`."""
    amperes, sigma = current.smooth(cells, 0.005 * float(current.clean[cells].max()))
    noise = 3 * sigma + current.resolution
    free = candidates & (amperes > least)
    untried = free.copy()
    plateaus = []
    for _ in range(_MOST_LEVELS):
        if untried.sum() < FEWEST_CELLS:
            break
        level = _commonest(amperes[untried], noise)
        near = np.abs(amperes - level) <= _BAND * level + noise
        untried &= ~near
        for run in runs(close_holes(near & free, 2 + len(amperes) // 500) & free):
            if length(run) >= FEWEST_CELLS and _is_flat(current, amperes[run], level):
                sides = _neighbours(amperes, candidates, run)
                if length(run) >= len(amperes) / 8 or all(_is_step(level, side) for side in sides):
                    plateaus.append(Plateau(run, float(np.median(amperes[run])), sides[1]))
                    free[run] = untried[run] = False
    return sorted(plateaus, key=lambda plateau: plateau.run.start)


def _commonest(amperes: Floats, noise: float) -> float:
    ordered = np.sort(amperes)
    stops = np.searchsorted(ordered, ordered * (1 + _BAND) + noise, "right")
    first = int(np.argmax(stops - np.arange(len(ordered))))
    return float(np.median(ordered[first : stops[first]]))


def _is_flat(current: Trace, amperes: Floats, level: float) -> bool:
    steps = chunk_medians(amperes, 5)
    # One end may hold the start of a knee.
    spread = min(np.ptp(steps[1:]), np.ptp(steps[:-1]))
    return bool(spread <= _DRIFT * level + 4 * current.scatter(len(amperes) // 5) + current.resolution)


def _neighbours(amperes: Floats, candidates: Bools, run: slice) -> tuple[float | None, float | None]:
    """The current shortly before and after; None where the charge, or its unregulated part, ends there."""
    reach = max(3, length(run) // 10)
    before, after = run.start - reach, run.stop - 1 + reach
    goes_on = after < len(amperes) and (candidates[after] or amperes[after] > amperes[run.stop - 1])
    return float(amperes[before]) if before >= 0 and candidates[before] else None, (
        float(amperes[after]) if goes_on else None
    )


def _is_step(level: float, other: float | None) -> bool:
    return other is None or abs(other - level) > _STEP * level
