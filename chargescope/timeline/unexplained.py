"""Stretches that no state of a working charger explains, although the channels are there to tell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from chargescope.support.units import format_quantity
from chargescope.timeline.bench import Bench
from chargescope.timeline.clues.scatter import Scatter
from chargescope.timeline.model import Segment
from chargescope.timeline.series import length, longest_run
from chargescope.timeline.shapes import FEWEST_CELLS, Shapes

# Anything shorter may be one state on its way to the next.
_FEWEST_CELLS, _SHORTEST_S = 30, 600.0
# No load or charge moves a cell by this share of the regulation voltage at once.
_LEAP = 0.2
# Under this share of it, no regulator is holding the current down.
_BELOW_TOP = 0.94


@dataclass(frozen=True)
class Unexplained:
    start: float
    end: float
    seen: str
    # The measurement that would explain it.
    next_step: str


def find_unexplained(
    bench: Bench, shapes: Shapes, segments: Sequence[Segment], scatter: Sequence[Scatter]
) -> list[Unexplained]:
    found = [
        *_scattered(bench, segments, scatter),
        *_leaps(bench, shapes, segments),
        *_unregulated(bench, segments),
    ]
    return sorted(found, key=lambda stretch: stretch.start)


def _scattered(
    bench: Bench, segments: Sequence[Segment], scatter: Sequence[Scatter]
) -> Iterator[Unexplained]:
    known = bench.grid.mask(s for s in segments if s.state in ("no_battery", "charging", "off"))
    for stretch in scatter:
        cells = bench.grid.cells(stretch.start, stretch.end)
        # A few noisy readings in a long log can look like anything.
        if length(cells) > max(len(bench.grid) / 2, _FEWEST_CELLS) and not known[cells].any():
            seen = f"{stretch.seen}, as by a missing battery or a noisy logger"
            yield Unexplained(
                stretch.start, stretch.end, seen, "Sample BAT at 100 Hz or more for a few seconds."
            )


def _leaps(bench: Bench, shapes: Shapes, segments: Sequence[Segment]) -> Iterator[Unexplained]:
    if not (bench.bat and (bat := shapes.bat)):
        return
    lasting = np.flatnonzero(bat.sizes >= 2 * FEWEST_CELLS)
    before, after = lasting[:-1], lasting[1:]
    sudden = (np.abs(bat.first[after] - bat.last[before]) > _LEAP * bench.v_reg.typ) & (
        bat.starts[after] - bat.stops[before] < 2
    )
    changes = np.array(
        [
            segment.start
            for segment in segments
            if segment.state in ("no_battery", "unknown", "off") or segment.detail
        ]
        or [-np.inf]
    )
    for first, second in zip(before[sudden], after[sudden], strict=True):
        start, end = bench.grid.span(slice(bat.stops[first] - 1, bat.starts[second] + 1))
        # A flat cell's own voltage can shoot up as a charge begins, and a slow log misses the way there.
        if (
            end - start < _SHORTEST_S / 2
            and not np.any(np.abs(changes - start) < 2 * (end - start))
            and bat.first[second] < bat.last[first]
        ):
            old, new = (
                format_quantity(round(volts, 2), "V", 3) for volts in (bat.last[first], bat.first[second])
            )
            seen = f"BAT dropped from {old} to {new} between two readings, which no cell does"
            yield Unexplained(
                start, end, seen, "Check the probe's contact on BAT, and whether the cell was changed."
            )


def _unregulated(bench: Bench, segments: Sequence[Segment]) -> Iterator[Unexplained]:
    """With a good input and a cell that is not full, a charger gives a steady current."""
    if not (bench.bat and bench.current and bench.source) or bench.source.net or bench.has("v_mppt_pin"):
        return
    if bench.part.traits.power_path:
        return  # The battery gets what the load leaves.
    unnamed = bench.grid.mask(s for s in segments if s.state == "charging" and not s.detail)
    free = bench.unhindered & ~bench.supply.sagging & (bench.bat.clean < _BELOW_TOP * bench.v_reg.low)
    cells = longest_run(unnamed & free & bench.bat.known & bench.current.known)
    if length(cells) >= _FEWEST_CELLS and bench.grid.seconds(cells) > _SHORTEST_S:
        low, high = (
            format_quantity(float(each), bench.current_unit, 3)
            for each in np.percentile(bench.current.clean[cells], (5, 95))
        )
        seen = (
            "With a good input and a battery that was not full, "
            f"the current was {low} to {high} and not regulated"
        )
        yield Unexplained(
            *bench.grid.span(cells),
            seen,
            "Watch the current and VIN on a scope, with no load on the battery.",
        )
