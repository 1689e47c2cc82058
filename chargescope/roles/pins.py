"""A status pin captured as volts -> its bits.

Pulled low, a pin is within some tenths of a volt of ground, or near 1 V on a buck part. Released, it is at
its pull-up's rail, or 1.5 to 3 V under VIN behind an LED, where it also picks up hum.
"""

import numpy as np

from chargescope.capture import Analog, Bools, Logic
from chargescope.readers.gaps import usual_step

# No pin that is pulled low is above this, and none that is released on a live rail is below it.
_DIVIDE_V = 1.4
# Levels closer than this are one level with hum or drift.
_LEAST_SWING_V = 0.6
# The hysteresis on each side of the threshold, as a share of the way to each level.
_HYSTERESIS = 0.3
# Fewer samples than this at a level are spikes, unless the pin rests there for two in a row.
_FEWEST_SAMPLES = 3


def pin_bits(pin: Analog, vin: Analog | None = None) -> Logic:
    low, high = _levels(pin, _live(pin, vin))
    if high - low < _LEAST_SWING_V:
        return Logic(pin.name, int(low > _DIVIDE_V), np.empty(0), _spacing(pin))
    threshold = (low + high) / 2
    return _split(
        pin, threshold - _HYSTERESIS * (threshold - low), threshold + _HYSTERESIS * (high - threshold)
    )


def drive_bits(pin: Analog) -> Logic:
    """A gate drive swings under VIN, never near ground, so it is split between its own extremes."""
    low, high = float(np.quantile(pin.low, 0.01)), float(np.quantile(pin.high, 0.99))
    if high - low < 1.5:
        return Logic(pin.name, int(high > _DIVIDE_V), np.empty(0), _spacing(pin))
    return _split(pin, low + 0.4 * (high - low), low + 0.6 * (high - low))


def _spacing(pin: Analog) -> float:
    return usual_step(pin.times)


def _live(pin: Analog, vin: Analog | None) -> Bools:
    return np.ones(len(pin.times), bool)


def _levels(pin: Analog, live: Bools) -> tuple[float, float]:
    lows, highs = pin.low[live & (pin.low < _DIVIDE_V)], pin.high[live & (pin.high >= _DIVIDE_V)]
    if not len(lows) or not len(highs):
        level = float(np.median(pin.mean))
        return level, level
    return float(np.median(lows)), float(np.median(highs))


def _split(pin: Analog, falls_under: float, rises_over: float) -> Logic:
    decided = np.flatnonzero((pin.mean < falls_under) | (pin.mean > rises_over))
    levels = pin.mean[decided] > rises_over
    edges = pin.times[decided[1:][levels[1:] != levels[:-1]]]
    return Logic(pin.name, int(levels[:1].any()), edges, _spacing(pin))
