"""Which channel plays each role: the one that --map names, else the one whose name and contents fit best."""

import re
import shlex
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from chargescope.board import ROLES, Board, Probe
from chargescope.capture import Analog, Capture, Channel, Floats, Logic, Words
from chargescope.parts.model import Part
from chargescope.readers.headings import parse_heading
from chargescope.readers.recording import LOGIC_SUFFIX
from chargescope.readers.window import NAME_COLUMNS, matches
from chargescope.roles.levels import peak, thinned
from chargescope.roles.names import EITHER_PIN, VAGUE, Claim, claim_of, is_request, words_in
from chargescope.roles.pick import PIN_ROLES, DoubtError, Pick, map_option
from chargescope.roles.states import find_degrees, find_power, find_status
from chargescope.support.errors import InputError, either, unknown_name

# A TEMP pin stays under its supply; a bare column beyond these is in degrees or counts.
_TEMP_PIN_V = (-0.3, 6.5)
# Two columns that agree this well are one signal, such as a gauge's bus and load voltages.
_SAME_SIGNAL = 0.03
_FEWEST_TO_TELL = 20
_MOST_CODES = 16


class Chosen(NamedTuple):
    picks: dict[str, Pick]
    # Status pins whose names do not say which is CHRG and which DONE.
    either_pins: list[Channel]
    # On the channels that were passed over.
    notes: list[str]


def choose_channels(capture: Capture, board: Board, part: Part) -> Chosen:
    names = [channel.name for channel in capture.channels]
    picks = {
        role: _mapped(capture, role, probe, part)
        for role, probe in board.probes.items()
        if role != "time" and not probe.drops_role(names)
    }
    candidates: defaultdict[str, list[tuple[Claim, Channel]]] = defaultdict(list)
    notes = []
    for channel in _others(capture, picks):
        claim = _claim(channel, part)
        if not claim or claim.role in board.probes:
            continue
        if objection := _objection(claim, channel, capture) or _lacking_pin(claim, part):
            notes += [f"{channel.name} was left out: {objection}."] * (objection is not _OTHER_QUANTITY)
        else:
            candidates[claim.role].append((claim, channel))
    if "ibat" in (*picks, *candidates) and all(claim.vague for claim, _ in candidates.get("vcs", ())):
        notes += [
            f"{channel.name} was left out as a gauge's own shunt; "
            f"if it is CSP minus BAT, use {map_option('vcs', channel.name)}."
            for _, channel in candidates.pop("vcs", ())
        ]
    either_pins = [channel for _, channel in candidates.pop(EITHER_PIN, ())]
    for role, found in candidates.items():
        picks[role], passed_over = _best(role, found, capture)
        notes += (
            [f"{picks[role].channel.name} was taken as {role}, not {either(passed_over)}."]
            if passed_over
            else []
        )
    for role, find in (("status", find_status), ("power", find_power), ("degrees", find_degrees)):
        if role not in (*picks, *board.probes) and (telling := find(_others(capture, picks))):
            picks[role] = Pick(role, telling)
    return Chosen({role: picks[role] for role in ROLES if role in picks}, either_pins, notes)


def _others(capture: Capture, picks: dict[str, Pick]) -> list[Channel]:
    taken = {pick.channel.name.removesuffix(LOGIC_SUFFIX) for pick in picks.values()}
    return [channel for channel in capture.channels if channel.name.removesuffix(LOGIC_SUFFIX) not in taken]


def _claim(channel: Channel, part: Part) -> Claim | None:
    claim = None if isinstance(channel, Words) else claim_of(channel.name, part)
    as_bits = isinstance(channel, Logic) and len(channel.edges) and not channel.name.endswith(LOGIC_SUFFIX)
    # One bit of the input says whether it is there.
    return Claim("power", VAGUE, state=True) if claim and claim.role == "vin" and as_bits else claim


def _mapped(capture: Capture, role: str, probe: Probe, part: Part) -> Pick:
    channel = find_channel(capture, probe.channel, role)
    claim = claim_of(channel.name, part)
    if isinstance(channel, Words) and role not in ("status", "power"):
        raise InputError(
            f"{channel.name} holds words, which only status and power can be; map another channel"
        )
    # A bare flag that the user maps as `power` is 1 while the input is there, unless it has the pin's name.
    state = claim.state if claim and (claim.role == role or role != "power") else role == "power"
    return Pick(role, channel, probe, state=state)


