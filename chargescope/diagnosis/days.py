"""A log of several days, day by day from its start."""

from dataclasses import dataclass

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.support.units import DAY_S
from chargescope.timeline.series import length

_FEWEST_CELLS = 12


@dataclass(frozen=True)
class Day:
    highest: float
    lowest: float
    # The charge reached constant voltage or its end.
    filled: bool


def whole_days(evidence: Evidence) -> list[Day]:
    """Those on which BAT was logged."""
    days = []
    full = evidence.during("cv", "done")
    for number in range(round(evidence.signals.duration / DAY_S - 0.4)):
        cells = evidence.grid.cells(number * DAY_S, (number + 1) * DAY_S)
        if evidence.bat and length(cells) >= _FEWEST_CELLS:
            lowest, highest = np.percentile(evidence.bat.clean[cells], (2, 98)).tolist()
            days.append(Day(highest, lowest, bool(full[cells].any()) and highest > 0.98 * evidence.v_reg.low))
    return days
