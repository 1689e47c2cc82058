"""The last step: boundaries that no edge marks are put in place by a look at the signal around them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from chargescope.timeline.bench import Bench
from chargescope.timeline.clues.currents import DERATED
from chargescope.timeline.clues.stops import corner_of
from chargescope.timeline.model import Segment
from chargescope.timeline.series import length, median
from chargescope.timeline.shapes import Shapes

# The knee lies where the current has lost this share. On a real chip it is soft, and may take half an hour.
_KNEE = 0.03


def placed(bench: Bench, shapes: Shapes, segments: list[Segment], ends_by_pins: bool) -> list[Segment]:
    result = segments[:1]
    for after in segments[1:]:
        before = result[-1]
        cell = _boundary(bench, shapes, before, after, ends_by_pins) if bench.current else None
        if (
            cell is not None
            and cell < len(bench.grid)
            and before.start < (time := float(bench.grid.times[cell])) < after.end
        ):
            result[-1], after = replace(before, end=time), replace(after, start=time)
        result.append(after)
    return result


def _boundary(
    bench: Bench, shapes: Shapes, before: Segment, after: Segment, ends_by_pins: bool
) -> int | None:
    assert bench.current and shapes.current
    first, second = bench.grid.of(before), bench.grid.of(after)
    if not (length(first) and length(second)):
        return None
    if (before.detail, after.state) == ("cv", "done") and not (
        ends_by_pins or bench.part.traits.regulates_when_done
    ):
        return corner_of(bench, slice(first.start, second.start))
    late = slice(first.stop - length(first) // 4 - 1, second.stop)
    if (before.detail, after.detail) == ("cc", "cv"):
        level = median(shapes.current.line[late.start : first.stop])
        full = shapes.current.line[late][: length(late) - length(second) // 2] > (1 - _KNEE) * level
        return late.start + int(np.flatnonzero(full)[-1]) + 1 if full.any() and not full[-1] else None
    if before.detail in ("short", "precharge") and after.state == "charging":
        # A gauge smears the step up. It lies where the readings leave the lower level.
        above = bench.current.clean[late] > 1.1 * bench.current.median(first) + 3 * bench.current.noise
        return late.start + int(np.argmax(above)) if above.any() else None
    return None


def in_zones(bench: Bench, shapes: Shapes, segment: Segment) -> Iterator[Segment]:
    """A charge on a part with temperature zones, cut where the chip goes from one to another."""
    cells = bench.grid.of(segment)
    zones = [zone for zone in DERATED if bench.has(f"temp_{zone}")]
    if segment.state != "charging" or not (bench.thermistor and zones and length(cells)):
        yield segment
        return
    pieces = {"cc": shapes.current, "cv": shapes.bat}.get(segment.detail or "")
    starts = (
        pieces.starts[(pieces.starts > cells.start + 2) & (pieces.starts < cells.stop - 2)] if pieces else []
    )
    for first, stop in pairwise([cells.start, *starts, cells.stop]):
        start, end = bench.grid.span(slice(first, stop))
        span = segment.start if first == cells.start else start, segment.end if stop == cells.stop else end
        yield replace(segment.cut(*span), zone=_zone(bench, zones, segment.detail, slice(first, stop)))


def _zone(bench: Bench, zones: list[str], detail: str | None, cells: slice) -> str | None:
    """Between a threshold's limits TEMP cannot tell, so there the zone is the one that the chip acts out."""
    assert bench.thermistor
    for zone in zones:
        if bench.thermistor.surely(zone)[cells].mean() > 0.5:
            return zone
        if bench.thermistor.possibly(zone)[cells].mean() > 0.5:
            trace, *keys = (
                (bench.bat, "v_reg", f"v_reg_{zone}")
                if detail == "cv"
                else (bench.current, "i_cc", DERATED[zone])
            )
            normal, derated = map(bench.expected, keys)
            if detail not in ("cc", "cv") or not (trace and normal and derated):
                return None
            return zone if trace.median(cells) < (normal.typ + derated.typ) / 2 else "normal"
    return "normal"
