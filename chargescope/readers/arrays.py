"""Channels from arrays that are already in memory."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from chargescope.capture import Analog, Capture, Gap, Logic
from chargescope.readers.analog import AnalogCollector, points_each
from chargescope.readers.gaps import usual_step
from chargescope.readers.logic import LogicCollector
from chargescope.readers.recording import combine
from chargescope.readers.table.gather import Gatherer
from chargescope.support.errors import InputError


def analog_channel(name: str, times: ArrayLike, values: ArrayLike, gaps: Sequence[Gap] = ()) -> Analog:
    """Readings at rising times, in the unit that the name gives. NaN is no reading."""
    times, values = np.asarray(times, float), np.asarray(values, float)
    collector = AnalogCollector(name)
    collector.add(times[np.isfinite(values)], values[np.isfinite(values)], gaps)
    if not (channel := collector.finish()):
        raise InputError(f"{name} holds no reading")
    return channel


def logic_channel(name: str, times: ArrayLike, levels: ArrayLike) -> Logic:
    """A pin's level at each of rising times."""
    times = np.asarray(times, float)
    collector = LogicCollector(name)
    collector.add(times, np.asarray(levels, bool))
    return collector.finish(usual_step(times))


def capture_from_arrays(times: ArrayLike, columns: Mapping[str, ArrayLike]) -> Capture:
    """What a table with these headings and columns would give. Times are in seconds."""
    times = np.asarray(times, float)
    arrays = [np.asarray(values, float) for values in columns.values()]
    for name, values in zip(columns, arrays, strict=True):
        if values.ndim != 1 or values.shape != times.shape:
            raise InputError(f"{name} has {values.size} values for {times.size} times")
    if not times.size or not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise InputError("the times must be finite and rising")
    gatherer = Gatherer(list(columns), points_each(len(columns)))
    gatherer.add(times, arrays)
    return combine([gatherer.finish("arrays")], [])
