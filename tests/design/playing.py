"""A plan's steps, carried out on the simulator."""

import shlex

import numpy as np

from chargescope.analysis import analyse_capture
from chargescope.board import load_board
from chargescope.parts import builtin_names, load_part
from chargescope.simulator import Cell, Instrument, Scenario, simulate, specimen

DESIGNABLE = [name for name in builtin_names() if load_part(name).is_designable]
# The simulator's own steps need be no finer than this for what lasts seconds. The instrument draws the rest.
MOST_STEPS = 8000
LEADS_OHMS = 0.05


def controls(recipe, times, volts_when_done):
    """Each control's value at these times."""
    now, points = 0.0, {control: [(0.0, value)] for control, value in recipe.start.items()}
    for move in recipe.moves:
        own = points[move.control]
        value = min(move.value, volts_when_done) if move.until_done else move.value
        own += [(now, own[-1][1]), (now + move.seconds + 1e-12, value)]
        now += move.seconds + move.wait
    return {control: np.interp(times, *zip(*own, strict=True)) for control, own in points.items()}


def board_in(command):
    words = shlex.split(command)
    values = [words[n + 1].split("=") for n, word in enumerate(words) if word == "--set"]
    return load_board(part=words[words.index("--part") + 1], set=dict(values))


def capture_of(plan, step, board, seed=None, **faults):
    recipe = step.recipe
    fitted = {"v_mppt": 1.0} if recipe.holds_mppt else {}
    # The simulator can only turn a current down, so it gets the potentiometer's least value.
    most = max(
        [1.0, recipe.start["share"], *(move.value for move in recipe.moves if move.control == "share")]
    )
    fitted |= {"r_iset": board.values["r_iset"] / most} if most > 1 else {}
    chip = specimen(board.part, seed, board=board.values, choices=board.choices, fitted=fitted, **faults)
    time_step = max(1 / recipe.rate, recipe.duration / MOST_STEPS)
    ohms = LEADS_OHMS if recipe.sets_current else plan.battery_ohms
    when_done = chip["v_reg"] - 0.7 * chip["i_term"] * ohms
    at = controls(recipe, np.arange(round(recipe.duration / time_step)) * time_step, when_done)
    scenario = Scenario(
        recipe.duration, time_step, Cell(resistance=ohms), source=at["input"],
        source_limit=at["limit"], source_resistance=0.02, battery_supply=at["battery"],
        battery_present=at["connected"], temp_level=at.get("temp"), current_share=at["share"] / most,
        soft_start=True,
    )  # fmt: skip
    instrument = Instrument(recipe.roles, 1 / recipe.rate, noise=1e-4, drv_volts=True, seed=seed or 0)
    return instrument.record(simulate(chip, scenario))


def played(plan, step, board, seed=None, **faults):
    """What the step's own command says of its capture."""
    return analyse_capture(capture_of(plan, step, board, seed, **faults), board_in(step.command))
