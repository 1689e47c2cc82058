"""What else, other than a faulty part, could explain a reading. Each names the probe that would tell."""

import math
from typing import TYPE_CHECKING

import numpy as np

from chargescope.timeline.clues.holds import LOWEST_CEILING
from chargescope.timeline.model import Segment
from chargescope.timeline.series import chunk_medians

if TYPE_CHECKING:
    from chargescope.checks.evidence import Evidence

NO_VIN = "a weak source would do the same; VIN would show it"
LITTLE_HEADROOM = "VIN leaves the chip little headroom; try a stronger supply"
TOO_SLOW = "the logger is too slow to tell the blink from a level; sample CHRG at 10 Hz"
STOPPED_BY_TEMP = "the thermistor may have stopped it; its pin would show that"
AT_THE_CELL = "the sensor sits at the cell and misses a load's share; measure at the charger's output"
LOAD_FIRST = "it feeds the load first, and may limit its input; repeat it with no load and the highest limit"
# Even a SOT-23 on a small board, at 250 K/W, needs this much to reach its limit from a warm room.
_LEAST_HOT_WATTS = 0.3
# A constant current differs from a constant power once the voltage across the chip has changed this much.
_HEADROOM_CHANGE = 0.12
# Loaded, a stiff supply loses less than this share of its voltage, and a panel more.
_STIFF = 0.06


def why_current_may_be_low(evidence: "Evidence", segment: Segment) -> str | None:
    cells = evidence.grid.of(segment)
    if evidence.misses_a_load:
        return AT_THE_CELL
    if evidence.part.traits.power_path:
        return LOAD_FIRST
    if segment.zone is None and "temp_warm" in evidence.part.figures:
        return "a warm or cool battery lowers the current; TEMP would show it"
    if evidence.bat and _is_level_at_top(evidence, cells):
        return "BAT is level and near the top, so the part may be regulating; a longer capture would show it"
    if not evidence.vin:
        return NO_VIN
    if evidence.supply.sags(cells):
        return LITTLE_HEADROOM
    if evidence.tracks_unknown_voltage and not _source_is_stiff(evidence, cells):
        return "the part may be holding a weak source at its tracking voltage; --set v_mppt would show it"
    if evidence.part.kind != "buck" and (_may_be_hot(evidence, cells) or _rises_later(evidence, segment)):
        return "the chip may be limiting its temperature; a whole charge would show it"
    return evidence.part.excuse("i_cc", "i_cc:low") if segment.detail == "cc" else None


def why_iset_may_read_low(evidence: "Evidence") -> str | None:
    """Some sheets give a voltage for ISET in precharge that their own precharge current belies."""
    volts, full_volts, small, full = map(evidence.expected, ("v_iset_pre", "v_iset_cc", "i_pre", "i_cc"))
    if not (evidence.source and evidence.source.role == "iset" and volts and full_volts and small and full):
        return None
    is_belied = volts.typ / full_volts.typ < 0.85 * small.typ / full.typ
    return "by the sheet, this pin understates small currents; a meter would show them" if is_belied else None


def _is_level_at_top(evidence: "Evidence", cells: slice) -> bool:
    """Whether a regulator, even one that is well off its voltage, could be holding BAT."""
    bat = evidence.bat
    assert bat
    return (
        bat.median(cells) > LOWEST_CEILING * evidence.v_reg.low
        and bat.change(cells) < 0.003 * evidence.v_reg.typ
    )


def _source_is_stiff(evidence: "Evidence", cells: slice) -> bool:
    vin = evidence.vin
    assert vin
    unloaded = evidence.grid.mask(evidence.where("cv", "done"))
    return bool(unloaded.any() and vin.median(cells) > (1 - _STIFF) * np.percentile(vin.clean[unloaded], 90))


def _may_be_hot(evidence: "Evidence", cells: slice) -> bool:
    assert evidence.vin and evidence.current
    across = chunk_medians(
        evidence.vin.raw[cells] - (evidence.bat.raw[cells] if evidence.bat else evidence.v_reg.typ / 2), 8
    )
    if evidence.current_unit == "A" and across.max() * evidence.current.median(cells) < _LEAST_HOT_WATTS:
        return False
    if not evidence.bat:
        return True
    noise = sum(trace.least_change(cells) for trace in (evidence.vin, evidence.bat))
    return bool(np.ptp(across) - noise < _HEADROOM_CHANGE * across.max())


def _rises_later(evidence: "Evidence", segment: Segment) -> bool:
    """A full current is the most that the chip gives; one held down by heat grows as BAT rises."""
    current, cells = evidence.current, evidence.grid.of(segment)
    assert current
    level = current.median(cells)
    return segment.detail == "cc" and current.clean[cells.start :].max() > 1.1 * level + current.margin(level)


def _is_stuck_low(evidence: "Evidence") -> bool:
    done = evidence.signals.logic.get("done")
    return bool(done and not len(done.edges) and evidence.where("invalid"))


def why_it_may_not_be_done(evidence: "Evidence", done: Segment) -> str | None:
    if _is_stuck_low(evidence):
        return "DONE is stuck low, so it says nothing; mend that first"
    if evidence.pins and not evidence.conflicts:
        if not math.isfinite(evidence.pins.blur):
            return TOO_SLOW
        if any(
            shown.state == "done" and shown.start < done.end and done.start < shown.end
            for shown in evidence.pins.segments
        ):
            return None
    cells = evidence.grid.of(done)
    if cells.stop > cells.start and evidence.unhindered[cells].mean() > 0.9:
        return None
    if cells.stop > cells.start and not evidence.thermistor and evidence.well_fed[cells].all():
        return STOPPED_BY_TEMP
    probes = "done" if "done" in evidence.part.pins else "vin temp" if "temp" in evidence.part.pins else "vin"
    return f"it may have been unplugged or stopped; that {evidence.needs(probes, 'a steadier input')}"
