"""The report on one unit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from chargescope.checks.model import VERDICTS, Check
from chargescope.parts.figures import CONDITIONS
from chargescope.report.page import comparison, record, sequence
from chargescope.report.page.findings import Finding, findings_of
from chargescope.report.page.lanes import lanes_of
from chargescope.report.page.plots.chart import NARROW, PAPER, WIDE, Chart
from chargescope.report.page.plots.rows import failure_rows, state_rows
from chargescope.report.page.render import render
from chargescope.report.wording import capture_name
from chargescope.result import Result
from chargescope.timeline.model import LABELS
from chargescope.timeline.spans import by_label

# The whole capture is drawn with these limits, and with any that failed.
_ALWAYS_DRAWN = ("v_reg", "i_cc", "vin_range")
_DRAWN_IF_MEASURED = ("v_pre", "i_term")
_MOST_CHARGES = 40
# A first page has more room than a first screen.
_COVER_HEIGHT = 400


def unit_page(
    result: Result,
    command: str,
    reference: Result | None = None,
    for_paper: bool = False,
    index: str | None = None,
    board_files: Sequence[Path] = (),
) -> str:
    """A unit of a lot has the address of the lot's `index`, and may have further `board_files`."""
    changes = sequence.changes_of(result)
    longest = sorted(result.charges, key=lambda charge: -charge.duration)[
        : 0 if result.days else _MOST_CHARGES
    ]
    findings = findings_of(result)
    counts = Counter(check.verdict for check in result.checks)
    return render(
        "unit.html",
        result=result,
        name=result.board.unit or capture_name(result),
        index=index,
        sheets=(PAPER,) if for_paper else (WIDE, NARROW),
        tally={verdict: counts[verdict] for verdict in VERDICTS if counts[verdict]},
        overview=_overview(result, for_paper),
        findings=[(finding, _zoom(result, finding, number)) for number, finding in enumerate(findings)],
        reference=reference and _comparison(result, reference),
        measured=_measured(result.checks),
        unobserved=[check for check in result.checks if check.verdict == "unobserved"],
        states=by_label(result.timeline),
        changes=changes,
        unseen=sequence.unseen_transitions(result, changes),
        charges=sorted(longest, key=lambda charge: charge.start),
        files=list(record.files_of(result, reference, board_files)),
        command=command,
        conditions=CONDITIONS,
        labels=LABELS,
    )


def _overview(result: Result, for_paper: bool) -> Chart:
    window = (0.0, result.duration)
    drawn = [
        check
        for check in result.checks
        if check.verdict == "fail"
        or check.id in _ALWAYS_DRAWN
        or (check.id in _DRAWN_IF_MEASURED and check.measured is not None)
    ]
    rows = state_rows(result.timeline, window) + failure_rows(result.checks, window)
    chart = Chart("overview", window, lanes_of(result, drawn), rows, clock=result.clock)
    return replace(chart, least_height=_COVER_HEIGHT) if for_paper else chart


def _zoom(result: Result, finding: Finding, number: int) -> Chart | None:
    if not finding.window:
        return None
    rows = state_rows(result.timeline, finding.window) + failure_rows(finding.checks, finding.window)
    return Chart(
        f"finding {number}", finding.window, finding.lanes, rows, finding.evidence, clock=result.clock
    )


def _measured(checks: Sequence[Check]) -> list[Check]:
    shown = (check for check in checks if check.verdict != "unobserved")
    return sorted(shown, key=lambda check: VERDICTS.index(check.verdict))


def _comparison(result: Result, reference: Result) -> dict[str, Any]:
    lanes, window = comparison.overlay(result, reference)
    return {
        "result": reference,
        "chart": Chart("overlay", window, lanes) if lanes else None,
        "aligned": bool(result.charges and reference.charges),
        "pairs": comparison.pairs_of(result, reference),
        "figures": comparison.other_figures(result, reference),
    }
