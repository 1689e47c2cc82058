"""The battery is held at the wrong voltage, or driven past it."""

import math

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import fact, only_if, rule, volts
from chargescope.parts.chemistry import CHEMISTRIES
from chargescope.support.units import format_quantity
from chargescope.timeline.model import Segment
from chargescope.timeline.series import chunk_medians, length

_FIRE_RISK = "Stop charging. A cell above its rated voltage can swell and catch fire."
# As shares of the regulation voltage: the rise in each sixth of a stretch, and in all, that no rest explains.
_STEADY_RISE, _LARGE_RISE = 0.002, 0.04
_FEWEST_CELLS = 12
_OTHER_RATINGS_V = (4.1, 4.35, 4.4, 4.45, 4.5)


def _rises_unaided(evidence: Evidence) -> Segment | None:
    """BAT climbs on and on while the charger is off. A resting cell soon levels off."""
    sure = evidence.current is not None or (evidence.from_pins and math.isfinite(evidence.blur))
    for segment in evidence.where("off", "idle", "done") if evidence.bat else ():
        cells = evidence.cells(segment)
        if (sure or segment.detail == "no_input") and not evidence.maybe_bare[cells].all():
            for part in (cells, _up_to_peak(evidence, cells)):
                if length(part) >= _FEWEST_CELLS and _climbs(evidence, part):
                    return segment.cut(*evidence.grid.span(part))
    return None


def _up_to_peak(evidence: Evidence, cells: slice) -> slice:
    assert evidence.bat
    return slice(cells.start, cells.start + int(np.argmax(evidence.bat.clean[cells])) + 1)


