"""No battery, on the parts whose sheets say what BAT does then."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from chargescope.support.units import format_quantity
from chargescope.timeline.bench import Bench
from chargescope.timeline.model import Segment
from chargescope.timeline.probing import probing_spans
from chargescope.timeline.series import debounce, length, runs

_FEWEST_CELLS = 8


class Bare(NamedTuple):
    start: float
    end: float
    seen: str


def find_bare(bench: Bench, shown: Sequence[Segment]) -> list[Bare]:
    probing = "BAT steps up and down, as when the part looks for a battery"
    return [*(Bare(*span, probing) for span in probing_spans(bench)), *_floating(bench, shown)]


def _floating(bench: Bench, shown: Sequence[Segment]) -> Iterator[Bare]:
    """A bare pin leaps up and stays there. An overcharged cell is driven there, and then sags."""
    bat, floats = bench.bat, bench.expected("v_no_battery")
    if not (bat and floats):
        return
    margin = bat.margin(floats.typ)
    driven = bench.grid.mask(s for s in shown if s.state == "charging") | bench.flow.flowing
    for cells in runs(debounce((bat.clean > bench.v_reg.high) & bat.known, 3)):
        level, before = bat.median(cells), bat.clean[max(cells.start - 3, 0)]
        at_once = not cells.start or before < min(bench.v_reg.high, floats.low) - margin / 2
        is_there = max(floats.low - margin, bench.v_reg.high + margin) < level < floats.high + margin
        level_throughout = abs(bat.change(cells)) < margin / 4
        if (
            length(cells) >= _FEWEST_CELLS
            and is_there
            and at_once
            and level_throughout
            and driven[cells].mean() < 0.1
        ):
            volts = format_quantity(level, "V", 3)
            yield Bare(*bench.grid.span(cells), f"BAT floats at {volts}, where this part puts a bare pin")
