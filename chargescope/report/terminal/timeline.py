"""The timeline: a strip, the segments, and what it was made from."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType
from rich.text import Text

from chargescope.diagnosis.model import Charge
from chargescope.report.terminal.layout import section, table, text
from chargescope.report.wording import capture_name
from chargescope.result import Result
from chargescope.support.units import format_duration, format_quantity
from chargescope.timeline.model import LABELS, Segment
from chargescope.timeline.spans import by_label

# A letter as well as a colour, for pipes and for colour-blind readers.
_MARKS = {
    "short": ("s", "black on bright_magenta"), "precharge": ("p", "black on bright_cyan"),
    "cc": ("C", "white on blue"), "cv": ("V", "black on cyan"),
    "input_limited": ("i", "black on yellow"), "thermal_limited": ("t", "black on bright_yellow"),
    "hot": ("H", "white on red"), "cold": ("K", "black on bright_blue"),
    "charging": ("c", "white on blue"), "done": ("D", "black on green"),
    "off": ("_", "white on bright_black"), "idle": (".", "white on bright_black"),
    "no_battery": ("~", "white on magenta"), "invalid": ("!", "white on red"), "unknown": ("?", "dim"),
}  # fmt: skip
_MOST_CHARGES = 12


def _mark(segment: Segment) -> tuple[str, str]:
    return _MARKS.get(segment.detail or "") or _MARKS[segment.state]


def timeline_section(result: Result, width: int, most: int | None) -> Group:
    """With `most`, a longer timeline is summed up by state."""
    segments = result.timeline
    listing = _totals(segments) if most and len(segments) > most else _listing(segments)
    return section("Timeline", *_strip(segments, result.duration, width - 2), listing)


def _strip(segments: Sequence[Segment], duration: float, width: int) -> tuple[Text, Text]:
    starts = [segment.start for segment in segments]
    shown = [segments[bisect_right(starts, (k + 0.5) / width * duration) - 1] for k in range(width)]
    end = format_duration(duration)
    return Text.assemble(*map(_mark, shown)), Text("0".ljust(width - len(end)) + end, "dim")


def _listing(segments: Sequence[Segment]) -> RenderableType:
    rows = (
        (
            Text(*_mark(s)),
            format_duration(s.start),
            format_duration(s.duration),
            s.label,
            text(s.evidence, "dim"),
        )
        for s in segments
    )
    return table(rows, ("", "from", "for", "state", "evidence"), right=(1, 2))


def _totals(segments: Sequence[Segment]) -> RenderableType:
    rows = (
        (Text(*_mark(group[0])), f"{len(group)} ×", format_duration(sum(s.duration for s in group)), label)
        for label, group in by_label(segments).items()
    )
    hint = text(f"`chargescope decode` lists all {len(segments)} segments.", "dim")
    return Group(table(rows, ("", "times", "in all", "state"), right=(1, 2)), hint)


def charges_section(charges: Sequence[Charge]) -> Iterator[Group]:
    measured = [charge for charge in charges if charge.milliamp_hours is not None]
    if not measured:
        return
    longest = sorted(measured, key=lambda charge: -charge.duration)[:_MOST_CHARGES]
    rows = (
        (
            format_duration(charge.start),
            format_duration(charge.duration),
            format_quantity((charge.milliamp_hours or 0.0) / 1000, "Ah", 3),
            format_quantity(charge.watt_hours, "Wh", 3) if charge.watt_hours else "",
            LABELS[charge.ended_by] if charge.ended_by else "the capture ends",
        )
        for charge in sorted(longest, key=lambda charge: charge.start)
    )
    title = (
        "Charges"
        if len(longest) == len(measured)
        else f"The {len(longest)} longest of {len(measured)} charges"
    )
    yield section(title, table(rows, ("from", "for", "charge", "energy", "then"), right=range(4)))


def record_sections(result: Result) -> Iterator[Group]:
    choices = ((choice.role, choice.channel, text(choice.how, "dim")) for choice in result.signals.choices)
    yield section("Channels", table(choices))
    if notes := [note for note in result.notes if note != result.advice]:
        yield section("Notes", table(("-", note) for note in notes))


def capture_line(result: Result) -> Text:
    return text(f"{result.part.name}, {capture_name(result)}, {format_duration(result.duration)}", "dim")


def misfit_lines(result: Result) -> Iterator[Text]:
    for misfit in result.misfits:
        yield text(f"This does not fit the part {result.part.id}: {misfit}.", "bold yellow")
    if result.advice:
        yield text(result.advice, "yellow")


def render_timeline(result: Result, width: int) -> Group:
    return Group(
        capture_line(result),
        *misfit_lines(result),
        timeline_section(result, width, most=None),
        *charges_section(result.charges),
        *record_sections(result),
    )
