"""Rough looks at a channel, enough to tell what it is. Spikes do not count, and long channels are sampled."""

from dataclasses import replace

import numpy as np

from chargescope.capture import Analog, Floats, latest

_SAMPLED = 4096


def thinned(values: Floats) -> Floats:
    return values[:: len(values) // _SAMPLED | 1]


def quantile(values: Floats, share: float) -> float:
    ordered = np.sort(thinned(values))
    return float(ordered[round(share * (len(ordered) - 1))])


def peak(values: Floats) -> float:
    return quantile(values, 0.99)


def lasting_top(values: Floats) -> float:
    """The highest level that three readings in a row reach, wherever in the channel they are."""
    lasting = np.minimum.reduce((values[:-2], values[1:-1], values[2:]))
    return float(lasting.max(initial=peak(values)))


def at(channel: Analog, times: Floats) -> Floats:
    """The latest reading at each time."""
    return channel.mean[latest(channel.times, times)]


def multiplied(channel: Analog, factor: float, unit: str | None) -> Analog:
    if factor == 1:
        return replace(channel, unit=unit)
    mean = channel.mean * factor
    low, high = (mean, mean) if channel.low is channel.high else (channel.low * factor, channel.high * factor)
    low, high = (low, high) if factor > 0 else (high, low)
    return replace(channel, unit=unit, low=low, mean=mean, high=high)
