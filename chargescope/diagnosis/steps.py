"""How far BAT steps when the full current starts or stops."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.timeline.model import Segment
from chargescope.timeline.series import length, median
from chargescope.timeline.trace import COVERAGE, Trace

# Under this share of the regulation voltage, a step of BAT may be a protector closing.
_LIVE_CELL = 0.6
_PRECHARGE_RATIO = 10
_SLOW_LOG_S, _KNEE = 30.0, 0.8


@dataclass(frozen=True)
class Step:
    """BAT and the current across a start or stop of the full current."""

    time: float
    volts: float
    amperes: float | None


def full_current_steps(evidence: Evidence) -> list[Step]:
    steps = []
    for before, after in pairwise(evidence.segments):
        gentle, full = (before, after) if _is_gentle(before) else (after, before)
        if not evidence.bat or not _is_gentle(gentle) or full.state != "charging" or _is_gentle(full):
            continue
        if after.detail == "precharge":
            continue  # the cell itself is collapsing
        sides = evidence.cells(before), evidence.cells(after)
        if (
            min(map(length, sides)) < 4
            or evidence.bat.clean[sides[0].stop - 2] < _LIVE_CELL * evidence.v_reg.typ
        ):
            continue
        if (
            evidence.grid.spacing > _SLOW_LOG_S
            and evidence.bat.clean[sides[0].stop - 2] < _KNEE * evidence.v_reg.typ
        ):
            continue  # between two readings, a flat cell has come up by itself
        # A flat cell's own voltage shoots up under the full current, many times faster than in precharge.
        lead_in = slice(max(sides[0].start, sides[0].stop - 10), sides[0].stop)
        climb = max(
            evidence.bat.change(lead_in), evidence.bat.least_change(lead_in) * (before.state == "charging")
        )
        if _PRECHARGE_RATIO * climb / length(lead_in) > _jump(evidence.bat, *sides) / 3 > 0:
            continue
        sign = 1 if gentle is before else -1
        amperes = sign * _jump(evidence.current, *sides) if evidence.current else None
        if gentle is before if amperes is None else amperes > evidence.peak_current / 3:
            steps.append(Step(before.end, sign * _jump(evidence.bat, *sides), amperes))
    return steps


def _is_gentle(segment: Segment) -> bool:
    return segment.state in ("off", "idle") or segment.detail == "precharge"


def _jump(trace: Trace, before: slice, after: slice) -> float:
    """The step between two stretches, less what the signal would have moved in that time anyway."""
    first, second = trace.raw[after][:4], trace.raw[before][-3:]
    drift = median(np.diff(first))
    drift *= abs(drift) > COVERAGE * trace.noise
    return float(median(first - drift * np.arange(1, 5)) - median(second))
