"""The page that `check` prints."""

from collections import Counter
from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType
from rich.text import Text

from chargescope.checks.model import VERDICTS, Check
from chargescope.diagnosis.model import Cause
from chargescope.report.standing import grounds, headline, label, safety_warnings
from chargescope.report.terminal.layout import section, table, text
from chargescope.report.terminal.timeline import (
    capture_line,
    charges_section,
    misfit_lines,
    record_sections,
    timeline_section,
)
from chargescope.report.wording import quantity
from chargescope.result import Result
from chargescope.support.units import format_quantity

_STYLES = {
    "fail": "bold red",
    "suspect": "bold yellow",
    "marginal": "bold yellow",
    "pass": "green",
    "info": "cyan",
    "unobserved": "dim",
}
_MOST_SEGMENTS = 20


def render_check(result: Result, width: int) -> Group:
    return Group(
        *(text(f"SAFETY  {warning}", "bold white on red") for warning in safety_warnings(result)),
        *_headline(result),
        *misfit_lines(result),
        *(_cause(cause, rank) for rank, cause in enumerate(result.causes)),
        timeline_section(result, width, _MOST_SEGMENTS),
        *_measured(result.checks),
        *_unobserved(result.checks),
        *charges_section(result.charges),
        *_estimates(result),
        *record_sections(result),
    )


def _headline(result: Result) -> Iterator[Text]:
    counts = Counter(check.verdict for check in result.checks)
    word = label(result).upper(), f"bold {_STYLES[result.standing]}"
    yield Text.assemble(word, "  ", text(headline(result), "bold"))
    yield from map(text, filter(None, [grounds(result)]))
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
    yield capture_line(result).append(f": {tally}")


def _cause(cause: Cause, rank: int) -> RenderableType:
    groups = (("Measured", cause.evidence), ("Could also be", cause.alternatives), ("Next", cause.next_steps))
    rows = [
        (text(title if n == 0 else "", "dim"), line)
        for title, lines in groups
        for n, line in enumerate(lines)
    ]
    if rank:
        return section(f"Also: {cause.id}", text(cause.summary), table(rows))
    return section(f"Most likely: {cause.id}", table(rows))


def _measured(checks: Sequence[Check]) -> Iterator[Group]:
    shown = sorted((c for c in checks if c.verdict != "unobserved"), key=lambda c: VERDICTS.index(c.verdict))
    if not shown:
        return
    rows = ((text(c.verdict, _STYLES[c.verdict]), c.id, _value(c), _limits(c), _remark(c)) for c in shown)
    body: list[RenderableType] = [table(rows, ("", "check", "measured", "limits", ""))]
    if any(_limits(check).endswith("*") for check in shown):
        body.append(text("* assumed: the datasheet gives only a typical value", "dim"))
    yield section("Checks", *body)


def _value(check: Check) -> str:
    if check.measured is None:
        return ""
    value = quantity(check.measured, check.unit)
    return f"{value} ± {format_quantity(check.uncertainty, check.unit, 2)}" if check.uncertainty else value


def _limits(check: Check) -> str:
    low, typ, high = (
        value is not None and format_quantity(value, check.unit, 4 if check.unit == "V" else 3)
        for value in (check.min, check.typ, check.max)
    )
    band = f"{low} to {high}" if low and high else f"≥ {low}" if low else f"≤ {high}" if high else ""
    return band + " *" * (check.basis == "assumed") if band else f"typ. {typ}" if typ else ""


def _remark(check: Check) -> Text:
    """The columns say all that there is to say about a number that passed."""
    plain = check.measured is not None and check.verdict in ("pass", "info") and not check.outside
    return text(check.title, "dim") if plain and "--set" not in check.message else text(check.message)


def _unobserved(checks: Sequence[Check]) -> Iterator[Group]:
    needs: dict[str, dict[str, None]] = {}
    for check in checks:
        if check.verdict == "unobserved":
            needs.setdefault(check.message, {})[check.id] = None
    if needs:
        lines = (Text.assemble(text(", ".join(ids)), text(f": {need}", "dim")) for need, ids in needs.items())
        yield section("Not shown by this capture", table(("-", line) for line in lines))


def _estimates(result: Result) -> Iterator[Group]:
    if result.estimates:
        rows = ((e.title, str(e), text(e.method, "dim")) for e in result.estimates)
        yield section("Worked out", table(rows))