def find_channel(capture: Capture, wanted: str, role: str) -> Channel:
    names = [channel.name for channel in capture.channels]
    for spelling in (lambda name: name.removesuffix(LOGIC_SUFFIX), _folded, _bare, _leaf):
        found = [
            channel
            for channel in capture.channels
            if channel.name == wanted
            or spelling(channel.name) == (_bare if spelling is _leaf else spelling)(wanted)
        ]
        found = [each for each in found if isinstance(each, Logic) == (role in PIN_ROLES)] or found
        if len(found) > 1:
            raise InputError(
                f"{wanted!r} may be {either(each.name for each in found)}; give {role} the whole name"
            )
        if found:
            return found[0]
    if number := re.fullmatch(r"col(?:umn)? ?(\d{1,6})", wanted, re.IGNORECASE):
        columns = capture.columns or names
        name = columns[int(number[1]) - 1] if 0 < int(number[1]) <= len(columns) else None
        if name is None:
            raise InputError(
                f"{wanted} is no signal: of the {len(columns)} columns, the signals are {', '.join(names)}"
            )
        return capture.channels[names.index(name)]
    if wanted.casefold() in map(str.casefold, capture.unread):
        raise InputError(f"{wanted} holds no readings; map one of {', '.join(names)}")
    why = [note for note in capture.notes if re.search(rf"(?<!\w){re.escape(wanted)}(?!\w)", note)]
    raise InputError(
        ". ".join([str(unknown_name("channel", wanted, names)), *why[:1]]).replace("?.", "?").rstrip(".")
    )


def _folded(name: str) -> str:
    return "".join(name.removesuffix(LOGIC_SUFFIX).casefold().split())


def _bare(name: str) -> str:
    return _folded(parse_heading(name.removesuffix(LOGIC_SUFFIX)).stem)


def _leaf(name: str) -> str:
    """Without the device or the topic before it."""
    return re.split(r"[./](?=[^\W\d])", _bare(name))[-1]


_OTHER_QUANTITY = "it measures something else"


def _objection(claim: Claim, channel: Channel, capture: Capture) -> str | None:
    """Why a channel cannot play the role that its name claims."""
    if not isinstance(channel, Analog):
        assert isinstance(channel, Logic)
        if claim.role == "power" and claim.state and not (len(channel.edges) or channel.first_level):
            return _OTHER_QUANTITY  # It may as well be watts.
        if claim.role in (*PIN_ROLES, EITHER_PIN) or _is_zero_among_readings(channel, capture):
            return None
        # Its volts are there too, or it is a number such as a cycler's `Cell`.
        harmless = channel.name.endswith(LOGIC_SUFFIX) or not len(channel.edges)
        return _OTHER_QUANTITY if harmless else f"it holds only 0 and 1, and {claim.role} needs readings"
    if claim.role == "temp" and not channel.unit and not _like_temp_pin(channel):
        remedy = f"if it is, in millivolts, use {map_option('temp', channel.name, 'mV')}"
        return _OTHER_QUANTITY if find_degrees([channel]) else f"it is not the TEMP pin's voltage ({remedy})"
    if claim.state or channel.unit not in (None, ROLES.get(claim.role, "V")):
        return _OTHER_QUANTITY
    if claim.role in ("chrg", "done", EITHER_PIN) and _holds_codes(channel):
        return "it holds a register's codes, not a pin's two levels"
    if claim.role == "chrg" and "volt" in channel.name.lower() and not np.ptp(channel.mean):
        return _OTHER_QUANTITY  # A gauge's ChgVolt is the voltage that it asks for.
    if _is_set_point(channel, capture):
        return (
            "it never moves as a measurement does, so it is what was asked for; if not, "
            f"use {map_option(claim.role, channel.name)}"
        )
    return None


def _is_set_point(channel: Analog, capture: Capture) -> bool:
    """A gauge's ChargingCurrent and a supply's Iset are named like signals, but hold still."""
    words = "".join(words_in(parse_heading(channel.name).stem))
    asks = re.search(r"charging(voltage|current)$", words) or (
        words == "iset" and any(is_request(each.name) for each in capture.channels if each is not channel)
    )
    values = thinned(channel.mean)
    return bool(asks) and len(values) > _FEWEST_TO_TELL and _is_still(values)


def _holds_codes(channel: Analog) -> bool:
    values = np.unique(thinned(channel.mean))
    return not channel.unit and len(values) > 2 and bool(np.isin(values, range(_MOST_CODES)).all())


def _is_still(values: Floats) -> bool:
    return bool(
        np.count_nonzero(np.diff(values)) <= max(3, len(values) / 100) and len(np.unique(values)) <= 4
    )


