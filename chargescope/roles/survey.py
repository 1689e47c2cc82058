"""What `info` tells of a capture: the roles as far as they can be given, and what stands in the way."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass

from chargescope.board import Board, load_board
from chargescope.capture import Capture
from chargescope.parts.model import Part
from chargescope.readers.window import with_chosen_channels
from chargescope.roles import assign_roles
from chargescope.roles.choose import choose_channels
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
    problem: str | None
    # The likeliest options to add, as (option, value), and whether `check` then takes the capture.
    guesses: tuple[tuple[str, str], ...]
    settled: bool


def survey(capture: Capture, board: Board, part: Part) -> Survey:
    try:
        signals = assign_roles(capture, board, part)
        choices, notes, problem = signals.choices, signals.notes, None
    except InputError as error:
        choices, notes, problem = _by_name_alone(capture, board, part), capture.notes, str(error)
    return Survey(
        capture,
        {each.channel: each for each in choices},
        notes,
        problem,
        *_following_advice(capture, board, part),
    )


def _by_name_alone(capture: Capture, board: Board, part: Part) -> tuple[Choice, ...]:
    try:
        return tuple(
            Choice(role, pick.channel.name, "")
            for role, pick in choose_channels(capture, board, part).picks.items()
        )
    except InputError:
        return ()


def _following_advice(capture: Capture, board: Board, part: Part) -> tuple[tuple[tuple[str, str], ...], bool]:
    """Take each piece of advice that `check` would give, until it gives no more."""
    tables: dict[str, dict[str, str]] = {"where": {}, "set": {}, "map": {}}
    settled = False
    for _ in range(_MOST_DOUBTS):
        try:
            extra = load_board(None, **tables)
            chosen = capture
            for owner in tables["where"].values():
                chosen = with_chosen_channels(capture, Board(where={"channel": owner}), ())
            hints = assign_roles(chosen, extra.over(board), part).hints
            advice, settled = " ".join(hint.option for hint in hints), True
        except InputError as error:
            advice, settled = (error.likely or "") if isinstance(error, DoubtError) else "", False
        if not (words := shlex.split(advice)):
            break
        for option, entry in zip(words[::2], words[1::2], strict=True):
            key, value = entry.split("=", 1)
            tables[option.removeprefix("--")][key] = value
    return tuple((f"--{name}", "=".join(pair)) for name in tables for pair in tables[name].items()), settled
