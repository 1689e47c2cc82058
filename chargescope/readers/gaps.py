"""Holes in a log: steps in time that dwarf the spacing on both sides."""

from collections.abc import Iterable

import numpy as np

from chargescope.capture import Floats

Gap = tuple[float, float]

GAP_RATIO = 10
# The spacing on a side is the median of this many steps, so a lone sample between two holes hides neither.
NEIGHBOURS = 5


def find_gaps(times: Floats) -> list[Gap]:
    """(last time before, first time after) each hole in strictly rising times."""
    steps = np.diff(times)
    if len(steps) < 3:
        return []
    suspects = np.flatnonzero(steps > GAP_RATIO * steps.min())
    # At either end, the side that exists speaks for both.
    padded = np.pad(steps, NEIGHBOURS, mode="reflect")
    for side in (0, NEIGHBOURS + 1):
        dwarfed = sum(
            steps[suspects] > GAP_RATIO * padded[suspects + side + offset] for offset in range(NEIGHBOURS)
        )
        suspects = suspects[dwarfed > NEIGHBOURS // 2]
    return list(zip(times[suspects].tolist(), times[suspects + 1].tolist(), strict=True))


def merged(gaps: Iterable[Gap]) -> tuple[Gap, ...]:
    """In order, with those that overlap joined."""
    joined: list[Gap] = []
    for start, end in sorted(gaps):
        if joined and start < joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return tuple(joined)


def usual_step(times: Floats) -> float:
    """The median time between distinct samples, from a few thousand of them; 0 if there are no two."""
    stride = max(1, len(times) // 4096) | 1
    steps = np.abs(times[1::stride] - times[:-1:stride])
    steps = np.sort(steps[steps > 0])
    return float(steps[(len(steps) - 1) // 2]) if len(steps) else 0.0
