"""A log of several days, day by day from its start."""

from dataclasses import dataclass

import numpy as np

from chargescope.diagnosis.case import Case
from chargescope.support.units import DAY_S
from chargescope.timeline.series import length

_FEWEST_CELLS = 12


@dataclass(frozen=True)
class Day:
    highest: float
    lowest: float
    # The charge reached constant voltage or its end.
    filled: bool


def whole_days(case: Case) -> list[Day]:
    """Those on which BAT was logged."""
    bench, days = case.bench, []
    full = case.specimen.during("cv", "done")
    for number in range(round(bench.signals.duration / DAY_S - 0.4)):
        cells = bench.grid.cells(number * DAY_S, (number + 1) * DAY_S)
        if bench.bat and length(cells) >= _FEWEST_CELLS:
            lowest, highest = np.percentile(bench.bat.clean[cells], (2, 98)).tolist()
            days.append(Day(highest, lowest, bool(full[cells].any()) and highest > 0.98 * bench.v_reg.low))
    return days
