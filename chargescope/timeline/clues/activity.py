"""Whether it charges, by the current and by BAT's course."""

import numpy as np

from chargescope.capture import Bools, Floats
from chargescope.timeline.bench import Bench
from chargescope.timeline.shapes import Shapes

# When its load changes, a cell moves by up to this share of its voltage by itself, within about this time.
_RELAXATION, _RELAXATION_S = 0.006, 300.0
# What moves BAT in less than this is hum, or a change of current.
_QUICKEST_TREND_S = 5.0
# A charge of C/100 lifts a cell by this share of its voltage in an hour.
_SLOWEST_RISE = 0.0012
# Above this share of the regulation voltage, a level BAT may be a regulator's doing.
_MAY_BE_HELD = 0.94
# No taper outlasts this. With nothing else to go by, a BAT that stays level for longer is at rest.
LONGEST_TAPER_S = 4 * 3600.0


def activity_clues(bench: Bench, shapes: Shapes, held: Bools) -> dict[str, Bools | Floats]:
    clues: dict[str, Bools | Floats] = {}
    if bench.current:
        clues |= {"flowing": bench.flow.flowing, "no_current": bench.current.known & ~bench.flow.flowing}
    if bench.bat and (bat := shapes.course):
        seconds = bench.grid.seconds_of(bat.starts, bat.stops)
        relaxation = _RELAXATION * bench.v_reg.typ * np.exp(-seconds / _RELAXATION_S)
        sigma = np.hypot(np.hypot(bat.move_sigma, shapes.band), relaxation)
        # A step is a piece of a cell or two. A load that lets go makes one too.
        move = bat.move * ((bat.sizes > 2) & (seconds > _QUICKEST_TREND_S))
        least_rise = _SLOWEST_RISE * bench.v_reg.typ * seconds / 3600
        least_rise *= (bat.level < _MAY_BE_HELD * bench.v_reg.low) | (seconds > LONGEST_TAPER_S)
        trend = _surety((move - least_rise) / sigma)
        known = bench.bat.known
        clues |= {
            "bat_rises": bat.spread(trend.clip(0)) * known,
            "bat_sinks": bat.spread((-trend).clip(0)) * (known & ~held),
        }
    return clues


def _surety(sigmas: Floats) -> Floats:
    """From -1 to 1, and nothing within one sigma. As in Student's t, even many sigmas are no certainty."""
    excess = np.sign(sigmas) * (np.abs(sigmas) - 1).clip(0)
    return excess / np.sqrt(2 + excess**2)