def _lacking_pin(claim: Claim, part: Part) -> str | None:
    """A plain name for a pin that the part lacks speaks against the part, a vague one against the name."""
    pin = "csp" if claim.role == "vcs" else claim.role
    lacking = claim.vague and pin != "ibat" and lacks_pin(part, pin)
    return f"{part.name} has no {pin.upper()} pin" if lacking else None


def lacks_pin(part: Part, pin: str) -> bool:
    return part.kind != "unknown" and pin not in part.pins


def _is_zero_among_readings(channel: Logic, capture: Capture) -> bool:
    """In a logger's table, a column of zeros is a reading like its neighbours."""
    unchanging = (
        not channel.first_level and not len(channel.edges) and not channel.name.endswith(LOGIC_SUFFIX)
    )
    return (
        unchanging
        and capture.format not in ("sigrok", "vcd", "dsview", "saleae")
        and any(isinstance(each, Analog) for each in capture.channels)
    )


def _like_temp_pin(channel: Analog) -> bool:
    return peak(channel.mean) <= _TEMP_PIN_V[1] and -peak(-channel.mean) >= _TEMP_PIN_V[0]


def _best(role: str, found: list[tuple[Claim, Channel]], capture: Capture) -> tuple[Pick, list[str]]:
    def merit(candidate: tuple[Claim, Channel]) -> tuple[bool, bool, int, bool, bool]:
        claim, channel = candidate
        analog = isinstance(channel, Analog)
        return (
            not _like_per_cent(role, channel),
            # A measured value beats a set-point, whatever their names.
            not (isinstance(channel, Analog) and _is_still(thinned(channel.mean))),
            claim.strength,
            analog != (role in PIN_ROLES),
            isinstance(channel, Analog) and channel.unit is not None,
        )

    (claim, best), *others = sorted(found, key=merit, reverse=True)
    _require_one_owner(role, [each for each in found if not _like_per_cent(role, each[1])] or found, capture)
    rivals = [each[1] for each in others if merit(each) == merit((claim, best)) and not _agree(each[1], best)]
    if rivals:
        options = [map_option(role, channel.name) for channel in (best, *rivals[:3])]
        raise DoubtError(f"more than one channel may be {role}; choose with {either(options)}", options[0])
    passed_over = [channel.name for _, channel in others if _folded(channel.name) != _folded(best.name)]
    return Pick(role, best, state=claim.state, vague=claim.vague), passed_over


def _require_one_owner(role: str, found: list[tuple[Claim, Channel]], capture: Capture) -> None:
    """The same name after different words is the same signal of several devices."""
    plainest = max(claim.plainness for claim, _ in found)
    owners = list(
        dict.fromkeys(claim.owner for claim, _ in found if claim.owner and claim.plainness == plainest)
    )
    if len(owners) < 2 or any(not claim.owner and claim.plainness == plainest for claim, _ in found):
        return
    shared = set.intersection(*map(set, owners))
    words = [next((word for word in owner if word not in shared), "") for owner in owners]
    names = [channel.name for claim, channel in found if claim.owner in owners]
    if len(set(words)) == len(words) and all(
        sum(matches(name, word, by_word=True) for name in names) == 1 for word in words
    ):
        # --where would take a column of that name first.
        headings = {name.casefold() for name in (*capture.unread, *(each.name for each in capture.channels))}
        column = next((name for name in (capture.name_column, *NAME_COLUMNS) if name not in headings), "file")
        options = [f"--where {shlex.quote(f'{column}={word}')}" for word in words[:6]]
        raise DoubtError(f"it holds {role} of several devices; choose one with {either(options)}", options[0])


def _like_per_cent(role: str, channel: Channel) -> bool:
    """A bare column named `battery` is often its state of charge."""
    return (
        role == "bat" and isinstance(channel, Analog) and not channel.unit and 20 < peak(channel.mean) <= 101
    )


def _agree(one: Channel, other: Channel) -> bool:
    """Whether two channels are one signal. Those of two files are not: they may be two units."""
    if "/" in one.name[1:]:
        return False
    if isinstance(one, Logic) and isinstance(other, Logic):
        return one.first_level == other.first_level and np.array_equal(one.edges, other.edges)
    if isinstance(one, Analog) and isinstance(other, Analog) and one.mean.shape == other.mean.shape:
        return peak(abs(one.mean - other.mean)) <= _SAME_SIGNAL * peak(abs(one.mean))
    return False
