"""What a rule gets to look at, and how it signs up."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.diagnosis.model import Cause, Charge, Estimate
from chargescope.support.units import format_duration, format_quantity
from chargescope.timeline.bench import Bench
from chargescope.timeline.build import Timeline
from chargescope.timeline.model import Segment


@dataclass(frozen=True, eq=False)
class Case:
    specimen: Specimen
    checks: Sequence[Check]
    charges: Sequence[Charge]
    estimates: Mapping[str, Estimate]

    @property
    def timeline(self) -> Timeline:
        return self.specimen.timeline

    @property
    def bench(self) -> Bench:
        return self.specimen.bench

    def check(self, check_id: str) -> Check | None:
        return next((check for check in self.checks if check.id == check_id), None)

    def failed(self, check_id: str, side: int | None = None) -> Check | None:
        """The failed check with this id; only if too high (1) or too low (-1), where `side` is given."""
        failures = (check for check in self.checks if check.id == check_id and check.verdict == "fail")
        return next((check for check in failures if side in (None, check.outside)), None)

    def longest(self, *names: str) -> Segment | None:
        return max(self.timeline.where(*names), key=lambda segment: segment.duration, default=None)

    def seconds(self, *names: str) -> float:
        return sum(segment.duration for segment in self.timeline.where(*names))

    def pin(self, role: str) -> str:
        return self.bench.part.pins.get(role, role.upper())

    def estimate(self, estimate_id: str) -> tuple[str, ...]:
        """The estimate as a line of evidence, or no line."""
        if not (found := self.estimates.get(estimate_id)):
            return ()
        value = format_quantity(found.value, found.unit, 3)
        return (f"Worked out: {found.title} {value}, {found.method}.",)


Rule = Callable[[Case], Cause | None]
RULES: list[tuple[int, Rule]] = []


def rule(weight: int) -> Callable[[Rule], Rule]:
    """Sign a rule up. The more of a capture's symptoms its cause explains, the greater its weight:

    from 90, the capture means something else than it seems, or the cell is in danger; from 70, a fault that
    stops or spoils the charge; under that, a circumstance that a good part is working against.
    """

    def sign_up(function: Rule) -> Rule:
        RULES.append((weight, function))
        return function

    return sign_up


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:].rstrip('.')}."


def fact(check: Check) -> str:
    """A check's finding, with its time and without its excuse."""
    finding = sentence(check.finding).removesuffix(".")
    if check.start is None or check.end is None:
        return f"{finding}."
    return f"{finding} ({during(check.start, check.end)})."


def during(start: float, end: float) -> str:
    first, last = format_duration(start), format_duration(end)
    if end == start:
        return f"at {first}"
    # Two large times that are close would round to the same.
    close = end - start < end / 20
    return f"at {first}, for {format_duration(end - start)}" if close else f"from {first} to {last}"


def only_if(condition: object, line: str) -> tuple[str, ...]:
    return (line,) if condition else ()


def volts(value: float) -> str:
    return format_quantity(value, "V")
