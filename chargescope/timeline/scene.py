"""The bench with its first readings: where current flows, how the source stands, what TEMP allows."""

from dataclasses import dataclass

from chargescope.capture import Bools
from chargescope.timeline.bench import Bench
from chargescope.timeline.flow import Flow, find_flow
from chargescope.timeline.supply import Supply, read_supply, tracks_unknown_voltage
from chargescope.timeline.thermistor import Thermistor, read_thermistor


@dataclass(frozen=True, eq=False)
class Scene:
    bench: Bench
    flow: Flow
    supply: Supply
    thermistor: Thermistor | None

    def unhindered(self) -> Bools:
        """Where the capture shows that neither the input nor TEMP can have stopped the charger."""
        bench = self.bench
        free = self.supply.good(bench)
        if tracks_unknown_voltage(bench) and bench.vin:
            # A panel sinks from its open-circuit voltage before the tracker gives up.
            free = free & (bench.vin.clean > 0.95 * bench.vin.clean.max())
        if self.thermistor:
            return free & self.thermistor.allows_charging()
        return free & ("temp" not in bench.part.pins)


def survey(bench: Bench) -> Scene:
    flow = find_flow(bench)
    supply = read_supply(bench, flow)
    return Scene(bench, flow, supply, read_thermistor(bench, supply))
