"""The one record that checks and causes read: the signals, the timeline, and what is known so far."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from chargescope.capture import Bools
from chargescope.checks.excuses import why_current_may_be_low
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.parts import Limit, Range
from chargescope.parts.figures import FIGURES
from chargescope.readers.gaps import merged
from chargescope.support.errors import listed
from chargescope.timeline.bench import Bench
from chargescope.timeline.build import Timeline
from chargescope.timeline.model import Segment
from chargescope.timeline.series import length, longest_run, runs
from chargescope.timeline.spans import overlay
from chargescope.timeline.trace import Approach, Reading, Trace

if TYPE_CHECKING:
    from chargescope.diagnosis.model import Charge, Estimate

PROBES = {
    "bat": "the battery's voltage", "vin": "the input voltage", "chrg": "the charging signal",
    "done": "the end-of-charge signal", "iset": "the voltage on the current resistor",
    "temp": "the thermistor's voltage", "mppt": "the tracking divider's voltage", "drv": "the gate drive",
}  # fmt: skip
# A condition must have held this long before the lack of a reaction counts.
_FEWEST_CELLS, _PATIENCE_S = 5, 1.0
_READINGS_TO_SHOW_TEETH = 100


@dataclass(frozen=True)
class ForeignPins:
    """Status pins that an unknown part does not use as most do."""

    seen: str
    start: float
    end: float
    # Of an even blink.
    rate: float | None = None


@dataclass(frozen=True, eq=False)
class Evidence(Bench, Timeline):
    # If set, the status pins were left out of everything else here.
    foreign_pins: ForeignPins | None = None
    # These are filled in as the analysis goes on.
    checks: Sequence[Check] = ()
    charges: Sequence["Charge"] = ()
    estimates: Mapping[str, "Estimate"] = field(default_factory=dict)

    # The timeline

    def where(self, *names: str) -> list[Segment]:
        """The segments whose state or detail is one of `names`."""
        return [segment for segment in self.segments if segment.state in names or segment.detail in names]

    def changes(
        self, sources: tuple[str, ...], targets: tuple[str, ...]
    ) -> Iterator[tuple[Segment, Segment]]:
        """Each pair of neighbours that goes from one of `sources` to one of `targets`."""
        for before, after in pairwise(self.segments):
            if (before.state in sources or before.detail in sources) and (
                after.state in targets or after.detail in targets
            ):
                yield before, after

    def longest(self, *names: str) -> Segment | None:
        return max(self.where(*names), key=lambda segment: segment.duration, default=None)

    def seconds(self, *names: str) -> float:
        return sum(segment.duration for segment in self.where(*names))

    def cells(self, segment: Segment) -> slice:
        return self.grid.of(segment)

    def during(self, *names: str) -> Bools:
        if names not in self._masks:
            self._masks[names] = self.grid.mask(self.where(*names))
        return self._masks[names]

    @cached_property
    def _masks(self) -> dict[tuple[str, ...], Bools]:
        return {}

    def steady(self, detail: str) -> list[Segment]:
        """The segments with this detail that are long enough to measure and not derated."""
        segments = self.where(detail)
        return [s for s in segments if s.zone not in ("cool", "warm") and length(self.cells(s)) >= 3]

    # Verdicts

    def check(self, check_id: str) -> Check | None:
        return next((check for check in self.checks if check.id == check_id), None)

    def failed(self, check_id: str, side: int | None = None) -> Check | None:
        """The failed check with this id; only if too high (1) or too low (-1), where `side` is given."""
        failures = (check for check in self.checks if check.id == check_id and check.verdict == "fail")
        return next((check for check in failures if side in (None, check.outside)), None)

    def pin(self, role: str) -> str:
        return self.part.pins.get(role, role.upper())

    # Limits

    def topic(
        self, key: str, title: str | None = None, check_id: str | None = None, aspect: str = ""
    ) -> Topic:
        """The topic of the figure `key`. Currents are in volts where their resistor is not given."""
        unit, meaning = FIGURES[key]
        unit = self.current_unit if unit == "A" else unit
        limit = self.limit(key)
        return Topic(check_id or key, title or meaning, unit, limit and replace(limit, unit=unit), aspect)

    def by_description(self, check: Check, where: str) -> Check:
        """For a check that rests on the sheet's words, not on a figure."""
        if self.part.kind == "unknown":
            return replace(check, basis="assumed", where="how such chargers usually work")
        return replace(check, basis=check.basis or "datasheet", where=where)

    def limit(self, key: str) -> Limit | None:
        """The limit on this board, given the chip's own regulation voltage and full current."""
        if key not in self._limits:
            self._limits[key] = (
                self.stated(key) if key in ("v_reg", "i_cc") else self.part.limit(key, self._values)
            )
        return self._limits[key]

    @cached_property
    def _limits(self) -> dict[str, Limit | None]:
        return {}

    @cached_property
    def _values(self) -> Mapping[str, float | Range]:
        values: dict[str, float | Range] = dict(self.values)
        if holds := self.steady("cv") if self.bat else []:
            values["v_reg"] = self.held_voltage(max(holds, key=lambda segment: segment.duration)).value
        if self.full_current:
            values |= self._current_values(self.full_current)
        elif on_iset := self._full_current_on_iset():
            values["i_cc"] = on_iset
        return values

    def _full_current_on_iset(self) -> Range | None:
        """Read from ISET, the current lacks the spread of the chip's gain, and so do its limits."""
        full, volts = self.expected("i_cc"), self.expected("v_iset_cc")
        if not (full and volts and self.source and self.source.role == "iset"):
            return None
        return Range(*(full.typ * end / volts.typ for end in volts))

    def _current_values(self, segment: Segment) -> dict[str, float | Range]:
        """Sheets give currents as shares of the full one, without saying whether the set or the real."""
        reading = self.current_in(segment)
        low, high = reading.value - reading.uncertainty, reading.value + reading.uncertainty
        trusted = not why_current_may_be_low(self, segment)
        if (full := self.expected("i_cc")) and not (trusted and (high < full.low or low > full.high)):
            least, most = (full.typ, full.typ) if trusted else (full.low, full.high)
            return {"i_cc": Range(min(least, low), full.typ, max(most, high))}
        # No resistor was given, or the current says that it is another.
        resistor = self.part.traits.current_resistor
        if not (resistor and (volts := self.part.amp_ohms(self.values)) and trusted and low > 0):
            return {}
        implied = Range(volts.low / high, volts.typ / reading.value, volts.high / low)
        return {resistor: implied, "i_cc": Range(low, reading.value, high)}

    # Readings

    @cached_property
    def ceiling(self) -> float:
        """How high the charger is seen to take BAT, as far as a good one would."""
        if not self.bat or not self.flow.flowing.any():
            return 0.0
        return min(
            float(np.percentile(self.bat.clean[self.flow.flowing], 99) - self.bat.noise), self.v_reg.typ
        )

    @cached_property
    def misses_a_load(self) -> bool:
        """Whether the sensor sits at the cell, and shows a load that lasts while nothing charges."""
        if not (self.current and self.source and self.source.net):
            return False
        at_rest = self.current.clean[~self.flow.flowing & self.current.known]
        return not len(at_rest) or bool(np.percentile(at_rest, 25) < self.flow.zero - self.flow.threshold)

    @cached_property
    def full_current(self) -> Segment | None:
        segments = self.steady("cc") if self.current else []
        return max(segments, key=lambda segment: segment.duration, default=None)

    @cached_property
    def maybe_bare(self) -> Bools:
        """Without a battery, and in a brief rest beside that: slow teeth take some readings to show."""
        bare = self.during("no_battery").copy()
        for rest in runs(~self.during("charging", "no_battery")) if bare.any() else ():
            beside = bare[max(rest.start - 2, 0) : rest.stop + 2].any()
            bare[rest] = beside and length(rest) < _READINGS_TO_SHOW_TEETH
        return bare

    def held_voltage(self, segment: Segment) -> Reading:
        """From the later half of a hold, where the least current flows through the wiring."""
        assert self.bat
        cells = self.cells(segment)
        reading = self.bat.level(slice(cells.start + length(cells) // 2, cells.stop))
        return replace(reading, start=segment.start, end=segment.end)

    def current_in(self, segment: Segment) -> Reading:
        assert self.current
        reading = self.current.level(self.cells(segment))
        return self.as_current(replace(reading, start=segment.start, end=segment.end))

    def as_current(self, reading: Reading) -> Reading:
        """Adds the sensor's offset and, for a meter, the tolerance of the resistor that sets the limits.

        Read from a pin, the current and its limits go through the same resistor, which cancels.
        """
        metered = self.source is not None and self.source.role == "ibat"
        tolerance = self.board.resistor_tolerance * abs(reading.value) if metered else 0.0
        return replace(reading, uncertainty=reading.uncertainty + tolerance + self.flow.offset)

    @property
    def blur(self) -> float:
        """How far from its true time a change of state may be shown, beyond one cell."""
        pins = self.pins if self.from_pins else None
        logic = self.signals.logic.get("chrg")
        slower = logic.spacing if logic and logic.spacing > 1.5 * self.grid.spacing else 0.0
        return pins.blur + slower if pins else 0.0

    def at_end_of(
        self, segment: Segment, trace: Trace, vaguest: float, cells_off: int = 0
    ) -> Approach | None:
        """The signal as the segment ended; None if it moved by over `vaguest` of itself between looks."""
        blur = self.blur + cells_off * self.grid.spacing
        found = trace.approach(self.cells(segment), segment.end, blur) if math.isfinite(blur) else None
        return found if found and found.timing <= vaguest * abs(found.reading.value) else None

    def lasting(self, condition: Bools, patience: float = _PATIENCE_S, offset: int = 0) -> slice | None:
        """The longest stretch of `condition`, if the part had time to react. It starts at cell `offset`."""
        run = longest_run(condition)
        run = slice(run.start + offset, run.stop + offset)
        blur = self.blur if math.isfinite(self.blur) else 0.0
        enough = length(run) >= _FEWEST_CELLS and self.grid.seconds(run) > patience + 2 * blur
        return run if enough else None

    def extreme(self, trace: Trace, cells: slice, sign: int) -> Reading:
        """The highest (1) or lowest (-1) level that the signal kept up within the cells."""
        values, sigma = trace.smooth(cells, trace.error(trace.median(cells)) / 20)
        value = float(sign * np.max(sign * values))
        # The extreme of many noisy values is itself a few sigma out.
        return Reading(value, trace.error(value) + 5 * sigma, *self.grid.span(cells))

    def needs(self, roles: str, occasion: str) -> str:
        """What would show a check: the probes in `roles` that are missing, else the occasion."""
        missing = [role for role in roles.split() if role not in self.traces and role not in self.signals]
        if not missing:
            return f"needs {occasion}"
        return "needs " + listed(map(self.probe, missing))

    def probe(self, role: str) -> str:
        """What to connect for this role, in words that need no datasheet."""
        senses = [f"the {self.part.pins[each]} pin" for each in ("iset", "csp") if each in self.part.pins]
        if role == "current":
            return "the charge current" + "".join(f" (or {pin})" for pin in senses[:1])
        return f"{PROBES[role]} (the {self.pin(role)} pin)"


def gather_evidence(bench: Bench, timeline: Timeline) -> Evidence:
    """Where an analog channel has a hole, nothing is judged: its values there are only drawn in."""
    holes = merged(
        hole
        for role in bench.traces
        if role in bench.signals.analog
        for hole in bench.signals.analog[role].holes
    )
    judged = replace(
        timeline, segments=overlay(timeline.segments, (Segment(*hole, "unknown") for hole in holes))
    )
    return Evidence(
        **{each.name: getattr(part, each.name) for part in (bench, judged) for each in fields(part)}
    )
