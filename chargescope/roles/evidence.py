"""A coarse view of the charge, from which a wrong scale, sign or sense shows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from chargescope.capture import Analog, Bools, Floats, Logic, Words
from chargescope.roles.levels import at

_STRETCHES, _LOOKS_PER_STRETCH = 48, 15
# Less than these is an offset or a drift, not a charge.
LEAST_MOVE_V = 0.03
LEAST_FLOW = {"ibat": 0.015, "vcs": 0.005, "iset": 0.05}


@dataclass(frozen=True, eq=False)
class Overview:
    """Each signal's median in each of some dozens of equal stretches."""

    # The times looked at, a row for each stretch.
    times: Floats
    levels: Mapping[str, Floats]
    low: Mapping[str, Bools]
    # Where a logger's own words say that it charges.
    said: Bools | None = None

    @property
    def current_role(self) -> str | None:
        return next((role for role in LEAST_FLOW if role in self.levels), None)

    @property
    def flowing(self) -> Bools | None:
        """Where a current sensor shows a charge."""
        if not (role := self.current_role):
            return None
        return self.levels[role] > max(LEAST_FLOW[role], 0.2 * self.levels[role].max())

    @property
    def rising(self) -> Bools:
        """Where BAT climbs on both sides, as it does not after a single step."""
        bat = self.levels.get("bat", np.zeros(_STRETCHES))
        steps = np.diff(bat) > 0
        climbing = np.pad(steps[:-1] & steps[1:], 1)
        gained = np.diff(bat)[climbing[:-1]].sum()
        return climbing & (gained > LEAST_MOVE_V and gained > np.abs(np.diff(bat)).sum() / 5)

    @property
    def charging(self) -> Bools:
        if self.flowing is not None:
            return self.flowing
        return self.rising if self.said is None or self.rising.any() else self.said


def overview(
    analog: Mapping[str, Analog], logic: Mapping[str, Logic], duration: float, status: Words | None = None
) -> Overview:
    times = np.linspace(0, duration, _STRETCHES * _LOOKS_PER_STRETCH).reshape(_STRETCHES, -1)
    levels = {
        role: np.sort(at(_without_failed_reads(channel), times))[:, _LOOKS_PER_STRETCH // 2]
        for role, channel in analog.items()
    }
    low = {role: pin.at(times).sum(axis=1) == 0 for role, pin in logic.items()}
    return Overview(times, levels, low, (status.at(times) == "charging").all(axis=1) if status else None)


def _without_failed_reads(channel: Analog) -> Analog:
    """In a short log a stretch holds only a reading or two, and its median would keep a failed one."""
    if not _STRETCHES < len(channel.mean) < _STRETCHES * _LOOKS_PER_STRETCH:
        return channel
    padded = np.pad(channel.mean, 2, mode="reflect")
    return replace(channel, mean=np.median(np.lib.stride_tricks.sliding_window_view(padded, 5), axis=1))
