"""Where the status pins and the analog channels tell different stories."""

from dataclasses import dataclass

from chargescope.capture import Bools
from chargescope.timeline.bench import Bench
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


def find_conflicts(bench: Bench, shown: list[Segment], taper_ended: Bools) -> list[Conflict]:
    surely_done = taper_ended & bench.unhindered & (bench.current is not None)
    regulates_on = bench.part.traits.regulates_when_done
    surely_done &= bench.flow.flowing == regulates_on
    conflicts = []
    for segment in shown if bench.traces else ():
        cells = bench.grid.of(segment)
        if length(cells) < _FEWEST_CELLS or segment.state in ("no_battery", "unknown"):
            continue
        if segment.state != "charging":
            charging = _surely_charging(bench, segment, cells) & ~bench.supply.doubtful[cells]
            conflicts += _lasting(bench, segment, cells, charging, "charging")
        is_off = segment.state == "off" and "done" in bench.part.pins
        if is_off or (segment.state == "charging" and not regulates_on):
            conflicts += _lasting(bench, segment, cells, surely_done[cells], "done")
    return conflicts


def _surely_charging(bench: Bench, segment: Segment, cells: slice) -> Bools:
    bat, flow, never = bench.bat, bench.flow, bench.grid.times[cells] < 0
    # At the top, a current or a rise may be regulation after the end, or come from outside.
    below_top = bat.clean[cells] < 0.95 * bench.v_reg.low if bat else never
    overcharged = bat and bat.clean[cells].max() > bench.v_reg.high + bat.margin(bench.v_reg.high)
    if overcharged and bench.source and bench.source.role == "ibat":
        return never  # a meter at the cell also shows a current from elsewhere
    if bench.current:
        strong = flow.flowing[cells] & (bench.current.clean[cells] > flow.zero + bench.peak_current / 4)
        if bench.source and bench.source.role == "csp":
            strong &= bench.current.clean[cells] > bench.source.accuracy.offset
        regulating = segment.state in ("done", "idle") and bench.part.traits.regulates_when_done
        return strong & below_top if regulating else strong
    # Pins that never stir are stuck, unless no input is there or BAT goes on past the top.
    still = (
        not any(len(pin.edges) for role, pin in bench.signals.logic.items() if role == "chrg")
        and not overcharged
    )
    if (
        bat
        and (segment.state in ("done", "invalid") or still)
        and bat.change(cells) > _CLEAR_RISE * bench.v_reg.typ
    ):
        return below_top
    return never


def _lasting(bench: Bench, segment: Segment, cells: slice, mask: Bools, actual: State) -> list[Conflict]:
    found = []
    for run in runs(mask):
        start, end = bench.grid.span(slice(cells.start + run.start, cells.start + run.stop))
        if length(run) >= _FEWEST_CELLS and end - start > min(_GAUGE_LAG_S, bench.signals.duration / 3):
            found.append(Conflict(start, end, segment.state, actual))
    return found
