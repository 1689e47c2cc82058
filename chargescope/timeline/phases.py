"""The phases of each charge: precharge, constant current, constant voltage, and what limits it."""

from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from chargescope.capture import Bools, Floats
from chargescope.support.units import format_quantity
from chargescope.timeline.model import Segment
from chargescope.timeline.naming import name_plateau, zone_of
from chargescope.timeline.plateaus import FEWEST_CELLS, Plateau, find_plateaus
from chargescope.timeline.regulation import Stretch, find_regulation
from chargescope.timeline.scene import Scene
from chargescope.timeline.series import length, level_runs, runs
from chargescope.timeline.unsteady import name_unsteady, tapers

# The knee lies where the current has lost this share. On a real chip it is soft, and may take half an hour.
_KNEE = 0.03
# Within this share of its ceiling, a falling current is the regulator taking over.
_KNEE_REACH = 0.02
# Shares of a charge under which a stretch with no name, and one with a name, join their neighbour.
_SHORT_UNNAMED, _SHORT_NAMED = 0.05, 0.005


@dataclass
class _Phase:
    run: slice
    detail: str | None
    steady: bool = False


def split_charges(scene: Scene, segments: list[Segment]) -> list[Segment]:
    """The timeline with each charge cut into its phases."""
    charges = {
        index: _Charge(scene, segment, terminated=following is not None and following.state == "done")
        for index, (segment, following) in enumerate(zip(segments, [*segments[1:], None], strict=True))
        if segment.state == "charging" and length(scene.bench.grid.of(segment)) >= FEWEST_CELLS
    }
    highest = max((plateau.level for charge in charges.values() for plateau in charge.plateaus), default=0.0)
    return [
        piece
        for index, segment in enumerate(segments)
        for piece in (charges[index].segments(highest) if index in charges else [segment])
    ]


