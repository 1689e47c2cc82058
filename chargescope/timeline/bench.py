"""Everything that is known before any state is named."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from chargescope.board import Board
from chargescope.capture import Bools
from chargescope.parts import Limit, Part, Range
from chargescope.roles.signals import Signals
from chargescope.timeline.current import Current, find_current
from chargescope.timeline.grid import Grid, make_grid
from chargescope.timeline.trace import Trace

_SLOW_ROLES = ("bat", "vin", "iset", "temp", "ibat", "vcs", "csp", "mppt")


@dataclass(frozen=True, eq=False)
class Bench:
    part: Part
    board: Board
    signals: Signals
    grid: Grid
    # Where the trace "current" comes from.
    source: Current | None
    traces: Mapping[str, Trace]
    # What the part's formulas are given. TEMP thresholds come out as shares of VIN.
    values: Mapping[str, float]
    _limits: dict[str, Limit | None] = field(default_factory=dict)

    @property
    def bat(self) -> Trace | None:
        return self.traces.get("bat")

    @property
    def vin(self) -> Trace | None:
        return self.traces.get("vin")

    @property
    def current(self) -> Trace | None:
        return self.traces.get("current")

    @property
    def current_unit(self) -> str:
        return self.source.unit if self.source else "A"

    @property
    def cell_count(self) -> int:
        return int(self.values.get("cells", self.part.cells))

    @cached_property
    def peak_current(self) -> float:
        return max(float(self.current.clean.max()), 0.0) if self.current else 0.0

    @cached_property
    def v_reg(self) -> Range:
        return self.expected("v_reg") or Range.exactly(0.0)

    def limit(self, key: str) -> Limit | None:
        if key not in self._limits:
            self._limits[key] = self.part.limit(key, self.values)
        return self._limits[key]

    def expected(self, key: str) -> Range | None:
        limit = self.limit(key)
        return limit.range if limit else None

    def everywhere(self, value: bool) -> Bools:
        return np.full(len(self.grid), value)


def set_up(signals: Signals, part: Part, board: Board) -> Bench:
    channels = {role: signals.analog[role] for role in _SLOW_ROLES if role in signals.analog}
    grid = make_grid(channels.values(), signals.duration)
    traces = {role: grid.trace(channel, board.accuracy(role)) for role, channel in channels.items()}
    values = {**board.values, "vin": 1.0}
    if source := find_current(signals, part, board):
        traces["current"] = grid.trace(source.channel, source.accuracy)
        values |= source.stand_in
    return Bench(part, board, signals, grid, source, traces, values)
