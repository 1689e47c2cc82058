"""Why a charge current is not steady while BAT is not being held."""

import numpy as np

from chargescope.capture import Floats
from chargescope.timeline.plateaus import FEWEST_CELLS
from chargescope.timeline.scene import Scene
from chargescope.timeline.series import chunk_medians, length
from chargescope.timeline.trace import Trace

# A real chip's full current may droop by this share over a charge.
_DROOP = 0.1
# No package gets hot enough to fold back on less, not even a SOT-23 in a hot case.
LEAST_HOT_WATTS = 0.15
# A source that has lost this share of its highest voltage is at its limit.
_SAG = 0.07


def name_unsteady(scene: Scene, cells: slice) -> str | None:
    bench = scene.bench
    if scene.supply.sags(cells) and bench.current:
        return "input_limited"
    if not bench.current or length(cells) < 2 * FEWEST_CELLS:
        return None
    amperes = chunk_medians(bench.current.raw[cells], 12)
    if _holds_power(scene, cells, amperes):
        return "thermal_limited"
    if _is_drooping_full_current(scene, cells, amperes):
        return "cc"
    if bench.vin and bench.vin.median(cells) < (1 - _SAG) * bench.vin.clean.max():
        return "input_limited"
    # A switcher that tracks a panel has no other reason to wander.
    wanders = (np.diff(amperes) > max(0.05 * amperes.max(), scene.flow.threshold)).any()
    return "input_limited" if bench.vin and wanders and "v_mppt_pin" in bench.part.figures else None


def tapers(current: Trace, cells: slice, level: float) -> bool:
    """Whether a current leaves `level` as a cell's does: smoothly, and fastest at first."""
    if length(cells) < 2 * FEWEST_CELLS:
        return False
    steps = chunk_medians(current.raw[cells], 6)
    falls, slack = -np.diff(steps), 4 * current.scatter(length(cells) // 6) + current.resolution
    begins_at_level = current.clean[cells.start] > 0.75 * level
    # A load switched off falls in one go.
    gradual = np.diff(current.clean[cells.start - 1 : cells.stop]).min() > -level / 3
    slows_down = falls.min() > -slack and falls[0] > 1.4 * falls[-1]
    return bool(gradual and begins_at_level and slows_down and steps[-1] < 0.75 * level)


def _spread(values: Floats) -> float:
    """Relative, and without the first step, in which the die is still warming up."""
    middle = float(np.median(values))
    return float(np.ptp(values[1:]) / middle) if middle > 0 else np.inf


def _holds_power(scene: Scene, cells: slice, amperes: Floats) -> bool:
    """Held at its temperature, a linear charger burns a constant power."""
    bench = scene.bench
    if not (bench.vin and bench.bat) or bench.part.kind == "buck":
        return False
    watts = chunk_medians(bench.vin.raw[cells] - bench.bat.raw[cells], len(amperes)) * amperes
    hot_enough = bench.current_unit != "A" or np.median(watts) > LEAST_HOT_WATTS
    return bool(hot_enough and _spread(amperes) > 0.015 and _spread(watts) < _spread(amperes) / 2)


def _is_drooping_full_current(scene: Scene, cells: slice, amperes: Floats) -> bool:
    """Nearly steady while the cell fills by a good part."""
    bench = scene.bench
    filled = bench.bat is not None and bench.bat.change(cells) > 0.04 * bench.v_reg.typ
    return bool(filled and _spread(amperes) < _DROOP and np.median(amperes) > 0.8 * bench.peak_current)
