"""The first step: each signal once on a common grid, with its noise, its holes and its plainest meaning."""

from dataclasses import replace

import numpy as np

from chargescope.board import Board
from chargescope.parts import Part
from chargescope.roles.signals import Signals
from chargescope.timeline.bench import Bench
from chargescope.timeline.current import find_current
from chargescope.timeline.flow import Flow, find_flow
from chargescope.timeline.grid import make_grid
from chargescope.timeline.supply import Supply, read_supply
from chargescope.timeline.thermistor import read_thermistor

_SLOW_ROLES = ("bat", "vin", "iset", "temp", "ibat", "vcs", "csp", "mppt")


def condition(signals: Signals, part: Part, board: Board) -> Bench:
    channels = {role: signals.analog[role] for role in _SLOW_ROLES if role in signals.analog}
    grid = make_grid(list(channels.values()), signals.duration)
    traces = {role: grid.trace(channel, board.accuracy(role)) for role, channel in channels.items()}
    values = {**board.values, "vin": 1.0}
    if source := find_current(signals, part, board):
        metered = source.role == "ibat"
        traces["current"] = traces["ibat"] if metered else grid.trace(source.channel, source.accuracy)
        values |= source.stand_in
    nowhere = np.zeros(len(grid), bool)
    bench = Bench(
        part,
        board,
        signals,
        grid,
        source,
        traces,
        values,
        Flow(0.0, 0.0, nowhere),
        Supply(*[nowhere] * 5),
        None,
    )
    # Each of these reads those before it.
    bench = replace(bench, flow=find_flow(bench)) if source else bench
    bench = replace(bench, supply=read_supply(bench))
    return replace(bench, thermistor=read_thermistor(bench))
