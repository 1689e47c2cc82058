"""Which way round a signal is: a current's sign, what a flag's 1 means, and which status pin is which."""

from collections.abc import Sequence

import numpy as np

from chargescope.capture import Logic
from chargescope.roles.evidence import LEAST_FLOW, LEAST_MOVE_V, Overview
from chargescope.roles.pick import DoubtError, Pick

# The share of the evidence that must point one way.
_CLEARLY = 0.8
# BAT this near to the regulation voltage is being held there: a loaded cell falls away at once.
_HELD_AT_REGULATION = 0.985
# The periods at which a charger blinks, or pulses without a battery.
_FLASH_S = (0.005, 3.0)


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
    return bool(ones >= _CLEARLY) == (role != "done")


def flashes(pin: Logic) -> bool:
    periods = np.diff(pin.edges[::2])
    return len(periods) > 1 and bool(_FLASH_S[0] < np.median(periods) < _FLASH_S[1])


def tell_pins_apart(
    pins: Sequence[Logic], seen: Overview, named: bool = False, steady_too: bool = False
) -> dict[str, tuple[Logic, bool]]:
    """Which of some bits behave like CHRG and like DONE, and whether each must be inverted for it.

    `named` pins are known to be status pins. With `steady_too`, bits that never change count as well.
    """
    charging = seen.charging if seen.charging.any() else seen.low.get("chrg", seen.charging)
    changing = [pin for pin in pins if len(pin.edges)]
    if not charging.any():
        # Beside a battery that is not charged, only a flashing LED looks like a status pin.
        pins = list(filter(flashes, pins)) if seen.levels and not named else pins
        return _by_sequence([pin for pin in pins if pin in changing] or list(pins) * steady_too, pins, named)
    earlier, later = ~np.logical_or.accumulate(charging), np.logical_or.accumulate(charging) & ~charging
    found: dict[str, tuple[Logic, bool]] = {}
    # Of two that fit, a status pin is the one that changes at the end of the charge too.
    for pin in sorted(pins if named else changing, key=lambda pin: -min(len(pin.edges), 2)):
        low = 1 - pin.at(seen.times).mean(axis=1)
        at_work = low[charging].mean()
        blinks = len(pin.edges) > len(low) and ((low[charging] > 0) & (low[charging] < 1)).mean() > _CLEARLY
        if at_work > _CLEARLY or blinks:
            found.setdefault("chrg", (pin, False))
        elif at_work < 1 - _CLEARLY and (low[later] > _CLEARLY).any():
            flag = earlier.any() and low[earlier].mean() > _CLEARLY
            found.setdefault("chrg" if flag and not named else "done", (pin, bool(flag and not named)))
        elif at_work < 1 - _CLEARLY and named:
            found.setdefault("done", (pin, False))
    return found


def _by_sequence(
    telling: Sequence[Logic], pins: Sequence[Logic], named: bool
) -> dict[str, tuple[Logic, bool]]:
    """With only the pins to go by, CHRG is the one that is low first, and DONE is never low beside it."""

    def first_low(pin: Logic) -> float:
        return 0.0 if not pin.first_level else pin.edges[0] if len(pin.edges) else np.inf

    if not telling:
        return {}
    chrg = min(telling, key=first_low)
    middles = (chrg.edges[1:] + chrg.edges[:-1]) / 2 if len(chrg.edges) > 1 else np.array([first_low(chrg)])
    others = [pin for pin in (pins if named or len(pins) == 2 else telling) if pin is not chrg]
    done = next((pin for pin in others if (pin.at(middles) | chrg.at(middles)).mean() > _CLEARLY), None)
    # Without a battery both pulse, and CHRG is low for the shorter time.
    if done and min(len(chrg.edges), len(done.edges)) > 10 and _low_share(chrg) > _low_share(done):
        chrg, done = done, chrg
    return {"chrg": (chrg, False)} | ({"done": (done, False)} if done else {})


def _low_share(pin: Logic) -> float:
    return float(1 - pin.at(np.linspace(pin.edges[0], pin.edges[-1], 997)).mean())
