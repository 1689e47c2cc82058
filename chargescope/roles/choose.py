"""Which channel plays each role: the one that --map names, else the one whose name and contents fit best."""

import re
from collections import defaultdict

import numpy as np

from chargescope.board import ROLES, Board, Probe
from chargescope.capture import Analog, Capture, Channel, Logic
from chargescope.parts.model import Part
from chargescope.readers.headings import parse_heading
from chargescope.readers.recording import LOGIC_SUFFIX
from chargescope.roles.levels import peak
from chargescope.roles.names import Claim, claim_of
from chargescope.roles.pick import PIN_ROLES, DoubtError, Pick, map_option
from chargescope.support.errors import InputError, either, unknown_name

# A TEMP pin stays under its supply; a bare column beyond these is in degrees or counts.
_TEMP_PIN_V = (-0.3, 6.5)
# Two columns that agree this well are one signal, such as a gauge's bus and load voltages.
_SAME_SIGNAL = 0.03


def choose_channels(capture: Capture, board: Board, part: Part) -> tuple[dict[str, Pick], list[str]]:
    """The pick for each role, and notes on the channels that were passed over."""
    names = [channel.name for channel in capture.channels]
    picks = {
        role: _mapped(capture, role, probe, part)
        for role, probe in board.probes.items()
        if role != "time" and not probe.drops_role(names)
    }
    taken = {pick.channel.name.removesuffix(LOGIC_SUFFIX) for pick in picks.values()}
    candidates: defaultdict[str, list[tuple[Claim, Channel]]] = defaultdict(list)
    notes = []
    for channel in capture.channels:
        claim = claim_of(channel.name, part)
        if not claim or claim.role in board.probes or channel.name.removesuffix(LOGIC_SUFFIX) in taken:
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
    for role, found in candidates.items():
        picks[role], passed_over = _best(role, found)
        notes += (
            [f"{picks[role].channel.name} was taken as {role}, not {either(passed_over)}."]
            if passed_over
            else []
        )
    return {role: picks[role] for role in ROLES if role in picks}, notes


def _mapped(capture: Capture, role: str, probe: Probe, part: Part) -> Pick:
    channel = _find(capture, probe.channel, role)
    claim = claim_of(channel.name, part)
    return Pick(role, channel, probe, state=bool(claim and claim.state))


def _find(capture: Capture, wanted: str, role: str) -> Channel:
    names = [channel.name for channel in capture.channels]
    for spelling in (lambda name: name.removesuffix(LOGIC_SUFFIX), _folded, _bare):
        found = [
            channel
            for channel in capture.channels
            if channel.name == wanted or spelling(channel.name) == spelling(wanted)
        ]
        found = [each for each in found if isinstance(each, Logic) == (role in PIN_ROLES)] or found
        if len(found) > 1:
            raise InputError(
                f"{wanted!r} may be {either(each.name for each in found)}; give --map {role} the whole name"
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
    why = [note for note in capture.notes if re.search(rf"(?<!\w){re.escape(wanted)}(?!\w)", note)]
    raise InputError(
        ". ".join([str(unknown_name("channel", wanted, names)), *why[:1]]).replace("?.", "?").rstrip(".")
    )


def _folded(name: str) -> str:
    return "".join(name.removesuffix(LOGIC_SUFFIX).casefold().split())


def _bare(name: str) -> str:
    return _folded(parse_heading(name.removesuffix(LOGIC_SUFFIX)).stem)


_OTHER_QUANTITY = "it measures something else"


def _objection(claim: Claim, channel: Channel, capture: Capture) -> str | None:
    """Why a channel cannot play the role that its name claims."""
    if isinstance(channel, Logic):
        if claim.role in PIN_ROLES or (capture.columns and _is_zero_among_readings(channel, capture)):
            return None
        has_volts = channel.name.endswith(LOGIC_SUFFIX)
        return _OTHER_QUANTITY if has_volts else f"it holds only 0 and 1, and {claim.role} needs readings"
    if claim.role == "temp" and (
        channel.unit in ("°C", "°F") or (not channel.unit and not _like_temp_pin(channel))
    ):
        remedy = (
            ""
            if channel.unit
            else f" (if it is, in millivolts, use {map_option('temp', channel.name, 'mV')})"
        )
        return f"it is not the TEMP pin's voltage{remedy}"
    if claim.state or channel.unit not in (None, ROLES[claim.role]):
        return _OTHER_QUANTITY
    return None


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
    return unchanging and any(isinstance(each, Analog) for each in capture.channels)


def _like_temp_pin(channel: Analog) -> bool:
    return peak(channel.mean) <= _TEMP_PIN_V[1] and -peak(-channel.mean) >= _TEMP_PIN_V[0]


def _best(role: str, found: list[tuple[Claim, Channel]]) -> tuple[Pick, list[str]]:
    def merit(candidate: tuple[Claim, Channel]) -> tuple[bool, int, bool, bool]:
        claim, channel = candidate
        has_unit = isinstance(channel, Analog) and channel.unit is not None
        return (
            not _like_per_cent(role, channel),
            claim.strength,
            isinstance(channel, Logic) == (role in PIN_ROLES),
            has_unit,
        )

    (claim, best), *others = sorted(found, key=merit, reverse=True)
    rivals = [each[1] for each in others if merit(each) == merit((claim, best)) and not _agree(each[1], best)]
    if rivals:
        options = [map_option(role, channel.name) for channel in (best, *rivals[:3])]
        raise DoubtError(f"more than one channel may be {role}; choose with {either(options)}", options[0])
    passed_over = [channel.name for _, channel in others if _folded(channel.name) != _folded(best.name)]
    return Pick(role, best, state=claim.state, vague=claim.vague), passed_over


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
