"""The bench with its first readings: where current flows, how the source stands, what TEMP allows."""

from dataclasses import dataclass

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

    def unhindered(self) -> Bools:
        """Where the capture shows that neither input, TEMP nor overvoltage can have stopped the charger."""
        bench = self.bench
        free = self.supply.good(bench) & ~self.above_regulation()
        if tracks_unknown_voltage(bench) and bench.vin:
            # A panel sinks from its open-circuit voltage before the tracker gives up.
            free = free & (bench.vin.clean > 0.95 * bench.vin.clean.max())
        if self.thermistor:
            return free & self.thermistor.allows_charging()
        return free & ("temp" not in bench.part.pins)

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
