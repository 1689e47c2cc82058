"""`wait()`: it steps from change to change, so its cost follows the edges and not the samples."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from chargescope.host.conditions import IMPOSSIBLE, NEVER, Counting, Matches, pin_test, samples_to_skip

UNCONNECTED = 255
_NEXT_SAMPLE = {"skip": 1}
Conditions = list[dict[Any, Any]]


class Pins(dict[int, tuple[int, ...]]):
    """The pins' bits -> the tuple that a decoder gets."""

    def __init__(self, connected: Sequence[bool]) -> None:
        self.connected = connected

    def __missing__(self, bits: int) -> tuple[int, ...]:
        found = self[bits] = tuple(
            bits >> n & 1 if there else UNCONNECTED for n, there in enumerate(self.connected)
        )
        return found


class Waiter:
    def __init__(
        self,
        decoder: Any,
        stream: Iterator[tuple[int, int]],
        connected: Sequence[bool],
        initial: Mapping[int, int],
        samples: int,
        at_the_end: Callable[[], BaseException],
    ) -> None:
        """`initial` has the levels that some channels had before sample 0."""
        self.decoder, self.stream, self.samples, self.at_the_end = decoder, stream, samples, at_the_end
        self.tuples = Pins(connected)
        self.shape = sum(there << n for n, there in enumerate(connected)), len(connected)
        self.now, self.pins = next(stream)
        self.upcoming = next(stream, (NEVER, 0))
        self.changed = sum((level ^ self.pins >> n & 1) << n for n, level in initial.items())
        self.has_waited = False
        self.known: dict[tuple[Any, ...], Matches] = {}
        # The last conditions and what was made of them, since most decoders ask for the same again.
        self.last: Any = None
        self.matches: Matches | None = None
        self.skips: list[int] = []
        self.least_skip, self.timed_out = NEVER, tuple[bool, ...]()

    def wait(self, conditions: Any = None) -> tuple[int, ...]:
        # Without conditions it takes the next sample, which at first is sample 0.
        conditions = conditions or (_NEXT_SAMPLE if self.has_waited else {"skip": 0})
        if conditions != self.last:
            self._prepare(conditions)
        matched: tuple[bool, ...] | None
        if (matches := self.matches) is None:
            matched = self._count_along(_as_list(self.last))
        else:
            now, pins, (upcoming, next_pins) = self.now, self.pins, self.upcoming
            began, due = now, now + self.least_skip
            if due > self.samples:
                due = self.samples
            matched = matches[pins, self.changed]
            while not matched and upcoming <= due:
                now, matched, pins = upcoming, matches[next_pins, pins ^ next_pins], next_pins
                upcoming, next_pins = self.upcoming = next(self.stream, (NEVER, 0))
            if not matched:
                now, matched = due, self.timed_out
            elif now == due:
                matched = tuple(
                    own or began + skip == due for own, skip in zip(matched, self.skips, strict=True)
                )
            self.now, self.pins = now, pins
        if self.now >= self.samples:
            raise self.at_the_end()
        self.changed, self.has_waited = 0, True
        self.decoder.samplenum, self.decoder.matched = self.now, matched
        return self.tuples[self.pins]

    def _prepare(self, conditions: Any) -> None:
        listed = _as_list(conditions)
        self.last = conditions.copy() if isinstance(conditions, dict) else [*map(dict, listed)]
        self.skips = [samples_to_skip(each["skip"]) if "skip" in each else NEVER for each in listed]
        self.least_skip = min(self.skips) if any(listed) else 0
        self.timed_out = tuple(skip == self.least_skip for skip in self.skips)
        key = tuple(() if "skip" in each else tuple(each.items()) for each in listed)
        if key not in self.known:
            self.known[key] = Matches(
                [pin_test(terms, *self.shape) if terms else IMPOSSIBLE for terms in key]
            )
        is_mixed = any("skip" in each and len(each) > 1 for each in listed)
        self.matches = None if is_mixed or self.known[key].needs_steadiness else self.known[key]

    def _count_along(self, conditions: Conditions) -> tuple[bool, ...]:
        """For conditions that can come true between two changes, or that count only some samples."""
        counters, changed = [Counting.of(each, *self.shape) for each in conditions], self.changed
        while self.now < self.samples:
            stop = self.now + 1 if changed else min(self.upcoming[0], self.samples)
            firsts = [each.first_match(self.now, stop, self.pins, changed) for each in counters]
            if (first := min(firsts)) < NEVER:
                self.now = first
                return tuple(each == first for each in firsts)
            self.now, changed = stop, 0
            if stop == self.upcoming[0]:
                self.pins, changed = self.upcoming[1], self.pins ^ self.upcoming[1]
                self.upcoming = next(self.stream, (NEVER, 0))
        return ()


def _as_list(conditions: Any) -> Conditions:
    listed = [conditions] if isinstance(conditions, dict) else conditions
    if not (isinstance(listed, list) and all(isinstance(each, dict) for each in listed)):
        raise TypeError(f"wait() takes a dict or a list of dicts, not {conditions!r}")
    return listed
