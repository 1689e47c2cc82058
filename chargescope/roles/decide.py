"""From the ranked readings to a decision: use a column, offer it as a hint, or ask."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chargescope.board import Board
from chargescope.capture import Capture
from chargescope.parts.model import Part
from chargescope.readers.window import NAME_COLUMNS, matches
from chargescope.roles.names import POSSIBLE, VAGUE, read_name, words_in
from chargescope.roles.overview import Overview
from chargescope.roles.proposals import propose
from chargescope.roles.reading import UNKNOWN, Reading
from chargescope.roles.search import Joint, Search, column_of
from chargescope.support.errors import either, listed, some_choices
from chargescope.support.units import format_quantity

# In log-odds: a rival within the first is nearly as good, and a column within the second is worth a hint.
_NEARLY, _WORTH_A_HINT = 1.0, 2.5
# Another choice for one of these would change the answer.
_DECISIVE = ("bat", "ibat", "chrg")
# These do not show what the charger did.
_CONTEXT = ("degrees", "load")
_MOST_CELLS = 16


@dataclass(frozen=True)
class Question:
    why: str
    # The likeliest answer, ready for a shell.
    options: str


@dataclass(frozen=True, eq=False)
class Decision:
    search: Search
    chosen: Joint
    hints: list[Reading]
    questions: list[Question]


def decide(capture: Capture, board: Board, part: Part) -> Decision:
    seen = Overview(capture, board, part)
    search = Search(propose(capture, board, part), seen)
    best, *others = search.ranked()
    close = [joint for joint in others if joint.score > best.score - _NEARLY]
    kept, questions = [], []
    for reading in best.readings:
        rivals = [
            joint.of(reading.role) for joint in close if not _alike(seen, reading, joint.of(reading.role))
        ]
        rivals += _namesakes(search, seen, reading)
        if reading.basis == "by its values" and rivals:
            continue
        if reading.unit is UNKNOWN and (reading.role in (*_DECISIVE, "vin") or reading.probe):
            questions.append(_unknown_factor(seen, reading))
        elif reading.unit is UNKNOWN:
            continue
        elif reading.role in _DECISIVE and any(rivals):
            questions.append(_which(capture, [reading, *dict.fromkeys(filter(None, rivals))]))
        kept.append(reading)
    chosen = Joint(best.score, tuple(kept))
    hints = _hints(search, chosen) if len(kept) < len(capture.channels) else []
    if all(each.role in _CONTEXT for each in kept):
        questions.append(_nothing_found(capture, hints))
    return Decision(search, chosen, hints, questions)


def _namesakes(search: Search, seen: Overview, bat: Reading) -> list[Reading]:
    """Other batteries that are named as plainly. No law says which device the user means."""
    if bat.role != "bat" or bat.basis != "by name" or not (bat.name.place == "bat" or bat.name.owner):
        return []
    return [
        each
        for each in search.readings
        if (each.role, each.prior) == ("bat", bat.prior)
        and each.channel is not bat.channel
        and not _alike(seen, bat, each)
        and search.gain(each, Joint(0.0, ())) > bat.prior - 1
    ]


def _hints(search: Search, chosen: Joint) -> list[Reading]:
    """Columns that the laws nearly support, and plainly named ones that they contradict."""
    nearly = [each for each in search.ranked(_WORTH_A_HINT)[0].readings if each.basis == "by its values"]
    named = [
        each
        for each in search.readings
        if each.prior > (POSSIBLE + 1 if each.role == "ibat" else VAGUE + 1)
        and -15 < search.gain(each, chosen) < 0
    ]
    hints: list[Reading] = []
    for each in (*nearly, *named):
        if all(
            each.role != other.role and column_of(each) != column_of(other)
            for other in (*chosen.readings, *hints)
        ):
            hints += [each] * (each.role not in _CONTEXT and each.unit is not UNKNOWN)
    return hints


def _alike(seen: Overview, one: Reading, other: Reading | None) -> bool:
    """Columns that agree are one signal, as a current and its average are. Two files may be two units."""
    if not other or (other.channel.name != one.channel.name and "/" in one.channel.name[1:]):
        return False
    own, others = seen.of(one), seen.of(other)
    share = 0.03 if one.role == "bat" else 0.1
    return bool(
        np.quantile(np.abs(own.level - others.level), 0.9)
        <= max(share * own.size, 2 * own.least_flow * (one.role == "ibat"))
    )


def _which(capture: Capture, rivals: Sequence[Reading]) -> Question:
    role, columns = rivals[0].role, list(dict.fromkeys(each.channel.name for each in rivals))
    if devices := _devices(capture, rivals):
        return Question(f"it holds {role} of several devices; choose one with {either(devices)}", devices[0])
    if len(columns) < 2 and any(each.direction for each in rivals):
        # No option says that a current has no sign.
        signed = [
            each.option("x1") if each.is_plain else each.own_option for each in rivals if not each.direction
        ]
        signs = list(dict.fromkeys(signed)) or [rivals[0].option("x1")]
        why = f"{columns[0]} may have no sign, so that a discharge looks like a charge"
        return Question(f"{why}; if it has one, give {either(signs)}; if not, --map {role}=none", signs[0])
    options = [
        each.option("x1") if each.is_plain and len(columns) < 2 else each.own_option for each in rivals[:4]
    ]
    doubt = f"more than one channel may be {role}" if columns[1:] else f"{columns[0]} can be read in two ways"
    return Question(f"{doubt}; choose with {either(dict.fromkeys(options))}", options[0])


def _devices(capture: Capture, rivals: Sequence[Reading]) -> list[str]:
    """The same name after different words is the same signal of several devices."""
    owners = list(dict.fromkeys(tuple(words_in(each.channel.name)) for each in rivals))
    shared = set.intersection(*map(set, owners))
    words = [next((word for word in owner if word not in shared), "") for owner in owners]
    names = {each.channel.name for each in rivals}
    if any(read_name(word).meanings or word.isdigit() for word in words):
        return []
    if len(owners) < 2 or not all(
        word and sum(matches(n, word, by_word=True) for n in names) == 1 for word in words
    ):
        return []
    # --where would take a column of that name first.
    headings = {name.casefold() for name in (*capture.unread, *(each.name for each in capture.channels))}
    column = next((name for name in (capture.name_column, *NAME_COLUMNS) if name not in headings), "file")
    return [f"--where {shlex.quote(f'{column}={word}')}" for word in words[:6]]


def _unknown_factor(seen: Overview, reading: Reading) -> Question:
    """The factor is never guessed: one that was made to fit would pass any regulation voltage."""
    plain = Reading(reading.role, reading.channel, reading.name, 0.0, reading.basis, probe=reading.probe)
    top, part, option = seen.of(plain).size, seen.part, reading.own_option
    figures = (
        "the volts or amperes per count" if "FACTOR" in option else "the resistors above and below the probe"
    )
    remedies = [f"{option} with {figures}", f"{reading.option('x1')} if it really is so"]
    volts = top / 1000 if top > 200 else top
    cells = round(volts / seen.full * part.cells + 0.35)
    if (
        reading.role == "bat"
        and part.cells < cells <= _MOST_CELLS
        and volts / cells * part.cells > 0.75 * seen.full
    ):
        settable = "v_reg" in part.figures and "cells" in part.needs("v_reg")
        remedies.insert(0, f"--set cells={cells}" if settable else f"the --part that charges {cells} cells")
        option = remedies[0] if settable else option
    unit = reading.name.unit or ""
    shown = format_quantity(top, unit, 3) if unit else f"{top:.4g}"
    expected = (
        f"{part.name} charges to {seen.full:g} V" if reading.role in ("bat", "vin") else "that is too much"
    )
    return Question(
        f"{reading.channel.name} reaches {shown}, but {expected}; use {'; or '.join(remedies)}", option
    )


def _nothing_found(capture: Capture, hints: Sequence[Reading]) -> Question:
    names = [each.name for each in capture.channels]
    opening = f"no channel is clearly a charger's signal; the channels are {some_choices(names)}"
    if not hints:
        return Question(f"{opening}. Say which is which with --map ROLE=CHANNEL", "")
    guesses = listed(f"{each.channel.name} may be {each.role}" for each in hints)
    return Question(f"{opening}. {guesses}", " ".join(each.own_option for each in hints))
