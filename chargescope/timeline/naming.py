"""What a steady current is: precharge or the full current, and in which temperature zone.

The part's figures serve only to choose between names that lie far apart. They judge nothing here.
"""

import math

from chargescope.timeline.bench import Bench
from chargescope.timeline.plateaus import Plateau
from chargescope.timeline.scene import Scene

# As shares of the regulation voltage: no part precharges above the first, and a step above the second has
# another cause even in a faulty one.
_PRECHARGE_TOP, _STEP_TOP = 0.75, 0.86
# Nor does a faulty one regulate under the first; and under a regulator BAT does not rise by the second.
_REGULATION_BOTTOM, _CLEAR_RISE = 0.94, 0.003
_DERATED = {"warm": "i_warm", "cool": "i_cool"}


def name_plateau(scene: Scene, plateau: Plateau, cells: slice, highest: float, tapers: bool) -> str | None:
    """`cells` place it on the grid; `highest` is the capture's top plateau; `tapers` if one follows."""
    bench = scene.bench
    bat = float(bench.bat.clean[max(cells.start, cells.stop - 2)]) if bench.bat else None
    full, precharge, v_pre = (bench.expected(key) for key in ("i_cc", "i_pre", "v_pre"))
    flat_cell = bat is not None and bat < (1.03 * v_pre.high if v_pre else _PRECHARGE_TOP * bench.v_reg.typ)
    reduced = plateau.level < (math.sqrt(precharge.high * full.low) if full and precharge else highest / 2)

    if scene.supply.sags(cells):
        if full and plateau.level < (precharge.low if flat_cell and precharge else full.low):
            return "input_limited"
        if not full and scene.supply.pinned[cells].mean() > 0.5:
            return "input_limited"
    if plateau.is_passing and not (tapers or _may_be_derated(scene, cells) or _is_full(bench, plateau)):
        return None
    if flat_cell and (reduced or _steps_up(plateau, 1.4)):
        return "short" if _is_shorted(scene, cells) else "precharge"
    if flat_cell:
        return "cc" if full else None
    if (
        _steps_up(plateau, 2.0)
        and not _may_be_derated(scene, cells)
        and (bat or 0.0) < _STEP_TOP * bench.v_reg.typ
    ):
        return "precharge"
    if tapers or plateau.level > (0.9 * full.low if full else 0.8 * highest):
        return "cc"
    return _name_small_current(scene, plateau, cells)


def _name_small_current(scene: Scene, plateau: Plateau, cells: slice) -> str | None:
    bench, precharge = scene.bench, scene.bench.expected("i_pre")
    if _may_be_derated(scene, cells) and scene.thermistor:
        return "cc"
    if not bench.bat or is_level_at_top(bench, cells):
        return None  # it may be a load's current, at the regulation voltage
    # ISET shows the chip's intent. Any other small current could be a large resistor's.
    shows_intent = (
        bench.source is not None and bench.source.role == "iset" and not _may_be_derated(scene, cells)
    )
    if precharge and shows_intent and 0.8 * precharge.low < plateau.level < 1.1 * precharge.high:
        return "precharge"
    # A large resistor would keep the current down all along.
    return "cc" if plateau.level > 0.7 * bench.peak_current or _may_be_derated(scene, cells) else None


def _is_full(bench: Bench, plateau: Plateau) -> bool:
    full = bench.expected("i_cc")
    return plateau.level > 0.9 * (full.low if full else bench.peak_current)


def is_level_at_top(bench: Bench, cells: slice) -> bool:
    """Whether a regulator, even one that is well off its voltage, could be holding BAT."""
    assert bench.bat
    near_top = bench.bat.median(cells) > _REGULATION_BOTTOM * bench.v_reg.low
    return near_top and bench.bat.change(cells) < _CLEAR_RISE * bench.v_reg.typ


def _steps_up(plateau: Plateau, ratio: float) -> bool:
    return plateau.next_level is not None and plateau.next_level > ratio * plateau.level


def _is_shorted(scene: Scene, cells: slice) -> bool:
    bench = scene.bench
    v_short, v_pre = bench.expected("v_short"), bench.expected("v_pre")
    if not (v_short and v_pre and bench.bat and bench.current):
        return False
    short, precharge = bench.expected("i_short"), bench.expected("i_pre")
    if short and precharge and v_short.low < bench.bat.median(cells) < (v_short.high + v_pre.low) / 2:
        return bench.current.median(cells) < math.sqrt(short.high * precharge.low)
    return bench.bat.median(cells) < v_short.typ


def _may_be_derated(scene: Scene, cells: slice) -> bool:
    if not any(key in scene.bench.part.figures for key in _DERATED.values()):
        return False
    thermistor = scene.thermistor
    if thermistor is None:
        return scene.bench.bat is not None
    return any(thermistor.possibly(zone)[cells].mean() > 0.5 for zone in _DERATED)


def zone_of(scene: Scene, detail: str | None, cells: slice) -> str | None:
    """Between a threshold's limits TEMP cannot tell, so there the zone is the one that the chip acts out."""
    thermistor, bench = scene.thermistor, scene.bench
    zones = [zone for zone in _DERATED if f"temp_{zone}" in bench.part.figures]
    if not thermistor or not zones or cells.stop == cells.start:
        return None
    for zone in zones:
        if thermistor.surely(zone)[cells].mean() > 0.5:
            return zone
        if thermistor.possibly(zone)[cells].mean() > 0.5:
            return _acted_zone(scene, zone, detail, cells)
    return "normal"


def _acted_zone(scene: Scene, zone: str, detail: str | None, cells: slice) -> str | None:
    bench = scene.bench
    trace, key, derated_key = (
        (bench.bat, "v_reg", f"v_reg_{zone}") if detail == "cv" else (bench.current, "i_cc", _DERATED[zone])
    )
    normal, derated = bench.expected(key), bench.expected(derated_key)
    if detail not in ("cc", "cv") or not (trace and normal and derated):
        return None
    return zone if trace.median(cells) < (normal.typ + derated.typ) / 2 else "normal"
