"""The timeline and the signals, as checks and causes may read them."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from chargescope.bus.model import Registers
from chargescope.capture import Bools
from chargescope.measure.signal import Approach, Reading, Signal
from chargescope.measure.times import Span, Times
from chargescope.parts.sheet import Sheet
from chargescope.roles.names import read_name
from chargescope.support.clock import Clock
from chargescope.timeline.bench import Bench
from chargescope.timeline.build import Timeline
from chargescope.timeline.dropouts import Dropout
from chargescope.timeline.model import Segment, Timed
from chargescope.timeline.pins.states import Pins
from chargescope.timeline.series import length, runs

# A condition must have held this long before the lack of a reaction counts.
_FEWEST_READINGS, _LEAST_WAIT_S = 5, 1.0
_READINGS_TO_SHOW_TEETH = 100


@dataclass(frozen=True)
class Input:
    """What VIN, or an input flag, says of the source. Without either, none of these ever holds."""

    # No specimen could run; some might not; every one would.
    absent: Times
    doubtful: Times
    good: Times
    # There is too little headroom to be sure of the full current.
    sagging: Times
    too_high: Times
    # Neither the input nor overvoltage can have stopped the charger.
    sufficient: Times
    # The same, and it is good for the full current.
    ample: Times


@dataclass(frozen=True, eq=False)
class Measured(Sheet):
    # For `measure/` alone. Later stages use what follows.
    bench: Bench
    timeline: Timeline

    # The capture

    @property
    def clock(self) -> Clock:
        return self.bench.clock

    @property
    def whole(self) -> Span:
        return Span(0.0, self.bench.signals.duration)

    @property
    def spacing(self) -> float:
        """The usual time between two readings."""
        return self.bench.grid.spacing

    def logs(self, role: str) -> bool:
        return role in self.bench.traces or role in self.bench.signals

    @property
    def registers(self) -> Registers | None:
        return self.bench.signals.registers

    def heading(self, role: str) -> str:
        return next((each.channel for each in self.bench.signals.choices if each.role == role), role)

    @property
    def dropouts(self) -> Sequence[Dropout]:
        """Where the probe did not show a cell. Those readings are in no signal."""
        return self.bench.dropouts

    @property
    def thermometer_is_on_the_cell(self) -> bool:
        return read_name(self.heading("degrees")).place == "bat"

    @cached_property
    def hints(self) -> dict[str, str]:
        """By role, the --map for an unused column that may play it."""
        return {hint.role: hint.option for hint in self.bench.signals.hints}

    @cached_property
    def signals(self) -> dict[str, Signal]:
        bench = self.bench
        units = {"current": bench.current_unit, "percent": "%", "degrees": "°C"}
        signals = {
            role: Signal(trace.keeping(map(bench.grid.of, self.segments)), bench.grid, units.get(role, "V"))
            for role, trace in bench.traces.items()
        }
        if bench.thermistor:
            signals["thermistor"] = Signal(bench.thermistor.trace, bench.grid, bench.thermistor.unit)
        return signals

    @property
    def bat(self) -> Signal | None:
        return self.signals.get("bat")

    @property
    def vin(self) -> Signal | None:
        return self.signals.get("vin")

    @property
    def current(self) -> Signal | None:
        """In amperes, or in a pin's volts where its resistor is not given."""
        return self.signals.get("current")

    @property
    def thermistor(self) -> Signal | None:
        """TEMP in volts, or as a share of VIN where the part's thresholds are."""
        return self.signals.get("thermistor")

    # The timeline

    @property
    def segments(self) -> list[Segment]:
        return self.timeline.segments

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

    def before(self, segment: Segment, *names: str) -> Segment | None:
        """Its neighbour, if that one's state or detail is one of `names`."""
        return self._beside(segment, -1, names)

    def after(self, segment: Segment, *names: str) -> Segment | None:
        return self._beside(segment, 1, names)

    def _beside(self, segment: Segment, side: int, names: tuple[str, ...]) -> Segment | None:
        place = bisect_left(self.segments, segment.start, key=lambda each: each.start) + side
        other = self.segments[place] if 0 <= place < len(self.segments) else None
        return other if other and (other.state in names or other.detail in names) else None

    def charge_of(self, phase: Segment) -> Span:
        """The whole charge that this phase is a part of."""
        first = last = phase
        while earlier := self.before(first, "charging"):
            first = earlier
        while later := self.after(last, "charging"):
            last = later
        return Span(first.start, last.end)

    def longest(self, *names: str) -> Segment | None:
        return max(self.where(*names), key=lambda segment: segment.duration, default=None)

    def seconds(self, *names: str) -> float:
        return sum(segment.duration for segment in self.where(*names))

    def during(self, *names: str) -> Times:
        if names not in self._during:
            self._during[names] = self.within(self.where(*names))
        return self._during[names]

    @cached_property
    def _during(self) -> dict[tuple[str, ...], Times]:
        return {}

    def within(self, spans: Iterable[Timed]) -> Times:
        return self.times(self.bench.grid.mask(spans))

    def times(self, mask: Bools) -> Times:
        return Times(self.bench.grid, mask)

    def lasting(
        self, condition: Times, least_seconds: float = _LEAST_WAIT_S, within: Timed | None = None
    ) -> Span | None:
        """The longest stretch of `condition`, if the part had time to react."""
        return condition.longest(
            _FEWEST_READINGS, least_seconds + 2 * (self.blur if math.isfinite(self.blur) else 0.0), within
        )

    def steady(self, detail: str, signal: Signal | None) -> list[Segment]:
        """The segments with this detail that are not derated, and long enough to read the signal in."""
        normal = (each for each in self.where(detail) if each.zone not in ("cool", "warm"))
        return [each for each in normal if signal and signal.readings(each) >= 3]

    @cached_property
    def maybe_no_battery(self) -> Times:
        """Without a battery, and in a brief rest beside that: a slow sawtooth needs several readings."""
        bare = self.during("no_battery").mask.copy()
        for rest in runs(~self.during("charging", "no_battery").mask) if bare.any() else ():
            beside = bare[max(rest.start - 2, 0) : rest.stop + 2].any()
            bare[rest] = beside and length(rest) < _READINGS_TO_SHOW_TEETH
        return self.times(bare)

    # The pins

    @property
    def pins(self) -> Pins | None:
        """None if they are not logged, or are another part's."""
        pins = self.timeline.pins
        return None if pins and pins.foreign else pins

    @property
    def from_pins(self) -> bool:
        return self.timeline.from_pins

    @property
    def shows_done(self) -> bool:
        return self.from_pins and not self.shows_as("done", "off")

    def shows_as(self, row: str, other: str) -> bool:
        return self.bench.shows_as(row, other)

    @cached_property
    def blur(self) -> float:
        """How far from its true time a change of state may be shown, beyond one reading."""
        if not (self.from_pins and self.pins):
            return 0.0
        spacing = self.bench.signals.logic["chrg"].spacing
        return self.pins.blur + (spacing if spacing > 1.5 * self.spacing else 0.0)

    def at_end_of(
        self, segment: Segment, signal: Signal, vaguest: float, readings_off: int = 0
    ) -> Approach | None:
        """The signal as the segment ended; None if it moved by over `vaguest` of itself between readings."""
        blur = self.blur + readings_off * self.spacing
        found = signal.approach(segment, blur) if math.isfinite(blur) else None
        return found if found and found.timing <= vaguest * abs(found.reading.value) else None

    # What could stop or slow the charger

    @cached_property
    def input(self) -> Input:
        bench, supply = self.bench, self.bench.supply
        masks = supply.absent, supply.doubtful, supply.good, supply.sagging, bench.input_too_high
        return Input(*map(self.times, (*masks, bench.input_is_sufficient, bench.input_is_ample)))

    @cached_property
    def powered(self) -> Times:
        """Where the input is ample or, without VIN, where a flag or CHRG says that it is there."""
        if self.vin:
            return self.input.ample
        flag = self.bench.signals.logic.get("power")
        by_pins = (
            self.within(each for each in self.pins.segments if each.state == "charging")
            if self.pins
            else None
        )
        return self.times(flag.at(self.bench.grid.times)) if flag else by_pins or self.input.ample

    @property
    def unhindered(self) -> Times:
        """Where the capture shows that neither the input nor TEMP stands in the way."""
        return self.times(self.bench.unhindered)

    @property
    def tracks_unknown_voltage(self) -> bool:
        return self.bench.tracks_unknown_voltage

    def temp_is(self, state: str) -> Times:
        """`powered`, `grounded`, `watched`, `fine`, or surely in one of the part's zones, such as `hot`."""
        if not (thermistor := self.bench.thermistor):
            return self.times(self.bench.everywhere(False))
        if state in ("powered", "grounded", "watched"):
            return self.times(getattr(thermistor, state))
        return self.times(thermistor.allows_charging() if state == "fine" else thermistor.surely(state))

    def temp_may_be(self, zone: str) -> Times:
        thermistor = self.bench.thermistor
        return self.times(thermistor.possibly(zone) if thermistor else self.bench.everywhere(False))

    # The current

    @property
    def current_role(self) -> str | None:
        """The channel that the current is read from."""
        return self.bench.source.role if self.bench.source else None

    @property
    def is_metered(self) -> bool:
        """It comes from a meter, and not from one of the chip's pins."""
        return self.current_role in ("ibat", "iin")

    @property
    def in_amperes(self) -> bool:
        return bool(self.current and self.current.unit == "A")

    @property
    def sensor_at_cell(self) -> bool:
        return bool(self.bench.source and self.bench.source.net)

    @property
    def shows_output(self) -> bool:
        """The current is logged where it is the charger's own, whatever a load takes."""
        return bool(self.current) and not self.sensor_at_cell

    @property
    def flowing(self) -> Times:
        return self.times(self.bench.flow.flowing)

    @property
    def least_current(self) -> float:
        """The least reading that is surely a current."""
        return self.bench.flow.threshold

    @property
    def peak_current(self) -> float:
        return self.bench.peak_current

    @property
    def unchecked_offset(self) -> float:
        """What a cheap meter may read for no current, where the capture does not show that."""
        return self.bench.flow.unchecked

    @cached_property
    def unseen_load(self) -> float:
        """The largest load that a sensor at the cell shows. It would miss the same load during a charge."""
        if not (self.current and self.sensor_at_cell):
            return 0.0
        load = self.bench.flow.zero - self.current.quantile(self.whole, 0.01)
        return load if load > self.least_current else 0.0

    @cached_property
    def full_current(self) -> Segment | None:
        return max(self.steady("cc", self.current), key=lambda segment: segment.duration, default=None)

    def current_in(self, span: Timed) -> Reading:
        assert self.current
        return self.as_current(self.current.level(span))

    def as_current(self, reading: Reading) -> Reading:
        """Adds the sensor's offset and, for a meter, the tolerance of the resistor that sets the limits.

        Read from a pin, the current and its limits go through the same resistor, which cancels.
        """
        tolerance = self.board.resistor_tolerance * abs(reading.value) * self.is_metered
        return replace(reading, uncertainty=reading.uncertainty + tolerance + self.bench.flow.offset)
