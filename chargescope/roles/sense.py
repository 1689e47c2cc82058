"""A current logged with the other sign, and a state column in which 1 means yes."""

import numpy as np

from chargescope.capture import Logic
from chargescope.roles.evidence import LEAST_FLOW, LEAST_MOVE_V, Overview
from chargescope.roles.pick import DoubtError, Pick

# The share of the evidence that must point one way.
_CLEARLY = 0.8
# BAT this near to the regulation voltage is being held there: a loaded cell falls away at once.
_HELD_AT_REGULATION = 0.985


def is_reversed(pick: Pick, seen: Overview, v_reg: float) -> bool:
    """A sensor at the cell goes negative too, but only while BAT falls."""
    current = seen.levels[pick.role]
    drawn = current < -max(LEAST_FLOW[pick.role], 0.1 * np.abs(current).max())
    never_positive = current.max() < max(LEAST_FLOW[pick.role], -0.1 * current.min())
    if not drawn.any():
        return False
    if pick.role == "vcs":
        return bool(never_positive)
    if "bat" not in seen.levels:
        if never_positive:
            raise DoubtError(
                f"{pick.channel.name} is never positive; if its sign is reversed use {pick.option('x-1')}, "
                f"and if the cell is really discharging {pick.option('x1')}",
                pick.option("x-1"),
            )
        return False
    bat = seen.levels["bat"]
    steady = np.abs(np.diff(current)) < 0.3 * np.abs(current[1:])
    moves = (np.diff(bat) * np.sign(current[1:]))[steady & (np.abs(current[1:]) > LEAST_FLOW[pick.role])]
    if -moves.sum() > max(LEAST_MOVE_V, (2 * _CLEARLY - 1) * np.abs(moves).sum()):
        return True
    tapers = (
        drawn.sum() > 3
        and current[drawn][-1] > current[drawn][0] / 2
        and (np.diff(current[drawn]) >= 0).mean() > _CLEARLY
    )
    return bool(
        never_positive
        and tapers
        and bat[drawn].min() > _HELD_AT_REGULATION * v_reg
        and np.ptp(bat[drawn]) < LEAST_MOVE_V
    )


def one_means_yes(role: str, column: Logic, seen: Overview) -> bool | None:
    """By the column's value while the battery charges; None if the capture does not show that."""
    if not seen.charging.any():
        return None
    ones = column.at(seen.times[seen.charging]).mean()
    if 1 - _CLEARLY < ones < _CLEARLY:
        return None
    return bool(ones >= _CLEARLY) == (role == "chrg")
