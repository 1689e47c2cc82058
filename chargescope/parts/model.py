"""A part, its figures, and the limits that they give on one board."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import msgspec

from chargescope.board import VALUES
from chargescope.parts.formula import Formula, Range
from chargescope.support.units import format_quantity

Basis = Literal["datasheet", "assumed", "own"]
Kind = Literal["linear", "buck", "unknown"]
PinPattern = Literal["low", "weak", "released", "high", "blink", "pulsing"]
# The rows of a status table. The last four say what differs from the first three in one circumstance.
StatusRow = Literal[
    "charging", "done", "off", "no_battery", "recharge", "temp_fault", "timeout", "low_battery"
]
# The stations of a charge. A current limited by the source or by heat counts as `cc`.
Phase = Literal["off", "short", "precharge", "cc", "cv", "done", "no_battery"]

# What a formula takes when the board does not say: FB is tied straight to BAT, and resistors are of 1 %.
_BOARD_DEFAULTS = {"r_x": 0.0, "r_tolerance": 0.01}


@dataclass(frozen=True)
class Limit:
    """A figure in numbers. Any of the three may be missing, but not all."""

    min: float | None
    typ: float | None
    max: float | None
    unit: str
    basis: Basis
    where: str

    @property
    def bounded(self) -> bool:
        return self.min is not None or self.max is not None

    def contains(self, value: float, uncertainty: float) -> bool:
        above_min = self.min is None or value - uncertainty > self.min
        return above_min and (self.max is None or value + uncertainty < self.max)

    @property
    def range(self) -> Range:
        """Where specimens lie. A side that the sheet leaves open mirrors the other."""
        given = [value for value in (self.min, self.max) if value is not None]
        typ = self.typ if self.typ is not None else sum(given) / len(given)
        spread = max((abs(value - typ) for value in given), default=0.0)
        low = typ - spread if self.min is None else self.min
        return Range(low, typ, typ + spread if self.max is None else self.max)

    def __str__(self) -> str:
        low, typ, high = (
            value is not None and format_quantity(value, self.unit)
            for value in (self.min, self.typ, self.max)
        )
        if low and high:
            return f"{low} to {high}"
        return f"at least {low}" if low else f"at most {high}" if high else f"typically {typ}"


@dataclass(frozen=True)
class Figure:
    """One row of the datasheet."""

    min: Formula | None
    typ: Formula | None
    max: Formula | None
    # Half the width of the band held around a typical-only figure; a bare ratio is a share of it.
    assumed: Formula | None
    unit: str
    where: str

    @cached_property
    def names(self) -> frozenset[str]:
        formulas = (self.min, self.typ, self.max, self.assumed)
        return frozenset().union(*(formula.names for formula in formulas if formula))

    def limit(self, known: Mapping[str, Range]) -> Limit:
        low = self.min.evaluate(known).low if self.min else None
        high = self.max.evaluate(known).high if self.max else None
        typical = self.typ.evaluate(known) if self.typ else None
        if typical and self.assumed:
            band = self.assumed.evaluate(known).typ
            under, over = (band if any(self.assumed.dimension) else band * abs(end) for end in typical[::2])
            low, high = typical.low - under, typical.high + over
            return Limit(low, typical.typ, high, self.unit, "assumed", self.where)
        return Limit(low, typical.typ if typical else None, high, self.unit, "datasheet", self.where)


class Transition(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    sources: tuple[Phase, ...] = msgspec.field(name="from")
    targets: tuple[Phase, ...] = msgspec.field(name="to")
    when: str


class Traits(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """What the part does that no number says."""

    # The board value that sets the current.
    current_resistor: Literal["r_iset", "r_cs"] | None = None
    # Current = gain x V(ISET) / r_iset.
    iset_gain: float | None = None
    # It goes on holding BAT at the regulation voltage after it has signalled the end.
    regulates_when_done: bool = False
    # Grounding TEMP turns the monitoring off, instead of reading as too hot.
    temp_grounded_disables: bool = False
    # With TEMP open, a pin that no capture shows may turn the monitoring off.
    temp_open_may_disable: bool = False
    # It senses the battery at a pin of its own, and stays in precharge if that is open.
    feedback_pin: bool = False
    # It feeds the load from an output of its own first, and the battery gets what is left.
    power_path: bool = False
    # Without a battery it steps BAT up and down to look for one.
    probes_for_battery: bool = False


class LeftOut(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A behaviour that no figure expresses, or that depends on a pin which no capture has."""

    what: str
    # The checks that it could fail, which then say "Cannot tell": `i_term`, or one side, as in `i_cc:low`.
    excuses: tuple[str, ...] = ()
    # The board value that settles it.
    unless: str | None = None


