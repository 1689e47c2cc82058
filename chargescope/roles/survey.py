"""What `info` tells of a capture: the roles as far as they can be given, and what stands in the way."""

from collections.abc import Mapping
from dataclasses import dataclass

from chargescope.board import Board
from chargescope.capture import Analog, Capture, Logic
from chargescope.errors import InputError
from chargescope.parts.model import Part
from chargescope.roles import assign_roles
from chargescope.roles.choose import choose_channels
from chargescope.roles.levels import quantile
from chargescope.roles.signals import Choice

# A working cell, as a share of the regulation voltage.
_BATTERY_SHARE = (0.6, 1.05)


@dataclass(frozen=True)
class Survey:
    capture: Capture
    # By the channel's name.
    choices: Mapping[str, Choice]
    notes: tuple[str, ...]
    # Why `check` would refuse the capture as it is.
    problem: str | None = None
    # Options to try when no name tells a role.
    guesses: tuple[str, ...] = ()


def survey(capture: Capture, board: Board, part: Part) -> Survey:
    try:
        signals = assign_roles(capture, board, part)
    except InputError as error:
        return _refused(capture, board, part, str(error))
    return Survey(capture, {choice.channel: choice for choice in signals.choices}, signals.notes)


def _refused(capture: Capture, board: Board, part: Part, problem: str) -> Survey:
    try:
        picks, notes = choose_channels(capture, board, part)
    except InputError:
        return Survey(capture, {}, capture.notes, problem)
    if not picks:
        guesses = tuple(
            word for pair in _guesses(capture, board, part).items() for word in ("--map", "=".join(pair))
        )
        return Survey(capture, {}, (*capture.notes, *notes), "no channel's name tells its role", guesses)
    choices = {pick.channel.name: Choice(role, pick.channel.name, "") for role, pick in picks.items()}
    return Survey(capture, choices, (*capture.notes, *notes), problem)


def _guesses(capture: Capture, board: Board, part: Part) -> dict[str, str]:
    """The first channel at a battery's voltage, the first current, and the first bit that changes."""
    v_reg = part.limit("v_reg", board.values)
    least, most = (share * (v_reg.range.typ if v_reg else 0) for share in _BATTERY_SHARE)
    guesses: dict[str, str] = {}
    for channel in capture.channels:
        if isinstance(channel, Logic) and len(channel.edges):
            guesses.setdefault("chrg", channel.name)
        elif isinstance(channel, Analog) and channel.unit in (None, "V"):
            if least < quantile(channel.mean, 0.05) and quantile(channel.mean, 0.95) < most:
                guesses.setdefault("bat", channel.name)
        elif isinstance(channel, Analog) and channel.unit == "A":
            guesses.setdefault("ibat", channel.name)
    first = capture.channels[0]
    return guesses or {"chrg" if isinstance(first, Logic) else "bat": first.name}
