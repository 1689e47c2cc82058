"""The levels at which a status pin rests: behind a divider or a filter they are not the usual two."""

import numpy as np

from chargescope.capture import Analog, Floats
from chargescope.roles.levels import quantile, thinned

_LEAST_APART_V, _FEWEST_READINGS = 0.2, 5


def plateaus(volts: Floats) -> list[float]:
    """From the lowest up. None at all, unless nearly every reading lies on one: hum and slow edges do not."""
    readings = np.sort(thinned(volts))
    if len(readings) < 2 * _FEWEST_READINGS:
        return []
    # A reading on its way from one level to the next has few neighbours.
    reach = _LEAST_APART_V / 4
    neighbours = readings.searchsorted(readings + reach) - readings.searchsorted(readings - reach)
    crowded = readings[neighbours >= max(_FEWEST_READINGS, len(readings) / 200)]
    groups = np.split(crowded, np.flatnonzero(np.diff(crowded) > _LEAST_APART_V / 2) + 1)
    if len(crowded) < 0.9 * len(readings):
        return []
    levels = [quantile(group, 0.5) for group in groups]
    apart = min(np.diff(levels), default=np.inf)
    widest = max(quantile(group, 0.95) - quantile(group, 0.05) for group in groups)
    return levels if apart > max(_LEAST_APART_V, 1.5 * widest) else []


def resting_at(pin: Analog, level: float, levels: list[float]) -> list[tuple[float, float]]:
    """The stretches in which the pin is nearer to `level` than to any of the others."""
    nearest = np.abs(pin.mean - level) < min(abs(each - level) for each in levels if each != level) / 2
    edges = np.flatnonzero(np.diff(nearest, prepend=False, append=False)).reshape(-1, 2)
    times = np.append(pin.times, np.inf)
    return [(float(times[a]), float(times[b])) for a, b in edges.tolist() if b - a >= _FEWEST_READINGS]
