"""A measurement compared with its limits."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from chargescope.parts.model import Basis

Verdict = Literal["pass", "marginal", "fail", "info", "unobserved"]

# Worst first.
VERDICTS: tuple[Verdict, ...] = ("fail", "marginal", "pass", "info", "unobserved")
CANNOT_TELL = ". Cannot tell if the chip is at fault: "


@dataclass(frozen=True)
class Check:
    id: str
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
    # Which of several things under one id it is: the zone for `temp`, the pin for `abs_max`.
    aspect: str = ""
    # What else could have put the reading outside its limits. The message ends with it.
    excuse: str | None = None

    @property
    def name(self) -> str:
        return f"{self.id}.{self.aspect}" if self.aspect else self.id

    @property
    def excess(self) -> float:
        """How far it is outside its limits, beyond its uncertainty."""
        limit = self.max if self.outside > 0 else self.min
        distance = abs((self.measured or 0.0) - (limit or 0.0))
        return distance - (self.uncertainty or 0.0) if self.outside else 0.0

    def excused(self, excuse: str) -> "Check":
        return replace(self, verdict="info", message=self.message + CANNOT_TELL + excuse, excuse=excuse)

    @property
    def finding(self) -> str:
        """The message without the excuse: the facts alone."""
        return self.message.removesuffix(f"{CANNOT_TELL}{self.excuse}")

    @property
    def outside(self) -> int:
        """1 above the limits, -1 below, by more than the uncertainty; else 0.

        An `info` can be outside too: then something other than the part may be the reason.
        """
        if self.measured is None:
            return 0
        doubt = self.uncertainty or 0.0
        if self.max is not None and self.measured - doubt > self.max:
            return 1
        return -1 if self.min is not None and self.measured + doubt < self.min else 0


def overall_verdict(checks: Iterable[Check]) -> Verdict:
    verdicts = {check.verdict for check in checks} - {"info"}
    return next((verdict for verdict in VERDICTS if verdict in verdicts), "unobserved")
