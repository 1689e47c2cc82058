"""Stretches of steady current within one charge."""

from dataclasses import dataclass, replace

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
_LEAP_CELLS = 8


@dataclass(frozen=True)
class Plateau:
    run: slice
    level: float
    # The level that it steps to, if the charge goes on.
    next_level: float | None
    # It is a pause in a current that mostly wanders, as the sun's does.
    is_passing: bool = False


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
            if length(run) < FEWEST_CELLS or not _is_flat(current, amperes[run], level):
                continue
            if length(run) >= len(amperes) / 8 or _stands_alone(amperes, candidates, run, level, noise):
                plateaus.append(Plateau(run, float(np.median(amperes[run])), _neighbours(amperes, run)[1]))
                free[run] = untried[run] = False
    wanders = free.sum() > sum(length(plateau.run) for plateau in plateaus)
    marked = (
        replace(plateau, is_passing=wanders and not _steps_from(amperes, plateau)) for plateau in plateaus
    )
    return sorted(marked, key=lambda plateau: plateau.run.start)


def _steps_from(amperes: Floats, plateau: Plateau) -> bool:
    """It is where the charge begins, and the current then leaps: a precharge, whatever follows."""
    after = amperes[plateau.run.stop :][:_LEAP_CELLS]
    return plateau.run.start < _LEAP_CELLS and bool(after.max(initial=0) > 2 * plateau.level)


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


def _neighbours(amperes: Floats, run: slice) -> tuple[float | None, float | None]:
    """The current shortly before and after the run, if the charge reaches that far."""
    reach = max(3, length(run) // 10)
    before, after = run.start - reach, run.stop - 1 + reach
    earlier, later = (float(amperes[cell]) if 0 <= cell < len(amperes) else None for cell in (before, after))
    return earlier, later


def _stands_alone(amperes: Floats, candidates: Bools, run: slice, level: float, noise: float) -> bool:
    """A short plateau counts only with a step, the regulator or an end of the charge on each side."""
    before, after = _neighbours(amperes, run)
    left_regulation = not candidates[max(run.start - 3, 0) : run.start + 1].all()
    if left_regulation and before is not None and before > level:
        return False  # the tail of a taper, on its way to zero
    meets_regulation = not candidates[run.stop : run.stop + max(3, length(run) // 10)].all()
    steps_in, steps_out = (
        other is None or abs(other - level) > max(_STEP * level, 2.5 * noise) for other in (before, after)
    )
    return (left_regulation or steps_in) and (meets_regulation or steps_out)
