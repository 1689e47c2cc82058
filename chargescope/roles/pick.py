"""The channel picked for a role, and the option that would pick or scale it otherwise."""

import shlex
from dataclasses import dataclass

from chargescope.board import ROLES, Probe
from chargescope.board.entries import DIVIDER_BLANK
from chargescope.capture import Channel, Words
from chargescope.support.errors import InputError

PIN_ROLES = ("chrg", "done", "drv", "power")


class DoubtError(InputError):
    """A refusal that an option settles. `likely` is the best guess at it, ready for a shell."""

    def __init__(self, message: str, likely: str | None = None) -> None:
        super().__init__(message)
        self.likely = likely


@dataclass(frozen=True, eq=False)
class Pick:
    role: str
    channel: Channel
    # None if it was found by its name.
    probe: Probe | None = None
    # Its name is a state's, such as `charging`, so 1 may mean that the state holds.
    state: bool = False
    # It was found by a name that fits other signals too, such as `voltage`.
    vague: bool = False

    @property
    def how(self) -> str:
        return "by --map" if self.probe else "by its words" if isinstance(self.channel, Words) else "by name"

    @property
    def vouched(self) -> bool:
        return bool(self.probe and self.probe.vouched)

    @property
    def settled(self) -> bool:
        """Whether the user has said which way round it is."""
        return self.vouched or bool(self.probe and self.probe.invert)

    def option(self, modifier: str = "") -> str:
        """The --map that picks this channel, ready for a shell. A factor keeps the unit that was given."""
        if self.probe and self.probe.unit_scale and modifier.startswith(("x", DIVIDER_BLANK)):
            modifier = f"{prefixed(self.probe.unit_scale, ROLES[self.role])}:{modifier}"
        return map_option(self.role, self.channel.name, modifier)


def ask_for_divider(pick: Pick) -> str:
    """The ratio is never guessed: one made to fit would pass any regulation voltage."""
    return (
        f"{pick.option(DIVIDER_BLANK)} with the divider's own resistors, "
        "from the signal to the probe and from there to ground"
    )


def prefixed(scale: float, unit: str) -> str:
    return {1e-3: "m", 1e-6: "u", 1e-9: "n"}.get(scale, "") + unit


def map_option(role: str, name: str, modifier: str = "") -> str:
    return "--map " + shlex.quote(f"{role}={name}" + (f":{modifier}" if modifier else ""))
