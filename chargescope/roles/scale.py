"""A picked channel in volts or amperes: as --map says, else as its heading says, else as its size tells."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chargescope.board import ROLES, Probe
from chargescope.board.entries import FACTOR_BLANK
from chargescope.capture import Analog, Capture, Logic, Words
from chargescope.readers.headings import parse_heading
from chargescope.roles.levels import lasting_top, multiplied, peak, thinned
from chargescope.roles.pick import Pick, prefixed
from chargescope.support.errors import InputError, either

# No charger's signal is larger, even in a fault. A bare column beyond it is in thousandths.
_LARGEST = {"bat": 60.0, "csp": 60, "vin": 80, "iset": 8, "temp": 8, "mppt": 8, "vcs": 1, "ibat": 12}
# Bare millivolts are believed only at a working level: 2400 may as well be a converter's count.
_BELIEVABLE = {"bat": (2.9, 20.0), "csp": (2.9, 20.0), "vin": (4.1, 40.0), "temp": (0.15, 6.5)}
_COUNTS = re.compile(r"(^|[^a-z])(adc|raw|counts?|lsb|analogread)", re.IGNORECASE)
_LARGEST_PIN_V, _HIGHEST_LOW_COUNT, _LOGIC_V = 40, 500, 3.3
# A resistor can be wrong by a decade. A current further off than this is in another unit.
_MOST_TIMES_EXPECTED = 30
# A heading that says amperes is believed up to what a cycler draws from one large cell.
_MOST_AMPERES = 300


class Scaled(NamedTuple):
    channel: Analog
    # For the choice shown to the user: "read as mV".
    how: str = ""
    note: str | None = None


def in_si_units(pick: Pick, capture: Capture, i_cc: float | None) -> Scaled:
    """`i_cc` is the full current, if the part and the board tell it."""
    if isinstance(pick.channel, Words):
        raise InputError(
            f"{pick.channel.name} holds words, and {pick.role} needs readings; map another channel"
        )
    channel = pick.channel if isinstance(pick.channel, Analog) else _as_readings(pick, pick.channel, capture)
    unit = ROLES[pick.role]
    probe = pick.probe or Probe(channel.name)
    if pick.role == "degrees" and channel.unit in (None, "°C", "°F"):
        return _as_told(channel, probe, channel.unit or unit)
    if channel.unit not in (None, unit) and not probe.scaled:
        raise InputError(
            f"{channel.name} is in {channel.unit}, but {pick.role} is in {unit}; map another channel, "
            f"or use {pick.option(FACTOR_BLANK)} with the {unit} per {channel.unit}"
        )
    told = _as_told(channel, probe, unit, -1 if probe.invert else 1)
    if probe.unit_scale or (channel.unit and probe.vouched):
        return told
    # A factor for a divider or a sign leaves the unit as open as it was.
    scale = _guess_scale(pick, replace(told.channel, unit=channel.unit), i_cc)
    if scale == 1:
        return told
    spelled = prefixed(scale, unit)
    return Scaled(
        multiplied(told.channel, scale, unit),
        ", ".join(filter(None, [f"read as {spelled}", told.how])),
        f"{channel.name} gives no unit and was read as {spelled}; "
        f"if that is wrong, use {pick.option(unit)}, "
        f"or {pick.option(FACTOR_BLANK)} with the {unit} per count.",
    )


def pin_volts(pick: Pick) -> tuple[Scaled, bool]:
    """A pin's column in volts, and whether they are true. Bits and counts are stretched to a logic level."""
    channel = pick.channel
    assert isinstance(channel, Analog)
    if pick.probe and pick.probe.scaled:
        return _as_told(channel, pick.probe, "V"), True
    top = float(channel.high.max())
    averaged_bits = (
        top == 1 and channel.low.min() >= 0 and (not channel.unit or np.isin(channel.high, (0, 1)).all())
    )
    if averaged_bits or (not channel.unit and top > _LARGEST_PIN_V):
        # A column that stays at a few hundred millivolts or counts never left the low level.
        stays_low = top < _HIGHEST_LOW_COUNT and channel.low.min() > 0 and not averaged_bits
        return Scaled(multiplied(channel, 1e-3 if stays_low else _LOGIC_V / top, "V")), False
    return Scaled(multiplied(channel, 1, "V")), True


def _as_told(channel: Analog, probe: Probe, unit: str, sign: int = 1) -> Scaled:
    """The user's unit replaces the heading's; a factor comes on top of either."""
    rescale = probe.unit_scale / parse_heading(channel.name).scale if probe.unit_scale else 1
    factor = probe.factor * sign
    said = [f"read as {prefixed(probe.unit_scale, unit)}"] if probe.unit_scale else []
    said += [f"x{factor:g}"] * (factor != 1)
    return Scaled(multiplied(channel, rescale * factor, unit), ", ".join(said))


def _as_readings(pick: Pick, bits: Logic, capture: Capture) -> Analog:
    """A column of only 0 and 1, at the times of the table's other readings."""
    if (len(bits.edges) or bits.first_level) and not (pick.probe and pick.probe.scaled):
        raise InputError(
            f"{bits.name} holds only 0 and 1, and {pick.role} needs readings; map another channel, "
            f"or use {pick.option('x1')} if they are readings"
        )
    rows = next((each.times for each in capture.channels if isinstance(each, Analog)), None)
    times = np.union1d([0, capture.duration], bits.edges) if rows is None else rows
    values = bits.at(times).astype(float)
    return Analog(bits.name, None, times, values, values, values, held=rows is None, holes=bits.holes)


def _guess_scale(pick: Pick, channel: Analog, i_cc: float | None) -> float:
    top = peak(np.abs(thinned(channel.mean)))
    whole = bool((thinned(channel.mean) % 1 == 0).all())
    largest = _LARGEST[pick.role]
    if pick.role == "ibat" and not channel.unit:
        largest = 0 if whole and top > 3 else min(largest, _MOST_TIMES_EXPECTED * (i_cc or largest))
    if top <= (_MOST_AMPERES if channel.unit == "A" else largest):
        return 1.0
    for scale in () if channel.unit or _COUNTS.search(channel.name) else (1e-3, 1e-6):
        if _is_believable(pick.role, top * scale):
            return scale
    unit = ROLES[pick.role]
    reaches = f"{lasting_top(np.abs(channel.mean)):g} {channel.unit or ''}".strip()
    remedies = [f"{pick.option(FACTOR_BLANK)} with the {unit} per count"]
    if channel.unit == "A":
        remedies.append(f"{pick.option('x1')} if it really is so")
    elif not _COUNTS.search(channel.name):
        remedies.insert(0, f"{pick.option('m' + unit)} if it is in m{unit}")
    raise InputError(
        f"{channel.name} reaches {reaches}, which is no charger's {pick.role} in {unit}; "
        f"use {either(remedies)}"
    )


def _is_believable(role: str, top: float) -> bool:
    least, most = _BELIEVABLE.get(role, (0, _LARGEST[role]))
    return least <= top <= most
