"""Where the status pins and the analog channels tell different stories."""

from dataclasses import dataclass

import numpy as np

from chargescope.capture import Bools
from chargescope.timeline.bench import Bench
from chargescope.timeline.flow import Flow
from chargescope.timeline.model import Segment, State
from chargescope.timeline.series import length, runs

# A gauge filters its current, which then outlasts the pins by some tens of seconds.
_GAUGE_LAG_S = 60.0
_FEWEST_CELLS = 8
# A rise of this share of the regulation voltage is no relaxation.
_CLEAR_RISE = 0.03


@dataclass(frozen=True)
class Conflict:
    start: float
    end: float
    # What the pins show, and what the other channels do.
    shown: State
    actual: State


def find_conflicts(
    bench: Bench, flow: Flow, pins: list[Segment], analog: list[Segment], present: Bools, unhindered: Bools
) -> list[Conflict]:
    """`unhindered` is where nothing but the end of a charge could have stopped the current."""
    surely_done = bench.grid.mask(s for s in analog if s.state == "done") & unhindered & ~flow.flowing
    surely_done &= not bench.part.traits.regulates_when_done
    conflicts = []
    for segment in pins:
        cells = bench.grid.of(segment)
        if length(cells) < _FEWEST_CELLS or segment.state in ("no_battery", "unknown"):
            continue
        if segment.state != "charging":
            charging = _surely_charging(bench, flow, segment, cells) & present[cells]
            conflicts += _lasting(bench, segment, cells, charging, "charging")
        if segment.state == "charging" or (segment.state == "off" and "done" in bench.part.pins):
            conflicts += _lasting(bench, segment, cells, surely_done[cells], "done")
    return conflicts


def _surely_charging(bench: Bench, flow: Flow, segment: Segment, cells: slice) -> Bools:
    bat, never = bench.bat, np.zeros(length(cells), bool)
    # At the top, a current or a rise may be regulation after the end, or come from outside.
    below_top = bat.clean[cells] < 0.95 * bench.v_reg.low if bat else never
    overcharged = bat and bat.clean[cells].max() > bench.v_reg.high + bat.margin(bench.v_reg.high)
    if overcharged and bench.source and bench.source.role == "ibat":
        return never  # a meter at the cell also shows a current from elsewhere
    if bench.current:
        strong = flow.flowing[cells] & (bench.current.clean[cells] > flow.zero + bench.peak_current / 4)
        if bench.source and bench.source.role == "csp":
            strong &= bench.current.clean[cells] > bench.source.accuracy.offset
        regulating = segment.state == "done" and bench.part.traits.regulates_when_done
        return strong & below_top if regulating else strong
    if bat and segment.state == "done" and bat.change(cells) > _CLEAR_RISE * bench.v_reg.typ:
        return below_top
    return never


def _lasting(bench: Bench, segment: Segment, cells: slice, mask: Bools, actual: State) -> list[Conflict]:
    found = []
    for run in runs(mask):
        start, end = bench.grid.span(slice(cells.start + run.start, cells.start + run.stop))
        if length(run) >= _FEWEST_CELLS and end - start > min(_GAUGE_LAG_S, bench.signals.duration / 3):
            found.append(Conflict(start, end, segment.state, actual))
    return found
