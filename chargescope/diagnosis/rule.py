"""How a rule signs up, and the phrases that rules share."""

from collections.abc import Callable

from chargescope.checks.evidence import Evidence
from chargescope.checks.model import Check
from chargescope.diagnosis.model import Cause
from chargescope.support.units import format_quantity

Rule = Callable[[Evidence], Cause | None]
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


def fact(evidence: Evidence, check: Check) -> str:
    """A check's finding, with its time and without its excuse."""
    finding = sentence(check.finding).removesuffix(".")
    if check.start is None or check.end is None:
        return f"{finding}."
    return f"{finding} ({evidence.clock.during(check.start, check.end)})."


def only_if(condition: object, line: str) -> tuple[str, ...]:
    return (line,) if condition else ()


def volts(value: float) -> str:
    return format_quantity(value, "V")


def worked_out(evidence: Evidence, estimate_id: str) -> tuple[str, ...]:
    """The estimate as a line of evidence, or no line."""
    if not (found := evidence.estimates.get(estimate_id)):
        return ()
    return (f"Worked out: {found.title} {found}, {found.method}.",)
