"""What each charge put into the battery."""

from itertools import groupby

import numpy as np

from chargescope.diagnosis.model import Charge
from chargescope.timeline.build import Timeline

_SECONDS_AN_HOUR = 3600


def find_charges(timeline: Timeline) -> list[Charge]:
    groups = [(state, list(segments)) for state, segments in groupby(timeline.segments, lambda s: s.state)]
    following = [state for state, _ in groups[1:]]
    return [
        _charge(timeline, segments[0].start, segments[-1].end, ended_by)
        for (state, segments), ended_by in zip(groups, [*following, None], strict=True)
        if state == "charging"
    ]


def _charge(timeline: Timeline, start: float, end: float, ended_by: str | None) -> Charge:
    bench = timeline.bench
    cells = bench.grid.cells(start, end)
    if not bench.current or bench.current_unit != "A" or cells.stop == cells.start:
        return Charge(start, end, None, None, ended_by)
    hours = np.diff(bench.grid.times[cells][1:], prepend=start, append=end) / _SECONDS_AN_HOUR
    amp_hours = bench.current.clean[cells] * hours
    watt_hours = float(amp_hours @ bench.bat.clean[cells]) if bench.bat else None
    return Charge(start, end, 1000 * float(amp_hours.sum()), watt_hours, ended_by)