def _climbs(evidence: Evidence, cells: slice) -> bool:
    bat, v_reg = evidence.bat, evidence.v_reg
    assert bat
    highest = bat.clean[cells].max()
    if (
        highest < v_reg.high
        and highest - bat.clean[cells][: length(cells) // 6].min() < _LARGE_RISE * v_reg.typ / 2
    ):
        return False
    levels = chunk_medians(bat.raw[cells], 6)
    rises = np.diff(levels) / v_reg.typ
    steady = (rises > _STEADY_RISE).sum() >= 3 and np.sort(rises)[-2] > rises.max() / 3
    steady &= levels[-1] - levels[0] > 2 * bat.least_change(cells)
    large = rises.sum() > _LARGE_RISE and rises[-1] > rises.max() / 2
    return bool(steady and (large or levels.max() > v_reg.high + bat.margin(v_reg.high)))


@rule(94)
def external_charging(evidence: Evidence) -> Cause | None:
    rise, bat, too_high = _rises_unaided(evidence), evidence.bat, evidence.failed("bat_max")
    if not (rise and bat):
        return None
    first, *_, last = chunk_medians(bat.raw[evidence.cells(rise)], 20)
    return Cause(
        "external_charging",
        "Something other than this charger is feeding the battery.",
        evidence=(
            f"BAT rose from {volts(first)} to {volts(last)} while the charger was {rise.label}, "
            f"{evidence.clock.during(rise.start, rise.end)}.",
            *([fact(evidence, too_high)] if too_high else []),
        ),
        alternatives=(
            *only_if(rise.detail != "no_input", "The chip's pass transistor leaks."),
            "BAT is read wrong.",
        ),
        next_steps=(
            "Look for another path into BAT: a second supply, a regulator's output, a programmer.",
            "Put an ammeter in series with the cell and unplug each connection in turn.",
        ),
        start=rise.start,
        end=rise.end,
        safety="Disconnect the battery. Nothing limits this charge, and the cell can swell and catch fire.",
    )


@rule(85)
def regulation_high(evidence: Evidence) -> Cause | None:
    check = evidence.failed("v_reg", 1)
    if not check and not _rises_unaided(evidence):
        check = evidence.failed("bat_max")
    if evidence.is_for_another_cell:
        return _wrong_chemistry(evidence)
    if not check or not check.measured:
        return None
    steps, hazard = ["Confirm it with a good meter at the battery."], _FIRE_RISK
    if check.id == "v_reg" and (normal := _normal_for(evidence, check.measured)):
        steps.append(f"If the cell is {normal[0]}, this is normal: run it again with --set {normal[1]}.")
        hazard = f"Unless the cell is {normal[0]}, stop charging: it can swell and catch fire."
    variant = ", or a variant for 4.35 V cells" * (4.3 < check.measured / evidence.cell_count < 4.4)
    alternatives = ["The instrument reads high.", f"The chip is a clone{variant}."]
    if "r_fb_top" in evidence.part.options:
        alternatives.insert(0, "The divider at FB sets too high a voltage for this battery.")
    if per_ohm := _volts_per_ohm(evidence):
        ohms = evidence.values.get("r_x", 0.0) + (check.measured - evidence.v_reg.typ) / per_ohm
        steps.append(
            f"Look for a resistor between FB and BAT: {format_quantity(ohms, 'Ω', 2)} would give this."
        )
    summary = "The charger overcharges: it holds the battery above the limit."
    if check.id == "bat_max":
        when = evidence.grid.cells(check.start or 0.0, check.end or 0.0)
        if not evidence.during("charging")[max(when.start - 3, 0) : when.stop].any():
            summary = "The battery is overcharged. This capture does not show what charged it."
        alternatives.append("Something else fed the battery, or it was charged elsewhere.")
    return Cause(
        "regulation_high",
        summary,
        evidence=(fact(evidence, check),),
        alternatives=tuple(alternatives),
        next_steps=tuple(steps),
        start=check.start,
        end=check.end,
        safety=hazard,
    )


def _wrong_chemistry(evidence: Evidence) -> Cause | None:
    """The hazard is there from the first minute, long before BAT shows it."""
    check, cell = evidence.failed("bat_max"), evidence.chemistry
    if not (shown := check or evidence.longest("charging")):
        return None
    most = volts(round(cell.highest * evidence.cell_count, 2))
    return Cause(
        "regulation_high",
        f"This charger is not for a {cell.name} cell, and overcharges it.",
        evidence=(
            f"It charges to {volts(evidence.v_reg.typ)}, and the cell takes at most {most}.",
            *([fact(evidence, check)] if check else []),
        ),
        alternatives=(f"The cell is not {cell.name}.",),
        next_steps=(f"Use a charger that is made for {cell.name}.",),
        start=shown.start,
        end=shown.end,
        safety=_FIRE_RISK,
    )


def _normal_for(evidence: Evidence, held: float) -> tuple[str, str] | None:
    """The kind of cell that an unknown charger may be meant for, and the value that would say so."""
    if evidence.part.kind != "unknown" or evidence.board.choices:
        return None
    per_cell = held / evidence.cell_count
    if 3.55 < per_cell < CHEMISTRIES["lifepo4"].highest:
        return "LiFePO4", "chemistry=lifepo4"
    nearest = min(_OTHER_RATINGS_V, key=lambda rating: abs(rating - per_cell))
    if abs(nearest / per_cell - 1) > 0.007:
        return None
    return f"rated for {volts(nearest)}", f"v_reg={nearest * evidence.cell_count:g}"


def _volts_per_ohm(evidence: Evidence) -> float:
    """How much a resistor at FB raises the regulation voltage; zero on a part without that pin."""
    part, values = evidence.part, evidence.values
    plain, raised = (part.limit("v_reg", {**values, "r_x": ohms}) for ohms in (0.0, 1.0))
    return raised.range.typ - plain.range.typ if plain and raised else 0.0


@rule(74)
def regulation_low(evidence: Evidence) -> Cause | None:
    if not (check := evidence.failed("v_reg", -1)):
        return None
    kind, option = _normal_for(evidence, check.measured or 0.0) or ("", "")
    return Cause(
        "regulation_low",
        "The charger regulates too low, so the battery never fills.",
        evidence=(fact(evidence, check),),
        alternatives=(
            "The instrument reads low.",
            "A diode or a ground offset lies between the chip and the probe.",
            "The chip is a clone, or a variant for 4.1 V cells.",
        ),
        next_steps=(
            *only_if(kind, f"If the cell is {kind}, this is normal: run it again with --set {option}."),
            f"Late in a charge, put a good meter across the chip's {evidence.pin('bat')} and ground pins.",
        ),
        start=check.start,
        end=check.end,
    )
