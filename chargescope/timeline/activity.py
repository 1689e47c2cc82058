"""Charging or not, from the analog channels alone."""

from itertools import pairwise

import numpy as np

from chargescope.capture import Floats
from chargescope.timeline.bench import Bench
from chargescope.timeline.flow import Flow
from chargescope.timeline.model import Segment
from chargescope.timeline.series import length
from chargescope.timeline.spans import overlay

# As shares of the regulation voltage: the least swing of BAT that means anything, and a level stretch.
_LEAST_SWING, _LEVEL = 0.006, 0.0012
# A cell's voltage takes this long to say anything; in less, it only shows steps of current.
_SHORTEST_TREND_S = 30.0


def analog_states(bench: Bench, flow: Flow) -> list[Segment]:
    duration = bench.signals.duration
    if bench.current:
        charging = [
            Segment(*span, "charging", evidence="current flows") for span in bench.grid.spans(flow.flowing)
        ]
        return overlay([Segment(0.0, duration, "idle", evidence="no charge current")], charging)
    silent = [Segment(0.0, duration, "unknown", evidence="no status pin or current, and BAT shows no trend")]
    return overlay(silent, _bat_trends(bench)) if bench.bat else silent


def _bat_trends(bench: Bench) -> list[Segment]:
    assert bench.bat
    volts, sigma = bench.bat.smooth(slice(0, len(bench.grid)), _LEVEL * bench.v_reg.typ / 4)
    level = max(_LEVEL * bench.v_reg.typ, 4 * sigma, bench.bat.resolution)
    swing = max(_LEAST_SWING * bench.v_reg.typ, 3 * level)
    trends: list[Segment] = []
    for first, last in pairwise(_turning_points(volts, swing)):
        if volts[last] < volts[first]:
            start, end = bench.grid.span(slice(first, last + 1))
            trends.append(
                Segment(max(start, trends[-1].end if trends else 0), end, "idle", evidence="BAT falls")
            )
        elif rise := _rise(bench, volts, slice(first, last + 1), level, swing):
            trends.append(Segment(*bench.grid.span(rise), "charging", evidence="BAT rises"))
    return [trend for trend in trends if trend.duration >= _SHORTEST_TREND_S]


def _turning_points(volts: Floats, swing: float) -> list[int]:
    """Lows and highs in turn, each at least `swing` from the last."""
    values = volts.tolist()
    points: list[int] = []
    low = high = direction = 0
    for index, value in enumerate(values):
        low, high = (index if value < values[low] else low), (index if value > values[high] else high)
        if direction <= 0 and value - values[low] > swing:
            points.append(low)
            direction, high = 1, index
        elif direction >= 0 and values[high] - value > swing:
            points.append(high)
            direction, low = -1, index
    return [*points, high if direction > 0 else low] if points else []


def _rise(bench: Bench, volts: Floats, leg: slice, level: float, swing: float) -> slice | None:
    """The part of a rising leg that is a charge: not the rest before it, and not a load letting go."""
    values = volts[leg]
    start = leg.start + int(np.flatnonzero(values <= values[0] + level)[-1]) + 1
    stop = leg.start + int(np.argmax(values >= values[-1] - level)) + 1
    if length(slice(start, stop)) < 5 or volts[stop - 1] - volts[start + (stop - start) // 4] < swing / 2:
        return None
    if values[-1] > 0.99 * bench.v_reg.low:  # a level stretch up here is the charger holding it
        below = np.flatnonzero(volts[leg.stop :] < values[-1] - 1.5 * level)
        stop = leg.stop + int(below[0]) if len(below) else len(volts)
    return slice(start, stop)
