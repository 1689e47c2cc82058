"""Any number of samples or edges, reduced to what a column of pixels can show without losing a peak."""

from typing import NamedTuple

import numpy as np

from chargescope.capture import Analog, Floats, Logic
from chargescope.report.page.lanes import Curve


class Envelope(NamedTuple):
    """The least and the greatest value at each time; both are NaN in a gap."""

    times: Floats
    low: Floats
    high: Floats


def envelope(curve: Curve, window: tuple[float, float], columns: int) -> Envelope:
    start, end = max(window[0] + curve.origin, 0.0), min(window[1] + curve.origin, curve.duration)
    channel, step = curve.channel, (window[1] - window[0]) / columns
    points = _corners(channel, start, end) if isinstance(channel, Logic) else _samples(channel, start, end)
    if len(points.times) > 2 * columns:
        points = _reduced(points, step)
    gaps = [(first, last) for first, last in curve.gaps if first < end and last > start]
    times, low, high = _broken(points, [gap for gap in gaps if gap[1] - gap[0] > 2 * step])
    return Envelope(times - curve.origin, low, high)


def _corners(channel: Logic, start: float, end: float) -> Envelope:
    first, stop = np.searchsorted(channel.edges, (start, end), side="right")
    times = np.repeat(np.concatenate(([start], channel.edges[first:stop], [end])), 2)[1:-1]
    levels = np.repeat((np.arange(first, stop + 1) + channel.first_level) % 2, 2).astype(np.float32)
    return Envelope(times, levels, levels)


def _samples(channel: Analog, start: float, end: float) -> Envelope:
    """With one more at each end, so that the line runs to the edge of the plot."""
    first, last = np.searchsorted(channel.times, (start, end))
    shown = slice(max(first - 1, 0), last + 1)
    times, low, high = channel.times[shown], channel.low[shown], channel.high[shown]
    if not channel.held:
        return Envelope(times, low, high)
    until = np.append(times[1:], max(end, times[-1]))
    return Envelope(np.column_stack((times, until)).ravel(), np.repeat(low, 2), np.repeat(high, 2))


def _reduced(points: Envelope, step: float) -> Envelope:
    """Each column is entered at its first value, spans its extremes, and is left at its last."""
    times, low, high = points
    column = ((times - times[0]) / step).astype(np.int64)
    first = np.flatnonzero(np.diff(column, prepend=-1))
    last = np.append(first[1:], len(times)) - 1
    least, most = np.minimum.reduceat(low, first), np.maximum.reduceat(high, first)
    # Where samples follow closely, the extremes alone draw the same picture with a third of the points.
    apart = times[first[1:]] - times[last[:-1]] > step
    kept = np.column_stack((np.append(True, apart), np.ones(len(first), bool), np.append(apart, True)))
    return Envelope(
        np.column_stack((times[first], (times[first] + times[last]) / 2, times[last]))[kept],
        np.column_stack((low[first], least, low[last]))[kept],
        np.column_stack((high[first], most, high[last]))[kept],
    )


def _broken(points: Envelope, gaps: list[tuple[float, float]]) -> Envelope:
    """No line is drawn across a hole in the log."""
    times, low, high = points
    for first, last in gaps:
        before, after = int(np.searchsorted(times, first, "right")), int(np.searchsorted(times, last))
        if before > 0 and after < len(times):
            times = np.concatenate((times[:before], [first, first, last], times[after:]))
            low, high = (
                np.concatenate((side[:before], [side[before - 1], np.nan, side[after]], side[after:]))
                for side in (low, high)
            )
    return Envelope(times, low, high)
