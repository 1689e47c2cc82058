"""What a decoder waits for, as tests on the pins' bits.

A condition is a dict whose terms must all hold at one sample. As in libsigrokdecode, a wait starts at the
sample where the last one ended, and sees no edge there.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

NEVER = 1 << 63
# A term's letter -> the level that the pin must have, and whether it must have just changed.
_TERMS = {
    "h": (1, None),
    "l": (0, None),
    "r": (1, True),
    "f": (0, True),
    "e": (None, True),
    "n": (None, False),
}


class PinTest(NamedTuple):
    """Masks of the pins that must be high, low, changing and steady."""

    high: int = 0
    low: int = 0
    changing: int = 0
    steady: int = 0

    def holds(self, pins: int, changed: int) -> bool:
        return not (self.high & ~pins or self.low & pins or self.changing & ~changed or self.steady & changed)


IMPOSSIBLE = PinTest(high=1, low=1)


def pin_test(terms: Iterable[tuple[int, str]], connected: int, count: int) -> PinTest:
    """An unconnected pin reads as low, but is never seen to be steady."""
    high = low = changing = steady = 0
    for index, word in terms:
        if not (isinstance(index, int) and isinstance(word, str)):
            raise TypeError(
                f"a condition is {{channel: letter}} or {{'skip': samples}}, not {{{index!r}: {word!r}}}"
            )
        if not (0 <= index < count and word[:1] in _TERMS) or (word[0] == "n" and not connected >> index & 1):
            return IMPOSSIBLE
        (level, moves), bit = _TERMS[word[0]], 1 << index
        high, low = high | bit * (level == 1), low | bit * (level == 0)
        changing, steady = changing | bit * (moves is True), steady | bit * (moves is False)
    return PinTest(high, low, changing, steady)


def samples_to_skip(count: Any) -> int:
    if not isinstance(count, int):
        raise TypeError(f"skip takes a whole number of samples, not {count!r}")
    return count if count >= 0 else NEVER


class Matches(dict[tuple[int, int], tuple[bool, ...] | None]):
    """(pins, the pins that just changed) -> which tests hold, or None if none does. Filled as it is asked."""

    def __init__(self, tests: list[PinTest]) -> None:
        self.tests = tests
        self.needs_steadiness = any(test.steady for test in tests)

    def __missing__(self, key: tuple[int, int]) -> tuple[bool, ...] | None:
        held = tuple(test.holds(*key) for test in self.tests)
        found = self[key] = held if any(held) else None
        return found


@dataclass
class Counting:
    """Any condition at all. Its skip counts only the samples at which the terms before it hold."""

    before: PinTest
    left: int
    after: PinTest

    @classmethod
    def of(cls, condition: dict[Any, Any], connected: int, count: int) -> "Counting":
        terms = list(condition.items())
        place = list(condition).index("skip") if "skip" in condition else len(terms)
        before, after = (pin_test(each, connected, count) for each in (terms[:place], terms[place + 1 :]))
        return cls(before if terms else IMPOSSIBLE, samples_to_skip(condition.get("skip", 0)), after)

    def first_match(self, start: int, stop: int, pins: int, changed: int) -> int:
        """Within samples that are all alike; NEVER if there is none."""
        if not self.before.holds(pins, changed):
            return NEVER
        due, self.left = start + self.left, max(self.left - (stop - start), 0)
        return due if due < stop and self.after.holds(pins, changed) else NEVER
