"""A capture's channels under the roles that they play."""

from collections.abc import Mapping
from dataclasses import dataclass

from chargescope.capture import Analog, Logic


@dataclass(frozen=True)
class Choice:
    """Which channel plays a role, for the user to verify."""

    role: str
    channel: str
    # "by name" or "by --map", then any scaling or inversion: "by name, read as mV".
    how: str


@dataclass(frozen=True, eq=False)
class Signals:
    duration: float
    # Role -> its readings in volts or amperes, as at the chip's pin. A pin captured as volts is here too.
    analog: Mapping[str, Analog]
    # Role -> its bits; 0 is pulled low. Holds `chrg`, `done` and `drv` however they were captured.
    logic: Mapping[str, Logic]
    gaps: tuple[tuple[float, float], ...] = ()
    choices: tuple[Choice, ...] = ()
    # The capture's notes, then what was assumed in giving roles.
    notes: tuple[str, ...] = ()

    def __contains__(self, role: str) -> bool:
        return role in self.analog or role in self.logic