@dataclass(frozen=True, eq=False)
class Part:
    # The name on the command line: the file's, in lower case.
    id: str
    name: str
    summary: str
    datasheet: str
    kind: Kind
    cells: int
    # The kind of cell that it is made for: a key of `CHEMISTRIES`.
    chemistry: str
    # Role -> the pin's name in the datasheet.
    pins: Mapping[str, str]
    # State -> status pin -> what it does in that state.
    status: Mapping[str, Mapping[str, PinPattern]]
    traits: Traits
    figures: Mapping[str, Figure]
    # Role -> that pin's rating.
    absolute_maximum: Mapping[str, Figure]
    transitions: tuple[Transition, ...]
    notes: tuple[str, ...]
    left_out: tuple[LeftOut, ...]
    # What is printed on the chip or ordered, as patterns with `*`, `?` and `[]`.
    markings: tuple[str, ...]
    # Package -> the names of its pins, from pin 1.
    packages: Mapping[str, tuple[str, ...]]
    # The equations for the components around it, which `chargescope.design` reads.
    design: Mapping[str, Any]
    # What its cases depend on.
    options: frozenset[str]
    source: Path
    # What formulas are given beside the board's values.
    given: Mapping[str, float | Range] = field(default_factory=dict)
    # For a part on I²C, its register map.
    registers: Mapping[str, Any] | None = None
    # For such a part: the cell's rated voltage and, once settings are in its formulas, the part without them.
    v_cell: float = 0.0
    unset: "Part | None" = None

    @property
    def blinks(self) -> bool:
        return self.status["charging"]["chrg"] == "blink"

    @property
    def is_designable(self) -> bool:
        """Whether its current is fixed or set on the board, and not in a register."""
        return self.kind != "unknown" and "i_cc" in self.figures and self.needs("i_cc") <= VALUES.keys()

    @cached_property
    def temp_is_ratio(self) -> bool:
        """Whether the TEMP thresholds are shares of VIN."""
        return any("vin" in figure.names for key, figure in self.figures.items() if key.startswith("temp_"))

    def limit(self, key: str, values: Mapping[str, float | Range]) -> Limit | None:
        """The figure `key` on a board with these values; None if the part or the board lacks something.

        A figure that it refers to counts with its whole range, unless `values` holds a measured one.
        """
        figure = self.figures.get(key)
        if figure is None:
            return None
        values = {**_BOARD_DEFAULTS, "cells": self.cells, **self.given, **values}
        known = {}
        for name in figure.names:
            if name in values:
                value = values[name]
                known[name] = value if isinstance(value, Range) else Range.exactly(value)
            elif other := self.limit(name, values):
                known[name] = other.range
            else:
                return None
        return figure.limit(known)

    def amp_ohms(self, values: Mapping[str, float]) -> Range | None:
        """The full current times its resistor, near the resistor that is given."""
        resistor = self.traits.current_resistor
        ohms = values.get(resistor or "", 1.0)
        full = self.limit("i_cc", {**values, resistor: ohms}) if resistor else None
        return Range(*(ohms * amperes for amperes in full.range)) if full else None

    def pin_place(self, name: str) -> str:
        """`BAT (pin 5)`, or `VDD (SOT-23-5 pin 4, DFN-8 pin 1)`; the name alone if no package has it."""
        places = [(package, pins.index(name) + 1) for package, pins in self.packages.items() if name in pins]
        if len({number for _, number in places}) == 1:
            return f"{name} (pin {places[0][1]})"
        each = ", ".join(f"{package.upper()} pin {number}" for package, number in places)
        return f"{name} ({each})" if each else name

    def excuse(self, *names: str) -> str | None:
        """The behaviour that was left out and could cause one of these failures."""
        return next((each.what for each in self.left_out if set(names) & set(each.excuses)), None)

    def needs(self, key: str) -> set[str]:
        """The board values that the figure `key` depends on."""
        names = self.figures[key].names
        return set().union(*(self.needs(name) if name in self.figures else {name} for name in names))
