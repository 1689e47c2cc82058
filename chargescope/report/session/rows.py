"""The analysis as annotations of the `charger_analysis` decoder."""

from collections.abc import Iterator
from typing import NamedTuple

from chargescope.checks.model import Check
from chargescope.host.loading import load_decoder
from chargescope.result import Result
from chargescope.timeline.model import LABELS, Segment
from chargescope.units import format_duration

# A state or a detail -> its annotation class, and its two shortest texts.
_PHASES = {
    "charging": ("charging", "Chg", "C"),
    "short": ("precharge", "Short", "S"),
    "precharge": ("precharge", "Pre", "P"),
    "cc": ("cc", "CC", "I"),
    "cv": ("cv", "CV", "V"),
    "input_limited": ("limited", "Source", "L"),
    "thermal_limited": ("limited", "Heat", "L"),
    "done": ("done", "Done", "D"),
    "off": ("off", "Off", "O"),
    "idle": ("off", "Idle", "-"),
    "no_battery": ("no-battery", "No bat", "N"),
    "invalid": ("unknown", "Invalid", "!"),
    "unknown": ("unknown", "Unknown", "?"),
}
_VERDICTS = {"fail": "FAIL", "marginal": "Marginal", "pass": "Pass", "unobserved": "No check observed"}


class Annotation(NamedTuple):
    start: float
    end: float
    # The annotation class.
    name: str
    # From long to short.
    texts: list[str]


def analysis_rows(result: Result) -> list[Annotation]:
    return [_verdict(result), *map(_phase, result.timeline), *_findings(result)]


def _verdict(result: Result) -> Annotation:
    verdict = _VERDICTS[result.verdict]
    titles = dict.fromkeys(
        check.title for check in result.checks if check.verdict == result.verdict != "pass"
    )
    summary = f"{verdict}: {', '.join(titles)}" if result.verdict in ("fail", "marginal") else verdict
    texts = [summary, verdict, verdict[0]]
    if result.causes:
        cause = result.causes[0]
        texts[:0] = [
            f"{summary}. Likely cause: {cause.summary}",
            f"{verdict}. Likely cause: {cause.id.replace('_', ' ')}",
        ]
    if safety := next((cause.safety for cause in result.causes if cause.safety), None):
        texts[:0] = [f"{safety} {text}" for text in (texts[0], verdict)]
    return Annotation(0.0, result.duration, "verdict", texts)


def _phase(segment: Segment) -> Annotation:
    name, *brief = _PHASES.get(segment.detail or "", _PHASES[segment.state])
    label = segment.label.removeprefix("charging: ").capitalize()
    plain = LABELS[segment.detail or segment.state].capitalize()
    texts = [f"{label}, {format_duration(segment.duration)}", label, plain, *brief]
    return Annotation(segment.start, segment.end, name, list(dict.fromkeys(texts)))


def _findings(result: Result) -> Iterator[Annotation]:
    """Each in the first row that is free. Failures come first, so that they get the rows."""
    lanes: dict[str, list[tuple[float, float]]] = {
        name: [] for name, _ in load_decoder("charger_analysis").pd.FINDINGS
    }
    for check in (
        check for verdict in ("fail", "marginal") for check in result.checks if check.verdict == verdict
    ):
        start, end = check.start or 0.0, result.duration if check.end is None else check.end
        free = (name for name, taken in lanes.items() if all(end < a or b < start for a, b in taken))
        lane = next(free, list(lanes)[-1])
        lanes[lane].append((start, end))
        yield Annotation(start, end, lane, _finding_texts(check))


def _finding_texts(check: Check) -> list[str]:
    verdict = _VERDICTS[check.verdict]
    return [
        f"{verdict}: {check.message}",
        f"{verdict}: {check.title}",
        f"{verdict} {check.id}",
        verdict,
        verdict[0],
    ]
