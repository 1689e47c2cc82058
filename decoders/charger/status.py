"""What a pattern on the status pins means on one part."""

from collections import namedtuple

from .levels import BITS, CHRG, NOISE, Stage, extend
from .train import Train

# `pattern` is a level, a Train or NOISE.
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
    """Patterns in, readings out."""

    def __init__(self, table: StatusTable, blink_period: float, sink: Stage) -> None:
        self.table = table
        self.sink = sink
        self.steady_states = [table.steady_state(level) for level in range(4)]
        self.blink_state = table.state_with("blink") if blink_period else None
        self.blink_period = blink_period
        self.pattern = None  # type: object
        self.start = self.end = self.passed = 0

    def may_be_blink(self, pattern: object, length: int) -> bool:
        """Whether this level is too short to be told from one half of a blink."""
        return (
            self.blink_state is not None
            and isinstance(pattern, int)
            and length < self.blink_period
            and self.table.shows(self.blink_state, pattern)
        )

    def state_of(self, pattern: object) -> "str | None":
        if isinstance(pattern, Train):
            return self.table.state_with(pattern.rhythm.name)
        return self.steady_states[pattern] if isinstance(pattern, int) else "unknown"

    def feed(self, runs: "list") -> None:
        readings = []  # type: list
        for end, pattern in runs:
            if pattern != self.pattern:
                self.pass_short_level(readings, cut=self.start == 0 or pattern == NOISE)
                self.pattern, self.start = pattern, self.end
            self.end = end
            if not self.may_be_blink(pattern, end - self.start):
                self.pass_on(readings, self.state_of(pattern))
        self.sink.feed(readings)

    def finish(self) -> None:
        readings = []  # type: list
        self.pass_short_level(readings, cut=True)
        self.sink.feed(readings)
        self.sink.finish()

    def pass_short_level(self, readings: "list", cut: bool) -> None:
        """A lone flash is a charge that ended at once. Cut off by the capture, it may be anything."""
        if self.passed < self.end:
            released = isinstance(self.pattern, int) and self.pattern & CHRG
            whole = self.state_of(self.pattern) if released else self.blink_state
            self.pass_on(readings, "unknown" if cut else whole)

    def pass_on(self, readings: "list", state: "str | None") -> None:
        extend(readings, self.end, Reading(state, None, self.pattern))
        self.passed = self.end
