"""What a law is, and the measures that laws share."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from chargescope.capture import Bools, Floats
from chargescope.roles.overview import Overview, View

CHARGE_CURRENTS, CURRENTS = "ibat iset vcs", "ibat iset vcs iin"
# A move of BAT by this share is no noise and no drift.
CLEAR_MOVE = 0.008
# Within this, only a load or a contact moves BAT far.
_QUICK_S = 10.0


class Law(NamedTuple):
    # For each argument, the roles that it may have.
    roles: tuple[tuple[str, ...], ...]
    weigh: Callable[..., float]
    # It speaks of the size of its first signal, so it says nothing of one whose factor is unknown.
    needs_unit: bool

    @property
    def reason(self) -> str:
        return (self.weigh.__doc__ or "").splitlines()[0].removesuffix(".")


LAWS: list[Law] = []


def law(*roles: str, needs_unit: bool = False) -> Callable[[Callable[..., float]], Callable[..., float]]:
    def register(weigh: Callable[..., float]) -> Callable[..., float]:
        LAWS.append(Law(tuple(tuple(each.split()) for each in roles), weigh, needs_unit))
        return weigh

    return register


def share_of(mask: Bools) -> float:
    return float(mask.mean()) if len(mask) else 0.0


def correlation(one: Floats, other: Floats) -> float:
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-30))


def trend(seen: Overview, bat: View, where: Bools) -> float:
    """How surely BAT climbs (1) or sinks (-1) in these steps. A jump is a load's or a probe's doing."""
    size = max(bat.size, 0.2 * seen.full)
    gentle = where & (np.abs(bat.change) < (0.1 if seen.step > _QUICK_S else 0.02) * size)
    stretches = np.count_nonzero(np.diff(gentle, prepend=False))
    doubt = CLEAR_MOVE * size + bat.noise * math.sqrt(stretches)
    return math.tanh((bat.change[gentle].sum() / doubt / 2) ** 3)


def near_top(bat: View) -> Bools:
    """Nowhere, if it is never anywhere else."""
    near = bat.level > 0.985 * bat.top - 2 * bat.noise
    return near & ~near.all()
