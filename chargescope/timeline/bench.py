"""Everything that is known before any state is named."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from chargescope.capture import Bools
from chargescope.parts.sheet import Sheet
from chargescope.roles.signals import Signals
from chargescope.support.clock import Clock
from chargescope.timeline.current import Current
from chargescope.timeline.grid import Grid
from chargescope.timeline.trace import COVERAGE, Trace

if TYPE_CHECKING:
    from chargescope.timeline.dropouts import Dropout
    from chargescope.timeline.flow import Flow
    from chargescope.timeline.supply import Supply
    from chargescope.timeline.thermistor import Thermistor


@dataclass(frozen=True, eq=False)
class Bench(Sheet):
    signals: Signals
    grid: Grid
    # Where the trace "current" comes from.
    source: Current | None
    traces: Mapping[str, Trace]
    flow: "Flow"
    supply: "Supply"
    thermistor: "Thermistor | None" = None
    # Where the probe did not show a cell. Those readings are not in `signals`.
    dropouts: Sequence["Dropout"] = ()
    # The scatter of a BAT that is nothing but noise, and is not in `signals` either.
    bat_is_noise: float = 0.0

    @property
    def clock(self) -> Clock:
        return self.signals.clock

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

    @cached_property
    def peak_current(self) -> float:
        return max(float(self.current.clean.max()), 0.0) if self.current else 0.0

    def everywhere(self, value: bool) -> Bools:
        return np.full(len(self.grid), value)

    @property
    def tracks_unknown_voltage(self) -> bool:
        """Whether the part holds VIN at a voltage that a divider sets and nothing here tells."""
        return self.has("v_mppt_pin") and "v_mppt" not in self.values and "mppt" not in self.traces

    @cached_property
    def above_regulation(self) -> Bools:
        """Where BAT is high enough for an overvoltage trip to be the reason for a stop."""
        if not self.bat or not self.has("v_overvoltage"):
            return self.everywhere(False)
        return self.bat.clean > self.v_reg.high + COVERAGE * self.bat.noise

    @cached_property
    def input_too_high(self) -> Bools:
        """Where some specimen's input overvoltage protection may hold it off."""
        trip, hysteresis = self.expected("vin_overvoltage"), self.expected("vin_overvoltage_hysteresis")
        if not (self.vin and trip):
            return self.everywhere(False)
        return self.vin.clean > trip.low - (hysteresis.high if hysteresis else 0.0) - self.vin.margin(
            trip.low
        )

    def shows_as(self, row: str, other: str) -> bool:
        """Whether the status pins that were captured read alike in these two rows of the part's table."""
        status, pins = self.part.status, [pin for pin in ("chrg", "done") if pin in self.signals]
        return {row, other} <= status.keys() and all(
            status[row].get(pin) == status[other].get(pin) for pin in pins
        )

    @cached_property
    def input_is_sufficient(self) -> Bools:
        """Where the capture shows that neither the input nor overvoltage can have stopped the charger."""
        free = self.supply.good & ~self.above_regulation & ~self.input_too_high
        if self.tracks_unknown_voltage and self.vin:
            # A panel falls from its open-circuit voltage before MPPT stops the charge.
            return free & (self.vin.clean > 0.95 * self.vin.clean.max())
        return free

    @cached_property
    def input_is_ample(self) -> Bools:
        """Where the input is seen to be good for the full current."""
        return self.input_is_sufficient & ~self.supply.sagging

    @cached_property
    def unhindered(self) -> Bools:
        """Where it shows that TEMP cannot have either."""
        if self.thermistor:
            return self.input_is_sufficient & self.thermistor.allows_charging()
        return self.input_is_sufficient & ("temp" not in self.part.pins)
