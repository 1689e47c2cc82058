"""Simulated captures drawn at random, each with what may truly be said of it."""

import random
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from bench import (
    BOARDS_FAULT,
    CIRCUMSTANCES,
    HAZARDS,
    PARTS,
    ROLES,
    TRUE_CAUSES,
    any_instrument,
    drained,
    half_full,
    heated,
    plugged_in,
    pushed,
)

from chargescope.analysis import analyse_capture
from chargescope.simulator import OPEN, Cell, Instrument, Run, Scenario, simulate, specimen, steps
from chargescope.simulator.world import any_logger, any_world


class Draw(NamedTuple):
    name: str
    run: Run
    instrument: Instrument
    # The checks that the board may fail, the causes that are there, and whether the cell is at risk.
    failures: set = frozenset()
    causes: set = frozenset()
    is_hazard: bool = False

    def analysed(self):
        return analyse_capture(self.instrument.record(self.run), self.run.chip.board)


def _of_any_run(run):
    """A cut that ends before the plug goes in has rightly seen no input."""
    timed_out = any(segment.detail == "timeout" for segment in run.timeline)
    return {"no_input", *["safety_timer_expired", "fault_signalled", "charger_not_starting"] * timed_out}


def on_a_bench(seed):
    """A good chip in one of the `CIRCUMSTANCES`."""
    draw = random.Random(seed)
    part, name = draw.choice(PARTS), draw.choice(list(CIRCUMSTANCES))
    chip = specimen(part, seed)
    scenario = CIRCUMSTANCES[name](chip)
    run = simulate(chip, scenario)
    causes = {*TRUE_CAUSES.get(name, "").split(), *_of_any_run(run)}
    if name == "pushed":
        causes.add("The battery is overcharged. This capture does not show what charged it.")
    instrument = any_instrument(seed, scenario.duration)
    return Draw(name, run, instrument, {BOARDS_FAULT.get(name)}, causes, name in HAZARDS)


def in_any_world(seed):
    """A good chip in a world such as the scorer is trained on."""
    world, draw = any_world(seed), random.Random(seed)
    chip, scenario = world.chip, world.scenario
    # A chip whose firmware pauses or changes its current does not follow its datasheet.
    if chip.part.kind != "unknown" or world.story == "bench":
        scenario = replace(scenario, current_share=1.0)
    # No load runs on down to 0 V.
    scenario = replace(
        scenario, outside_current=0.0, load_cutoff=scenario.load_cutoff or 0.45 * chip["v_reg"]
    )
    run = simulate(chip, scenario)
    roles = {*draw.sample(ROLES, draw.randint(0, len(ROLES))), draw.choice(("bat", "bat", "ibat"))}
    if world.story == "cycler":
        roles &= {"bat", "ibat"}
    logger = any_logger(seed, scenario, tuple(role for role in ROLES if role in roles))
    # Only a discharge shows that the sensor is at the cell. Else a load looks like a late termination.
    seen = run.signals["icell"][(run.times >= logger.cut[0]) & (run.times <= logger.cut[1])]
    discharges = len(seen) and np.mean(seen < -0.05 * chip["i_cc"]) > 0.1 and "bat" in roles
    # Gain error and drift together stay within the default accuracy.
    gain_error = max(logger.gain_error - logger.drift / 0.005, 0.0)
    logger = replace(logger, current_at_cell=logger.current_at_cell and discharges, gain_error=gain_error)
    bat, vin, icell, ibat = (run.signals[name] for name in ("bat", "vin", "icell", "ibat"))
    details, ohms = (
        {each.detail for each in run.timeline},
        scenario.cell.resistance + scenario.lead_resistance,
    )
    supply, full = chip.part.limit("vin_range", chip.values), chip["i_cc"]
    is_high = bool(supply and supply.max and vin.max() > supply.max)
    is_low = bool(supply and supply.min and (vin[ibat > full / 2] < supply.min).any())
    recharges = sum((a.state, b.state) == ("done", "charging") for a, b in pairwise(run.timeline))
    is_deep = bat.min() < 1.05 * chip.cells * (1.5 if chip.part.chemistry == "lifepo4" else 2.0)
    there = {
        "weak_input input_chatter input_intermittent": is_low or "input_limited" in details,
        "input_overvoltage": is_high,
        "thermal_foldback": "thermal_limited" in details,
        "load_prevents_termination": "cv" in details and np.max(scenario.load) > 0.7 * chip["i_term"],
        "load_exceeds_charge": ((ibat > 0) & (icell < 0.1 * ibat) & (bat < 0.99 * chip["v_reg"])).any(),
        "recharge_cycling": recharges >= 3,
        "high_series_resistance": ohms * full > 0.18 * chip.cells,
        "battery_overdischarged": is_deep,
        "battery_running_down": bat[-1] < bat[0] or bat.min() < 0.82 * chip["v_reg"],
    }
    causes = {cause for names, is_there in there.items() if is_there for cause in names.split()}
    failures = {*["vin_range"] * (is_low or is_high), *["abs_max"] * is_high}
    return Draw(world.story, run, logger, failures, causes | _of_any_run(run), is_deep)


