"""What a pattern on the status pins means on one part."""

from collections import namedtuple

from .levels import BITS, CAUGHT, CHRG, NOISE, Clock, Stage, extend
from .train import Train

# `pattern` is what a run holds.
Reading = namedtuple("Reading", "state detail pattern")

_READS_AS = {"low": (False,), "released": (True,), "high": (True,), "blink": (False, True)}


class StatusTable:
    def __init__(self, part: "dict", connected: int) -> None:
        self.status = part["status"]
        self.pins = [pin for pin in self.status["off"] if connected & BITS[pin]]
        self.bits = sum(BITS[pin] for pin in self.pins)

    def state_with(self, rhythm: str) -> "str | None":
        """The state in which CHRG keeps this rhythm."""
        return min((state for state, pins in self.status.items() if pins["chrg"] == rhythm), default=None)

    def shows(self, state: str, level: int) -> bool:
        pins = self.status[state]
        return all(bool(level & BITS[pin]) in _READS_AS.get(pins[pin], ()) for pin in self.pins)

    def steady_state(self, level: int) -> str:
        states = [
            state
            for state in ("charging", "done", "off")
            if self.shows(state, level) and self.status[state]["chrg"] != "blink"
        ]
        if len(states) > 1:
            return "unknown" if "charging" in states else "idle"
        return states[0] if states else "invalid"


class Interpreter(Stage):
    """Patterns in, readings out. On a part that blinks, a short level needs its neighbours to be read."""

    # So many halves of a blink can pass without showing its rhythm, if the capture cuts it off.
    UNPROVEN_HALVES = 5
    # With fewer samples a period than this, a blink looks random. Only a level of so many is then steady.
    SAMPLES_PER_BLINK, STEADY_SAMPLES = 3, 18

    def __init__(self, table: StatusTable, blink: "dict", clock: Clock, sink: Stage) -> None:
        self.table = table
        self.sink = sink
        self.steady_states = [table.steady_state(level) for level in range(4)]
        self.blink_state = table.state_with("blink") if blink else None
        self.aliased = bool(blink) and clock.step * self.SAMPLES_PER_BLINK * blink["typ"] > clock.rate
        # The longest level that may be part of a blink.
        self.longest = clock.samples(1 / blink["min"]) if blink else 0
        if self.aliased:
            self.longest = self.STEADY_SAMPLES * clock.step
        self.pattern = None  # type: object
        self.start = self.end = 0
        # The short levels in a row so far: how many, and those that are held back.
        self.halves = 0
        self.held = []  # type: list
        self.at_start = True

    def may_be_blink(self, pattern: object, length: int) -> bool:
        """Whether this level is too short to be told from one half of a blink."""
        return (
            self.blink_state is not None
            and isinstance(pattern, int)
            and length < self.longest
            and self.table.shows(self.blink_state, pattern)
        )

    def state_of(self, pattern: object) -> "str | None":
        if isinstance(pattern, Train):
            return self.table.state_with(pattern.rhythm.name)
        if pattern == CAUGHT:
            return self.table.state_with("pulsing")
        return self.steady_states[pattern] if isinstance(pattern, int) else "unknown"

    def feed(self, runs: "list") -> None:
        readings = []  # type: list
        for end, pattern in runs:
            if pattern != self.pattern:
                self.end_level(readings)
                self.pattern, self.start = pattern, self.end
            self.end = end
            if not self.may_be_blink(pattern, end - self.start):
                self.release(readings, cut=self.at_start or pattern == NOISE)
                self.halves = 0
                extend(readings, end, Reading(self.state_of(pattern), None, pattern))
        self.sink.feed(readings)

    def finish(self) -> None:
        readings = []  # type: list
        if self.may_be_blink(self.pattern, self.end - self.start):
            self.held.append((self.end, self.pattern))
        self.release(readings, cut=True)
        self.sink.feed(readings)
        self.sink.finish()

    def end_level(self, readings: "list") -> None:
        if self.may_be_blink(self.pattern, self.end - self.start):
            self.held.append((self.end, self.pattern))
            self.halves += 1
            if self.halves > self.UNPROVEN_HALVES:
                self.release(readings, cut=False)

    def release(self, readings: "list", cut: bool) -> None:
        """A lone flash is a charge that ended at once. Cut off by the capture, it may be a blink."""
        for end, level in self.held:
            state = self.state_of(level) if level & CHRG else self.blink_state
            extend(readings, end, Reading("unknown" if cut or self.aliased else state, None, level))
        self.held, self.at_start = [], False
