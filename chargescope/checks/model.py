"""A measurement held against its limits."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from chargescope.parts.model import Basis

Verdict = Literal["pass", "marginal", "fail", "info", "unobserved"]

# Worst first.
VERDICTS: tuple[Verdict, ...] = ("fail", "marginal", "pass", "info", "unobserved")


@dataclass(frozen=True)
class Check:
    id: str
    # What is checked, in words; it tells apart two checks with one id.
    title: str
    verdict: Verdict
    # What was seen or, if unobserved, what would show it.
    message: str
    measured: float | None = None
    uncertainty: float | None = None
    # An SI unit, or empty for a ratio and for a check without a number.
    unit: str = ""
    min: float | None = None
    typ: float | None = None
    max: float | None = None
    basis: Basis | None = None
    # The place in the datasheet.
    where: str = ""
    # The stretch of the capture that shows it.
    start: float | None = None
    end: float | None = None


def overall_verdict(checks: Iterable[Check]) -> Verdict:
    verdicts = {check.verdict for check in checks} - {"info"}
    return next((verdict for verdict in VERDICTS if verdict in verdicts), "unobserved")
