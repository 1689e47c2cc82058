"""What a reader makes of any file. Times are seconds from the capture's first sample."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Bools = NDArray[np.bool_]
Ints = NDArray[np.integer]

# Told the share of the work that is done, from 0 to 1.
Progress = Callable[[float], None]

# An analog channel with more samples than this is reduced to blocks while it streams.
MAX_POINTS = 1 << 20


@dataclass(frozen=True, eq=False)
class Logic:
    """One bit, kept as the times at which it changes."""

    name: str
    first_level: int
    edges: Floats
    # How exactly an edge is placed: the usual time between samples, or a change-only file's tick.
    spacing: float

    def at(self, times: Floats) -> Bools:
        """The level at each time; at an edge, the new one."""
        return (np.searchsorted(self.edges, times, side="right") + self.first_level) % 2 == 1


@dataclass(frozen=True, eq=False)
class Analog:
    """Finite readings at strictly rising times, each standing for a block of `block` samples.

    Unreduced, `low`, `mean` and `high` are one array. Reduced, a block's time is its first sample's.
    """

    name: str
    # "V" or "A", with the values scaled to it; any other unit as the file gives it; None if it gives none.
    unit: str | None
    times: Floats
    low: Floats
    mean: Floats
    high: Floats
    block: int = 1
    # From a change-only file: a reading holds until the next, however late that comes.
    held: bool = False


Channel = Logic | Analog


@dataclass(frozen=True, eq=False)
class Capture:
    format: str
    # Empty for standard input and for a simulated capture.
    sources: tuple[Path, ...]
    duration: float
    channels: tuple[Channel, ...]
    # (last sample before, first sample after) each hole in the log.
    gaps: tuple[tuple[float, float], ...] = ()
    # What the reader skipped, mended or assumed, as sentences for the user.
    notes: tuple[str, ...] = ()
    # The channel names by the file's own columns, for `colN`; a column that is no channel is None.
    columns: tuple[str | None, ...] = ()
