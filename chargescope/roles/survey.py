"""What `info` tells of a capture: the roles as far as they can be given, and what stands in the way."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace

from chargescope.board import Board, load_board
from chargescope.capture import Capture
from chargescope.parts.model import Part
from chargescope.roles import assign_roles
from chargescope.roles.choose import choose_channels
from chargescope.roles.guess import guess_roles
from chargescope.roles.pick import DoubtError
from chargescope.roles.signals import Choice
from chargescope.support.errors import InputError

_MOST_DOUBTS = 8


@dataclass(frozen=True)
class Survey:
    capture: Capture
    # By the channel's name.
    choices: Mapping[str, Choice]
    notes: tuple[str, ...]
    # Why `check` would refuse the capture as it is.
    problem: str | None = None
    # The likeliest options with which it would not, as (option, value); empty if they cannot be guessed.
    guesses: tuple[tuple[str, str], ...] = ()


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
        return Survey(capture, {}, capture.notes, problem, _settling(capture, board, part, {}))
    roles = {} if picks else guess_roles(capture, board, part)
    return Survey(
        capture,
        {pick.channel.name: Choice(role, pick.channel.name, "") for role, pick in picks.items()},
        (*capture.notes, *notes),
        problem if picks else "no channel's name tells its role",
        _settling(capture, board, part, roles),
    )


def _settling(
    capture: Capture, board: Board, part: Part, roles: dict[str, str]
) -> tuple[tuple[str, str], ...]:
    """Starting from `roles`, follow each refusal's likeliest remedy until there is none."""
    tables = {"set": {}, "map": roles}
    for _ in range(_MOST_DOUBTS):
        try:
            extra = load_board(None, **tables)
            values, probes = {**board.values, **extra.values}, {**board.probes, **extra.probes}
            assign_roles(capture, replace(board, values=values, probes=probes), part)
        except InputError as error:
            if not (isinstance(error, DoubtError) and error.likely):
                break
            words = shlex.split(error.likely)
            for option, entry in zip(words[::2], words[1::2], strict=True):
                key, value = entry.split("=", 1)
                tables[option.removeprefix("--")][key] = value
        else:
            return tuple((f"--{name}", "=".join(pair)) for name in tables for pair in tables[name].items())
    return ()
