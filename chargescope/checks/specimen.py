"""The chip under test: its timeline, and the limits that follow from its own VREG and full current."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chargescope.capture import Bools
from chargescope.checks.excuses import why_current_may_be_low
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.parts import Limit, Range
from chargescope.parts.figures import FIGURES
from chargescope.timeline.bench import Bench
from chargescope.timeline.build import Timeline
from chargescope.timeline.model import Segment
from chargescope.timeline.series import length, longest_run
from chargescope.timeline.trace import Approach, Reading, Trace

# A condition must have held this long before the lack of a reaction counts.
_FEWEST_CELLS, _PATIENCE_S = 5, 1.0


@dataclass(frozen=True, eq=False)
class Specimen:
    timeline: Timeline

    @property
    def bench(self) -> Bench:
        return self.timeline.bench

    def has(self, figure: str) -> bool:
        return figure in self.bench.part.figures

    def cells(self, segment: Segment) -> slice:
        return self.bench.grid.of(segment)

    def during(self, *names: str) -> Bools:
        return self.bench.grid.mask(self.timeline.where(*names))

    def steady(self, detail: str) -> list[Segment]:
        """The segments with this detail that are long enough to measure and not derated."""
        segments = self.timeline.where(detail)
        return [s for s in segments if s.zone not in ("cool", "warm") and length(self.cells(s)) >= 3]

    # Limits

    def topic(
        self, key: str, title: str | None = None, check_id: str | None = None, aspect: str = ""
    ) -> Topic:
        """The topic of the figure `key`. Currents are in volts where their resistor is not given."""
        unit, meaning = FIGURES[key]
        unit = self.bench.current_unit if unit == "A" else unit
        limit = self.limit(key)
        return Topic(check_id or key, title or meaning, unit, limit and replace(limit, unit=unit), aspect)

    def by_description(self, check: Check, where: str) -> Check:
        """For a check that rests on the sheet's words, not on a figure."""
        if self.bench.part.kind == "unknown":
            return replace(check, basis="assumed", where="how such chargers usually work")
        return replace(check, basis=check.basis or "datasheet", where=where)

    def limit(self, key: str) -> Limit | None:
        if key in ("v_reg", "i_cc"):
            return self.bench.limit(key)
        return self.bench.part.limit(key, self._values)

    @cached_property
    def _values(self) -> Mapping[str, float | Range]:
        values: dict[str, float | Range] = dict(self.bench.values)
        if holds := self.steady("cv") if self.bench.bat else []:
            values["v_reg"] = self.held_voltage(max(holds, key=lambda segment: segment.duration)).value
        if self.full_current:
            values |= self._current_values(self.full_current)
        elif on_iset := self._full_current_on_iset():
            values["i_cc"] = on_iset
        return values

    def _full_current_on_iset(self) -> Range | None:
        """Read from ISET, the current lacks the spread of the chip's gain, and so do its limits."""
        bench = self.bench
        full, volts = bench.expected("i_cc"), bench.expected("v_iset_cc")
        if not (full and volts and bench.source and bench.source.role == "iset"):
            return None
        return Range(*(full.typ * end / volts.typ for end in volts))

    def _current_values(self, segment: Segment) -> dict[str, float | Range]:
        """Sheets give currents as shares of the full one, without saying whether the set or the real."""
        reading = self.current_in(segment)
        low, high = reading.value - reading.uncertainty, reading.value + reading.uncertainty
        trusted = not why_current_may_be_low(self.timeline, segment)
        if full := self.bench.expected("i_cc"):
            least, most = (full.typ, full.typ) if trusted else (full.low, full.high)
            return {"i_cc": Range(min(least, low), full.typ, max(most, high))}
        resistor = self.bench.part.traits.current_resistor
        per_ohm = self.bench.part.limit("i_cc", {**self.bench.values, resistor or "": 1.0})
        if not (resistor and per_ohm and trusted and low > 0):
            return {}
        volts = per_ohm.range
        implied = Range(volts.low / high, volts.typ / reading.value, volts.high / low)
        return {resistor: implied, "i_cc": Range(low, reading.value, high)}

    # Readings

    @cached_property
    def full_current(self) -> Segment | None:
        segments = self.steady("cc") if self.bench.current else []
        return max(segments, key=lambda segment: segment.duration, default=None)

    def held_voltage(self, segment: Segment) -> Reading:
        """From the later half of a hold, where the least current flows through the wiring."""
        assert self.bench.bat
        cells = self.cells(segment)
        reading = self.bench.bat.level(slice(cells.start + length(cells) // 2, cells.stop))
        return replace(reading, start=segment.start, end=segment.end)

    def current_in(self, segment: Segment) -> Reading:
        assert self.bench.current
        reading = self.bench.current.level(self.cells(segment))
        return self.as_current(replace(reading, start=segment.start, end=segment.end))

    def as_current(self, reading: Reading) -> Reading:
        """Adds the sensor's offset and, for a meter, the tolerance of the resistor that sets the limits.

        Read from a pin, the current and its limits go through the same resistor, which cancels.
        """
        metered = self.bench.source is not None and self.bench.source.role == "ibat"
        tolerance = self.bench.board.resistor_tolerance * abs(reading.value) if metered else 0.0
        return replace(reading, uncertainty=reading.uncertainty + tolerance + self.timeline.scene.flow.offset)

    @property
    def blur(self) -> float:
        """How far from its true time a change of state may be shown, beyond one cell."""
        pins = self.timeline.pins if self.timeline.from_pins else None
        logic = self.bench.signals.logic.get("chrg")
        slower = logic.spacing if logic and logic.spacing > 1.5 * self.bench.grid.spacing else 0.0
        return pins.blur + slower if pins else 0.0

    def at_end_of(
        self, segment: Segment, trace: Trace, vaguest: float, cells_off: int = 0
    ) -> Approach | None:
        """The signal as the segment ended; None if it moved by over `vaguest` of itself between looks."""
        blur = self.blur + cells_off * self.bench.grid.spacing
        found = trace.approach(self.cells(segment), segment.end, blur) if math.isfinite(blur) else None
        return found if found and found.timing <= vaguest * abs(found.reading.value) else None

    def lasting(self, condition: Bools, patience: float = _PATIENCE_S) -> slice | None:
        """The longest stretch of `condition`, if the part had time to react to it."""
        run = longest_run(condition)
        blur = self.blur if math.isfinite(self.blur) else 0.0
        enough = length(run) >= _FEWEST_CELLS and self.bench.grid.seconds(run) > patience + 2 * blur
        return run if enough else None

    def extreme(self, trace: Trace, cells: slice, sign: int) -> Reading:
        """The highest (1) or lowest (-1) level that the signal kept up within the cells."""
        values, sigma = trace.smooth(cells, trace.error(trace.median(cells)) / 20)
        value = float(sign * np.max(sign * values))
        # The extreme of many noisy values is itself a few sigma out.
        return Reading(value, trace.error(value) + 5 * sigma, *self.bench.grid.span(cells))

    def needs(self, roles: str, occasion: str) -> str:
        """What would show a check: the probes in `roles` that are missing, else the occasion."""
        bench = self.bench
        missing = [role for role in roles.split() if role not in bench.traces and role not in bench.signals]
        if not missing:
            return f"needs {occasion}"
        senses = [bench.part.pins[role] for role in ("iset", "csp") if role in bench.part.pins]
        names = {"current": " or ".join(["the current", *senses])}
        return "needs " + " and ".join(names.get(r) or bench.part.pins.get(r, r.upper()) for r in missing)
