"""What each charge put into the battery."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from chargescope.diagnosis.model import Charge
from chargescope.timeline.bench import Bench
from chargescope.timeline.model import Segment

_SECONDS_AN_HOUR = 3600


def find_charges(bench: Bench, segments: Sequence[Segment]) -> list[Charge]:
    groups = [(state, list(run)) for state, run in groupby(segments, lambda segment: segment.state)]
    following = [state for state, _ in groups[1:]]
    return [
        _charge(bench, run[0].start, run[-1].end, ended_by)
        for (state, run), ended_by in zip(groups, [*following, None], strict=True)
        if state == "charging"
    ]


def _charge(bench: Bench, start: float, end: float, ended_by: str | None) -> Charge:
    cells, bat, current = bench.grid.cells(start, end), bench.bat, bench.current
    if (
        not current
        or bench.current_unit != "A"
        or cells.stop == cells.start
        or not current.known[cells].all()
    ):
        return Charge(start, end, None, None, ended_by)
    hours = np.diff(bench.grid.times[cells][1:], prepend=start, append=end) / _SECONDS_AN_HOUR
    amp_hours = current.clean[cells] * hours
    watt_hours = float(amp_hours @ bat.clean[cells]) if bat and bat.known[cells].all() else None
    return Charge(start, end, 1000 * float(amp_hours.sum()), watt_hours, ended_by)
