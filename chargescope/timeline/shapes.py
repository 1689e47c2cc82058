"""BAT and the current as pieces, and what the pieces of the current are like."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chargescope.capture import Bools, Floats
from chargescope.timeline.bench import Bench
from chargescope.timeline.model import Segment
from chargescope.timeline.pieces import Pieces, cut
from chargescope.timeline.trace import COVERAGE

# How level a regulator holds, as a share of its voltage, and a current source, as a share of its current.
_HELD, _STEADY = 0.0015, 0.015
# A real chip's full current may droop by this share over a charge.
_DROOP = 0.1
# A change of this share within a few cells is a step. The sun is slower, and a cell's taper is smaller.
_STEP, _STEP_CELLS = 0.2, 3
FEWEST_CELLS = 4
_NOT_CHARGING = ("done", "off", "idle", "no_battery")


@dataclass(frozen=True, eq=False)
class Shapes:
    # Where the current or a pin says that it charges, and where one of them says that it does not.
    active: Bools
    quiet: Bools
    # Where it may be holding BAT: it is active, or its pins say so although next to nothing flows.
    driven: Bools
    bat: Pieces | None
    # BAT in fewer and longer pieces, which show its course and not its every bend.
    course: Pieces | None
    # BAT within this of a level is at that level.
    band: float
    current: Pieces | None
    # For each piece of the current: it flows, it is level as a current source's is, and BAT's line over it.
    flows: Bools
    regulated: Bools
    bat_beside: Pieces | None


def find_shapes(bench: Bench, shown: Sequence[Segment], said: Sequence[Segment], bare: Bools) -> Shapes:
    """`shown` are the pins' states and `said` a logger's. `bare` is where there is no battery."""
    by_pins = bench.grid.mask(segment for segment in shown if segment.state == "charging")
    active, quiet = by_pins, bench.grid.mask(s for s in (shown or said) if s.state in _NOT_CHARGING)
    if bench.current:
        known = bench.current.known
        active, quiet = (
            np.where(known, bench.flow.flowing, active),
            np.where(known, ~bench.flow.flowing, quiet),
        )
    active, driven, quiet = active & ~bare, (active | by_pins) & ~bare, quiet | bare

    band = max(_HELD * bench.v_reg.typ, 1.01 * bench.bat.resolution if bench.bat else 0.0)
    bat = course = current = beside = None
    flows = regulated = np.zeros(0, bool)
    if bench.bat:
        breaks = _changes(active, quiet, bench.bat.known, bench.supply.absent)
        bat = cut(bench.bat, _HELD * bench.v_reg.typ / 4, breaks)
        course = cut(bench.bat, 1.5 * _HELD * bench.v_reg.typ, breaks, finer=bat)
    if bench.current:
        current = cut(
            bench.current, _STEADY * bench.peak_current / 4, _changes(bench.flow.flowing, bench.current.known)
        )
        beside = current.like(bench.bat) if bench.bat else None
        flows = bench.flow.flowing[current.starts]
        regulated = flows & _is_regulated(bench, current, beside, band)
    return Shapes(active, quiet, driven, bat, course, band, current, flows, regulated, beside)


def _changes(*masks: Bools) -> Bools:
    return np.logical_or.reduce([np.diff(mask, prepend=mask[0]) for mask in masks])


def _is_regulated(bench: Bench, current: Pieces, bat: Pieces | None, band: float) -> Bools:
    """The sun is level at noon too, and so is a taper's tail, but neither gets there in a step."""
    assert bench.current
    full = bench.expected("i_cc")
    near_peak = current.level > (1 - _DROOP) * bench.peak_current
    is_full = current.level > (1 - _DROOP) * full.low if full else near_peak & (bench.part.kind == "unknown")
    slack = COVERAGE * current.move_sigma + bench.current.resolution
    level = np.abs(current.move) < _STEADY * np.maximum(current.level, bench.peak_current / 2) + slack
    droops = near_peak & (np.abs(current.move) < _DROOP * current.level)
    fills = bat.move > 0.04 * bench.v_reg.typ if bat else np.zeros(len(current), bool)
    before = level_before(bench, current)
    stepped = ~(np.abs(before - current.first) < _STEP * np.maximum(before, current.first) + slack)
    plateau = (level | (droops & fills)) & (current.sizes >= FEWEST_CELLS)
    # A gap or a small bend may cut one plateau into several pieces.
    goes_on = (
        plateau[1:]
        & plateau[:-1]
        & (np.abs(np.diff(current.level)) < 2 * _STEADY * current.level[1:] + slack[1:])
    )
    groups = np.cumsum(np.append(0, ~goes_on))
    return plateau & np.isin(groups, groups[plateau & (stepped | is_full | (near_peak & fills & level))])


def level_before(bench: Bench, current: Pieces) -> Floats:
    """The current a few cells before each piece, or nothing at the capture's start."""
    cells = current.starts - np.maximum(_STEP_CELLS, current.sizes // 12)
    return np.where(cells >= 0, current.line[cells.clip(0)], 0.0)


def level_after(bench: Bench, current: Pieces) -> Floats:
    """The current shortly after each piece, when a gauge's filter has let a step through."""
    cells = current.stops + np.maximum(_STEP_CELLS, current.sizes // 10)
    return current.line[cells.clip(max=len(bench.grid) - 1)]
