"""Putting channels on the one even grid of an .sr file, without losing what is narrower than a sample."""

import numpy as np

from chargescope.capture import Analog, Floats, Logic


def on_grid(logic: Logic, rate: int) -> Logic:
    """With every edge on a sample. A pulse that would fall between two samples gets one."""
    samples, counts = np.unique(np.rint(logic.edges * rate).astype(np.int64), return_counts=True)
    hidden = samples[counts % 2 == 0]
    # Pulses in neighbouring samples would join into one long one, so there only every other is drawn.
    hidden = hidden[(hidden % 2 == 0) | ~(np.isin(hidden - 1, hidden) | np.isin(hidden + 1, hidden))]
    edges = np.setxor1d(samples[counts % 2 == 1], np.concatenate((hidden, hidden + 1)))
    return Logic(logic.name, logic.first_level, edges / rate, max(logic.spacing, 1 / rate))


def bits(logic: Logic, rate: int, first: int, count: int) -> np.ndarray:
    """`count` samples, from sample `first` on, of a channel that is on the grid."""
    passed, beyond = np.searchsorted(logic.edges, (np.array([first, first + count - 1]) + 0.5) / rate)
    lengths = np.diff(np.rint(logic.edges[passed:beyond] * rate), prepend=first, append=first + count)
    levels = (np.arange(passed, beyond + 1) + logic.first_level) % 2
    return np.repeat(levels.astype(np.uint8), lengths.astype(np.int64))


def outline(analog: Analog, gaps: tuple[tuple[float, float], ...]) -> tuple[Floats, Floats]:
    """The times and values of the line to draw through the readings."""
    times, values = analog.times, analog.mean
    if analog.block > 1 and len(times) > 1:
        halfway = times + np.diff(times, append=2 * times[-1] - times[-2]) / 2
        times, values = np.ravel([times, halfway], "F"), np.ravel([analog.low, analog.high], "F")
    # A slope across a gap, or up to a change-only file's next reading, would be made up.
    steps = np.arange(1, len(times)) if analog.held else np.searchsorted(times, [end for _, end in gaps])
    steps = steps[(steps > 0) & (steps < len(times))]
    return np.insert(times, steps, np.nextafter(times[steps], 0)), np.insert(values, steps, values[steps - 1])


def readings(times: Floats, values: Floats, rate: int, first: int, count: int) -> Floats:
    """`count` samples of the line, from the even sample `first` on, with every extreme kept."""
    pairs = (count + 1) // 2
    drawn = np.interp((first + np.arange(2 * pairs)) / rate, times, values)
    inside = slice(*np.searchsorted(times, (np.array([first, first + 2 * pairs]) - 0.5) / rate))
    places = (np.rint(times[inside] * rate).astype(np.int64) - first).clip(0, 2 * pairs - 1)
    values = values[inside]
    drawn[places] = values
    # Where readings share a sample, it and its neighbour show the least and the greatest of them.
    starts = np.flatnonzero(np.diff(places // 2, prepend=-1))
    if len(starts):
        crowded = np.logical_or.reduceat(np.diff(places, append=-1) == 0, starts)
        falling = values[starts] > values[np.append(starts[1:], len(values)) - 1]
        left = places[starts] // 2 * 2
        drawn[(left + falling)[crowded]] = np.minimum.reduceat(values, starts)[crowded]
        drawn[(left + ~falling)[crowded]] = np.maximum.reduceat(values, starts)[crowded]
    return drawn[:count]