def _outside(chip, figure, factor):
    """Beyond the figure's limit by this factor; None if the datasheet gives none on that side."""
    limit = chip.part.limit(figure, {**chip.values, "vin": 1.0})
    bound = limit and (limit.max if factor > 1 else limit.min)
    return bound and bound * factor


# Each fault: the channels that it takes to see it; a figure and how far it is beyond its limit; the scenario.
_FAULTS = {
    "regulates high": ("bat", ("v_reg", 1.025), plugged_in),
    "regulates low": ("bat ibat", ("v_reg", 0.975), plugged_in),
    "current high": ("bat ibat", ("i_cc", 1.25), plugged_in),
    "current low": ("bat ibat vin temp", ("i_cc", 0.7), half_full),
    "ends early": ("bat ibat vin temp chrg", ("i_term", 2.0), plugged_in),
    "never ends": ("bat ibat chrg", ("i_term", 1e-9), lambda chip: half_full(chip, 12000)),
    "never recharges": ("bat vin temp chrg", ("v_recharge", 0.5), drained),
    "no precharge": (
        "bat ibat",
        ("v_pre", 0.1),
        lambda chip: plugged_in(chip, cell=Cell(2.0, 4 * chip["i_cc"])),
    ),
    "ignores heat": ("ibat temp vin", ("temp_hot", 0.3), lambda chip: heated(chip, 75)),
    "no battery": ("bat chrg", None, lambda chip: Scenario(3, battery_present=False)),
    "shorted cell": ("bat chrg", None, lambda chip: plugged_in(chip, cell=Cell(shorted=True))),
    "bad contact": (
        "bat ibat",
        None,
        lambda chip: plugged_in(chip, 16000, cell=Cell(3.5, resistance=0.45 * chip.cells / chip["i_cc"])),
    ),
    "load keeps it on": ("bat ibat", None, lambda chip: half_full(chip, 14000, load=0.35 * chip["i_cc"])),
    "weak supply": (
        "bat ibat vin",
        None,
        lambda chip: half_full(chip, 12000, source_limit=0.15 * chip["i_cc"]),
    ),
    "another source": ("bat chrg", None, pushed),
    "stuck pin": ("ibat chrg", None, lambda chip: plugged_in(chip, stuck={"chrg": 1})),
    "open thermistor": (
        "bat temp chrg",
        ("temp_cold", 1),
        lambda chip: half_full(chip, thermistor=steps(1, (900, OPEN))),
    ),
}


def with_a_fault(seed):
    """One fault, on a part that can have it, with the channels that show it and any others."""
    draw = random.Random(seed)
    name = draw.choice(list(_FAULTS))
    needs, figure, scenario_of = _FAULTS[name]
    while True:
        chip = specimen(part := draw.choice(PARTS), seed)
        if chip.part.kind != "unknown" and (not figure or (value := _outside(chip, *figure))):
            break
    if figure and figure[1] != 1:
        follows = {"v_recharge": 0.96 * value} if figure[0] == "v_reg" else {}
        chip = specimen(part, seed, **{figure[0]: value}, **follows)
    scenario = scenario_of(chip)
    instrument = any_instrument(seed, scenario.duration)
    roles = tuple(role for role in ROLES if role in (*needs.split(), *instrument.roles))
    return Draw(name, simulate(chip, scenario), replace(instrument, roles=roles, cut=(0, scenario.duration)))
