"""The standing load on the battery, by whichever way the capture shows it best."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.diagnosis.circuit import charge_levels
from chargescope.diagnosis.holds import level_tail
from chargescope.diagnosis.model import Charge, Estimate
from chargescope.timeline.series import chunk_medians, length, median
from chargescope.timeline.trace import Reading

# A tail that looks level may still hold this share for the cell, and recharges differ by as much.
_CELLS_SHARE = 0.2
# After this long at rest, a cell has less than so many volts left to relax.
_SETTLING_S, _UNSETTLED_V = 1800.0, 0.004
# In volts a cell, how far its curve may lie beside the usual ones; and its real capacity, beside its label.
_CURVE_SHIFTS_V, _LABEL = (-0.05, 0.0, 0.05), (0.8, 1.1)
_WIDEST = 4.0


def standing_load(evidence: Evidence, charges: Sequence[Charge]) -> Estimate | None:
    metered = evidence.current and evidence.current_unit == "A"
    return (_by_current(evidence, charges) if metered else None) or _by_fall(evidence)


def _by_current(evidence: Evidence, charges: Sequence[Charge]) -> Estimate | None:
    current = evidence.current
    assert current and evidence.source
    restarts = {after.start for _, after in evidence.changes(("done",), ("charging",))}
    cycles = [(a, b) for a, b in pairwise(charges) if b.start in restarts and b.ended_by == "done"]
    drawn = current.raw[current.clean < -evidence.flow.threshold]
    under = over = 0.0
    if tail := level_tail(evidence):
        amperes, under, method = tail[1], _CELLS_SHARE, "where the current levels off at constant voltage"
    elif evidence.source.net and len(drawn):
        amperes, method = -float(drawn.mean()), "from the cell's discharge current"
    elif len(cycles) >= 2:
        amperes = median(np.array([3.6 * (b.milliamp_hours or 0.0) / (b.end - a.end) for a, b in cycles]))
        under, over, method = _CELLS_SHARE, _CELLS_SHARE, "from the charge that each recharge puts back"
    else:
        return None
    error = evidence.as_current(Reading(amperes, current.error(amperes), 0.0, 0.0)).uncertainty
    low, high = max(amperes * (1 - under) - error, 0.0), amperes * (1 + over) + error
    return Estimate("standing_load", "load on the battery", amperes, "A", method, low, high)


def _by_fall(evidence: Evidence) -> Estimate | None:
    bat, label, rest = evidence.bat, evidence.values.get("capacity"), evidence.longest("off", "idle", "done")
    if not (bat and label and rest):
        return None
    cells = evidence.grid.cells(rest.start + _SETTLING_S, rest.end)
    if length(cells) < 10:
        return None
    first, *_, last = chunk_medians(bat.raw[cells], 5).tolist()
    hours, count = 0.8 * evidence.grid.seconds(cells) / 3600, evidence.cell_count
    doubt = bat.least_change(cells) / 2

    def amperes(higher: float, lower: float) -> np.ndarray:
        shifts = count * np.array(_CURVE_SHIFTS_V)
        lost = [
            charge_levels(evidence, higher + each) - charge_levels(evidence, lower + each) for each in shifts
        ]
        return np.ravel(lost) * label / hours

    low = _LABEL[0] * float(amperes(first - doubt - _UNSETTLED_V * count, last).min())
    high = _LABEL[1] * float(amperes(first + doubt, last).max())
    if not 0 < high < _WIDEST * low:
        return None
    method = "from how fast BAT falls at rest, and the given capacity"
    return Estimate(
        "standing_load", "load or leak on the battery", median(amperes(first, last)), "A", method, low, high
    )
