"""The bench with its first readings: where current flows, how the source stands, what TEMP allows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chargescope.capture import Bools
from chargescope.timeline.bench import Bench
from chargescope.timeline.flow import Flow, find_flow
from chargescope.timeline.supply import Supply, read_supply, tracks_unknown_voltage
from chargescope.timeline.thermistor import Thermistor, read_thermistor
from chargescope.timeline.trace import COVERAGE


@dataclass(frozen=True, eq=False)
class Scene:
    bench: Bench
    flow: Flow
    supply: Supply
    thermistor: Thermistor | None

    @cached_property
    def ceiling(self) -> float:
        """How high the charger is seen to take BAT, as far as a good one would."""
        bat = self.bench.bat
        if not bat or not self.flow.flowing.any():
            return 0.0
        highest = np.percentile(bat.clean[self.flow.flowing], 99) - bat.noise
        return min(float(highest), self.bench.v_reg.typ)

    def well_fed(self) -> Bools:
        """Where the capture shows that neither the input nor overvoltage can have stopped the charger."""
        bench = self.bench
        free = self.supply.good(bench) & ~self.above_regulation()
        if tracks_unknown_voltage(bench) and bench.vin:
            # A panel sinks from its open-circuit voltage before the tracker gives up.
            return free & (bench.vin.clean > 0.95 * bench.vin.clean.max())
        return free

    def unhindered(self) -> Bools:
        """Where it shows that TEMP cannot have either."""
        if self.thermistor:
            return self.well_fed() & self.thermistor.allows_charging()
        return self.well_fed() & ("temp" not in self.bench.part.pins)

    def above_regulation(self) -> Bools:
        """Where BAT is high enough for an overvoltage trip to be the reason for a stop."""
        bench = self.bench
        if not bench.bat or "v_overvoltage" not in bench.part.figures:
            return bench.everywhere(False)
        return bench.bat.clean > bench.v_reg.high + COVERAGE * bench.bat.noise


def survey(bench: Bench) -> Scene:
    flow = find_flow(bench)
    supply = read_supply(bench, flow)
    return Scene(bench, flow, supply, read_thermistor(bench, supply))
