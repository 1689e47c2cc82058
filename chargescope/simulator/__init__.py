"""A charger on a bench, simulated from its part file. It shares no logic with the analysis.

chip = specimen("cn3068", seed=1, v_reg=4.33)
run = simulate(chip, Scenario(load=0.02))
capture = Instrument(roles=("bat", "ibat"), noise=0.001).record(run)
"""

from chargescope.simulator.cell import Cell
from chargescope.simulator.instrument import Instrument
from chargescope.simulator.run import Run, simulate
from chargescope.simulator.scenario import (
    OPEN,
    SHORTED,
    Scenario,
    bursts,
    clouds,
    dawn,
    hot_plug,
    ramp,
    solar_day,
    steps,
)
from chargescope.simulator.specimen import Specimen, specimen
from chargescope.simulator.writers import write_csv, write_sr, write_vcd

__all__ = [
    "OPEN", "SHORTED", "Cell", "Instrument", "Run", "Scenario", "Specimen", "bursts", "clouds", "dawn",
    "hot_plug", "ramp", "simulate", "solar_day", "specimen", "steps", "write_csv", "write_sr", "write_vcd",
]  # fmt: skip