class _Charge:
    """Runs and masks in here count from the charge's first cell."""

    def __init__(self, scene: Scene, segment: Segment, terminated: bool) -> None:
        self.scene, self.bench, self.segment = scene, scene.bench, segment
        self.cells = scene.bench.grid.of(segment)
        self.pinned = scene.supply.pinned[self.cells]
        stretch = Stretch(self.cells, terminated, scene.supply.sagging[self.cells])
        self.held, self.held_lower = self._find_held(stretch)
        current = self.bench.current
        self.plateaus = (
            find_plateaus(current, self.cells, ~self.held, scene.flow.threshold) if current else []
        )

    def _find_held(self, stretch: Stretch) -> tuple[Bools, Bools]:
        """Where BAT is held at all, and where at a warm battery's lower ceiling."""
        bench, thermistor = self.bench, self.scene.thermistor
        held = held_lower = np.zeros(length(self.cells), bool)
        if not bench.bat:
            return held, held_lower
        slack = bench.bat.error(bench.v_reg.typ)
        held = find_regulation(bench, stretch, ~self.pinned, bench.v_reg.low - slack, self.scene.ceiling)
        if thermistor and (warm := bench.expected("v_reg_warm")):
            lower = bench.bat.clean[self.cells] < warm.high + slack
            candidates = thermistor.possibly("warm")[self.cells] & lower & ~self.pinned & ~held
            held_lower = find_regulation(bench, stretch, candidates, warm.low - slack)
        return held | held_lower, held_lower

    def _on_grid(self, run: slice) -> slice:
        return slice(self.cells.start + run.start, self.cells.start + run.stop)

    def segments(self, highest: float) -> list[Segment]:
        phases = _without_slivers(self._phases(highest))
        starts = [float(self.bench.grid.times[self.cells.start + phase.run.start]) for phase in phases[1:]]
        bounds = pairwise([self.segment.start, *starts, self.segment.end])
        return [self._segment(phase, *span) for phase, span in zip(phases, bounds, strict=True)]

    def _phases(self, highest: float) -> list[_Phase]:
        # `owner` gives each cell an index in `names`, whose numbers keep like neighbours apart.
        names: list[tuple[str | None, int]] = [(None, 0), ("cv", 0), ("input_limited", 0)]
        owner = np.select([self.held, self.pinned], [1, 2], 0)
        for plateau in self.plateaus:
            if (owner[plateau.run] == 1).any():
                continue  # the level tail of a taper
            knee, taper = self._knee(plateau, owner)
            detail = name_plateau(self.scene, plateau, self._on_grid(plateau.run), highest, length(taper) > 0)
            if detail == "input_limited":
                owner[plateau.run] = 2
                continue
            owner[plateau.run] = len(names)
            if detail == "cc":
                owner[knee], owner[taper] = len(names), 1
            names.append((detail, len(names)))
        for run in runs(owner == 0):
            owner[run] = len(names)
            names.append((name_unsteady(self.scene, self._on_grid(run)), 0))

        owner[self.held_lower & (owner == 1)] = len(names)
        names.append(("cv", -1))

        phases: list[_Phase] = []
        for (detail, plateau_number), group in groupby(
            level_runs(owner), lambda run: names[owner[run.start]]
        ):
            pieces = list(group)
            phases.append(_Phase(slice(pieces[0].start, pieces[-1].stop), detail, plateau_number > 0))
        return self._with_sharp_steps(phases)

    def _knee(self, plateau: Plateau, owner: np.ndarray) -> tuple[slice, slice]:
        """The cells after a plateau that still carry its current, and then those of a taper not yet held."""
        assert self.bench.current
        amperes, sigma = self.bench.current.smooth(self.cells, 0.005 * plateau.level)
        start = plateau.run.stop
        stop = start + _leading(owner[start:] != 2)
        knee = start + _leading(
            np.abs(amperes[start:stop] / plateau.level - 1) < _KNEE + 2 * sigma / plateau.level
        )
        end = knee + _leading(owner[knee:] == 0)
        if not self.bench.bat:
            falling = (
                amperes[knee:end] - np.minimum.accumulate(amperes[knee:end]) < plateau.level / 10 + 6 * sigma
            )
            end = knee + _leading(falling)
            taper = self._on_grid(slice(knee, end))
            is_taper = tapers(self.bench.current, taper, plateau.level) and not self.scene.supply.sags(taper)
        else:
            volts = self.bench.bat.clean[self.cells]
            is_taper = end < len(owner) and owner[end] == 1 and _close_below(volts[knee : end + 1])
        return slice(start, knee), slice(knee, end if is_taper else knee)

    def _with_sharp_steps(self, phases: list[_Phase]) -> list[_Phase]:
        """Smoothing and gauges smear a step up. It lies where the readings leave the lower level."""
        for before, after in pairwise(phases):
            if before.detail in ("short", "precharge") and self.bench.current:
                current, first = self.bench.current, self._on_grid(before.run)
                level = current.median(first)
                if current.median(self._on_grid(after.run)) <= level:
                    continue
                low = current.clean[self.cells][: after.run.stop] < 1.1 * level + 3 * current.noise
                settled = before.run.start + length(before.run) * 3 // 4
                step = min(settled + max(1, _leading(low[settled:])), after.run.stop - 1)
                before.run, after.run = slice(before.run.start, step), slice(step, after.run.stop)
        return phases

    def _segment(self, phase: _Phase, start: float, end: float) -> Segment:
        cells = self._on_grid(phase.run)
        evidence = "; ".join(filter(None, [self.segment.evidence, self._describe(phase.detail, cells)]))
        return Segment(
            start, end, "charging", phase.detail, zone_of(self.scene, phase.detail, cells), evidence
        )

    def _describe(self, detail: str | None, cells: slice) -> str:
        bat, vin, current = self.bench.bat, self.bench.vin, self.bench.current
        if detail == "cv":
            if not bat:
                return "the current tapers"
            unsure = (
                "" if current or "chrg" in self.bench.signals else " (the charge may have ended in this time)"
            )
            return f"BAT held at {format_quantity(bat.median(cells), 'V')}{unsure}"
        if detail == "input_limited" and vin:
            return f"VIN pulled down to {format_quantity(vin.median(cells), 'V', 3)}"
        if detail == "thermal_limited":
            return "the current varies so that the power in the chip stays level"
        if detail and current and self.bench.source:
            where = "" if self.bench.current_unit == "A" else f" at {self.bench.source.role.upper()}"
            return f"steady {format_quantity(current.median(cells), self.bench.current_unit, 3)}{where}"
        return ""


def _leading(mask: Bools) -> int:
    """How many cells are True before the first that is not."""
    return len(mask) if mask.all() else int(np.argmin(mask))


def _close_below(volts: Floats) -> bool:
    return bool(volts.min() > (1 - _KNEE_REACH) * volts[-1])


def _without_slivers(phases: list[_Phase]) -> list[_Phase]:
    """Each sliver joins the phase after it, or at the end the one before."""
    total = phases[-1].run.stop

    def stands(phase: _Phase) -> bool:
        share = _SHORT_NAMED if phase.detail else _SHORT_UNNAMED
        last_hold = phase.detail == "cv" and phase is phases[-1]
        return phase.steady or last_hold or length(phase.run) >= max(3, share * total)

    kept = [phase for phase in phases if stands(phase)] or [_Phase(slice(0, total), None)]
    stops = [phase.run.stop for phase in kept[:-1]]
    bounds = pairwise([0, *stops, total])
    return [_Phase(slice(*run), phase.detail, phase.steady) for phase, run in zip(kept, bounds, strict=True)]
