"""A log of several days, day by day."""

from collections.abc import Iterator

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.diagnosis.model import Day
from chargescope.support.units import DAY_S

_FEWEST_CELLS = 3
_WHOLE = 0.9


def find_days(evidence: Evidence, origin: float) -> list[Day]:
    """Those on which BAT was logged. The first begins at `origin`, which is not after 0."""
    return list(_days(evidence, origin)) if evidence.bat else []


def whole(days: list[Day]) -> list[Day]:
    return [day for day in days if day.end - day.start > _WHOLE * DAY_S]


def _days(evidence: Evidence, origin: float) -> Iterator[Day]:
    bat, current, grid, duration = evidence.bat, evidence.current, evidence.grid, evidence.signals.duration
    assert bat
    hours = np.diff(grid.times, append=duration) / 3600 * ~evidence.during("unknown")
    charging, full = hours * evidence.during("charging"), evidence.during("cv", "done")
    gained = None
    if current and evidence.source and evidence.current_unit == "A":
        counts = evidence.flow.flowing | (current.clean < 0) | evidence.source.net
        # The raw readings, since a radio's bursts count too.
        gained = 1000 * hours * current.raw * current.known * counts
    for number in np.unique((grid.times - origin) // DAY_S).tolist():
        start, end = max(origin + number * DAY_S, 0.0), min(origin + (number + 1) * DAY_S, duration)
        cells = grid.cells(start, end)
        volts = np.sort(bat.clean[cells][bat.known[cells]])
        if len(volts) >= _FEWEST_CELLS:
            lowest, highest = float(volts[len(volts) // 100]), float(volts[-1 - len(volts) // 100])
            filled = highest > evidence.v_reg.low * (0.98 if full[cells].any() else 0.995)
            name, total = (
                evidence.clock.day((start + end) / 2),
                None if gained is None else float(gained[cells].sum()),
            )
            yield Day(name, start, end, lowest, highest, float(charging[cells].sum()), total, bool(filled))
