"""The decision rule: a reading and a limit make a verdict, with the guard band of ILAC-G8."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from chargescope.checks.model import CANNOT_TELL, VERDICTS, Check, Verdict
from chargescope.parts import Limit
from chargescope.support.units import format_quantity
from chargescope.timeline.trace import Reading


@dataclass(frozen=True)
class Topic:
    """One thing to check, with its limit on this board if it has one."""

    id: str
    title: str
    unit: str = ""
    limit: Limit | None = None
    aspect: str = ""

    def show(self, value: float, digits: int = 4) -> str:
        return format_quantity(value, self.unit, digits)

    def for_reference(self) -> "Topic":
        """With the figure as a mere reference, for a value that also depends on the board."""
        limit = self.limit and replace(self.limit, min=None, typ=self.limit.range.typ, max=None)
        return replace(self, limit=limit)

    def assumed(self) -> "Topic":
        return replace(self, limit=self.limit and replace(self.limit, basis="assumed"))

    def says(
        self, verdict: Verdict, message: str, start: float | None = None, end: float | None = None
    ) -> Check:
        check = Check(
            self.id, self.title, verdict, message, unit=self.unit, start=start, end=end, aspect=self.aspect
        )
        if not (limit := self.limit):
            return check
        return replace(
            check, min=limit.min, typ=limit.typ, max=limit.max, basis=limit.basis, where=limit.where
        )

    def judge(
        self, reading: Reading, seen: str, if_low: str | None = None, if_high: str | None = None
    ) -> Check:
        """`if_low` and `if_high` say what else could put the reading there; the part is then not blamed."""
        check = replace(
            self.says("info", seen, reading.start, reading.end),
            measured=reading.value,
            uncertainty=reading.uncertainty,
        )
        if not self.limit or not self.limit.bounded:
            return replace(check, message=f"{seen}; {self.limit}") if self.limit else check
        low, high = self.limit.min, self.limit.max
        near_low = low is not None and reading.value - reading.uncertainty <= low
        near_high = high is not None and reading.value + reading.uncertainty >= high
        if not (near_low or near_high):
            return replace(check, verdict="pass")
        is_high = near_high and (not near_low or reading.value > self.limit.range.typ)
        bound = f"at most {self.show(high or 0.0)}" if is_high else f"at least {self.show(low or 0.0)}"
        message = f"{seen}; it should be {bound}" + " (an assumed limit)" * (self.limit.basis == "assumed")
        if excuse := if_high if is_high else if_low:
            return replace(check, message=message + CANNOT_TELL + excuse, excuse=excuse)
        return replace(check, verdict="fail" if check.outside else "marginal", message=message)

    def worst(self, checks: Iterable[Check], needs: str) -> Check:
        """One check for all occurrences; if there were none, `needs` says what would show one."""
        found = list(checks)
        if not found:
            return self.says("unobserved", needs)
        # A blurred or fleeting look at the same thing does not spoil a good one.
        sharpest, longest = min(check.uncertainty or 0.0 for check in found), max(map(_seconds, found))
        good = [c for c in found if (c.uncertainty or 0.0) <= 1.5 * sharpest and _seconds(c) >= longest / 10]
        kept = [check for check in found if check.verdict != "marginal" or check in good] or found
        return min(kept, key=lambda check: (VERDICTS.index(check.verdict), -_seconds(check)))


def _seconds(check: Check) -> float:
    return (check.end or 0.0) - (check.start or 0.0)
