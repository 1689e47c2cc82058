"""The decision rule: a reading and a limit make a verdict, with the guard band of ILAC-G8."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from chargescope.checks.model import VERDICTS, Check, Verdict
from chargescope.measure.model import Reading
from chargescope.parts import Limit
from chargescope.support.units import format_quantity

# What else could explain a reading. A function is called only if the reading is near a limit.
Excuse = str | Callable[[], str | None] | None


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
        self,
        verdict: Verdict,
        message: str,
        start: float | None = None,
        end: float | None = None,
        reading: Reading | None = None,
    ) -> Check:
        value, uncertainty = (reading.value, reading.uncertainty) if reading else (None, None)
        stated = vars(self.limit) if self.limit else {}
        limits = {name: stated[name] for name in ("min", "typ", "max", "basis", "where") if stated}
        return Check(
            self.id, self.title, verdict, message, value, uncertainty, self.unit,
            start=start, end=end, aspect=self.aspect, **limits,
        )  # fmt: skip

    def judge(self, reading: Reading, seen: str, if_low: Excuse = None, if_high: Excuse = None) -> Check:
        """`if_low` and `if_high` say what else could put the reading there; the part is then not blamed."""
        check = self.says("pass", seen, reading.start, reading.end, reading)
        if self.limit and self.limit.bounded and self.limit.contains(reading.value, reading.uncertainty):
            return check
        check = replace(check, verdict="info")
        if not self.limit or not self.limit.bounded:
            return replace(check, message=f"{seen}; {self.limit}") if self.limit else check
        low, high = self.limit.min, self.limit.max
        near_low = low is not None and reading.value - reading.uncertainty <= low
        near_high = high is not None and reading.value + reading.uncertainty >= high
        is_high = near_high and (not near_low or reading.value > self.limit.range.typ)
        which = "assumed " * (self.limit.basis == "assumed") + ("upper" if is_high else "lower")
        message = f"{seen}; the {which} limit is {self.show((high if is_high else low) or 0.0)}"
        message += f", and the uncertainty is ±{self.show(reading.uncertainty, 2)}" * (not check.outside)
        excuse = if_high if is_high else if_low
        if excuse := excuse() if callable(excuse) else excuse:
            return replace(check, message=message).excused(excuse)
        return replace(check, verdict="fail" if check.outside else "marginal", message=message)

    def worst(self, checks: Iterable[Check], needs: str) -> Check:
        """One check for all occurrences; if there were none, `needs` says what would show one."""
        found = list(checks)
        if not found:
            return self.says("unobserved", needs)
        # An uncertain or short measurement does not override a good one.
        sharpest, longest = min(check.uncertainty or 0.0 for check in found), max(map(_seconds, found))
        good = [c for c in found if (c.uncertainty or 0.0) <= 1.5 * sharpest and _seconds(c) >= longest / 10]
        kept = [check for check in found if check.verdict != "marginal" or check in good] or found
        return min(kept, key=lambda check: (VERDICTS.index(check.verdict), -_seconds(check)))


def _seconds(check: Check) -> float:
    return (check.end or 0.0) - (check.start or 0.0)


def if_repeated(checks: Iterable[Check]) -> list[Check]:
    """A chip's figures do not change, so a failure among good readings has another reason."""
    found = list(checks)
    good = [each for each in found if each.verdict in ("pass", "marginal")]
    failed = [each for each in found if each.verdict == "fail"]
    if not good or 2 * sum(map(_seconds, good)) < sum(map(_seconds, failed)):
        return found
    excuse = "it was within its limits at other times. Capture that moment again, faster"
    return [each.excused(excuse) if each.verdict == "fail" else each for each in found]
