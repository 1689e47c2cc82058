"""What a logger says of the charge: its state in words, whether the input is there, and the temperature."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chargescope.capture import Analog, Channel, Logic, Words
from chargescope.readers.logic import LogicCollector
from chargescope.readers.vocabulary import power_meanings, state_meanings
from chargescope.roles.evidence import LEAST_FLOW, LEAST_MOVE_V, Overview
from chargescope.roles.levels import multiplied, quantile
from chargescope.roles.names import is_request, mentions_the_battery, names_a_voltage
from chargescope.roles.pick import Pick
from chargescope.support.errors import InputError

_STATUS_NAME = re.compile(r"stat|mode|^md$|phase|step|charg|zustand|estado|状态|工步", re.IGNORECASE)
_POWER_NAME = re.compile(
    r"power|pwr|usb|plug|input|supply|source|charger|mains|vbus|adapter|\bac\b|电源", re.IGNORECASE
)
_DEGREES_NAME = re.compile(r"temp(eratur[ea]?)?(?![a-z])|温度|溫度", re.IGNORECASE)
# These thermometers are inside a chip, which is far warmer than the cell.
_IN_A_CHIP = re.compile(r"cpu|mcu|core|chip|die\b|esp|soc\b|junction|internal", re.IGNORECASE)
# Beyond these a thermometer is not connected.
_DEGREES = (-60.0, 150.0)


def find_status(channels: Sequence[Channel]) -> Words | None:
    def merit(channel: Words) -> tuple[bool, bool]:
        states = set(state_meanings(channel.vocabulary).values())
        return bool(states & {"charging", "discharging"}), bool(states and _STATUS_NAME.search(channel.name))

    return max(
        (each for each in channels if isinstance(each, Words) and any(merit(each))), key=merit, default=None
    )


def find_power(channels: Sequence[Channel]) -> Words | None:
    """A network is `connected` too, so the name or the words must be about power."""
    words = (each for each in channels if isinstance(each, Words) and power_meanings(each.vocabulary))
    return next(
        (each for each in words if _POWER_NAME.search(f"{each.name} {' '.join(each.vocabulary)}")), None
    )


def find_degrees(channels: Sequence[Channel]) -> Analog | None:
    """The cell's own thermometer, if a name says which that is; else the first."""
    thermometers = [
        each
        for each in channels
        if isinstance(each, Analog)
        and (
            each.unit in ("°C", "°F")
            or (not each.unit and _DEGREES_NAME.search(each.name) and not names_a_voltage(each.name))
        )
        and not (_IN_A_CHIP.search(each.name) or is_request(each.name))
        and _DEGREES[0] < quantile(in_celsius(each).mean, 0.5) < _DEGREES[1]
    ]
    return max(thermometers, key=lambda each: mentions_the_battery(each.name), default=None)


def in_celsius(channel: Analog) -> Analog:
    if channel.unit != "°F":
        return multiplied(channel, 1, "°C")
    low, mean, high = ((values - 32) / 1.8 for values in (channel.low, channel.mean, channel.high))
    return replace(channel, unit="°C", low=low, mean=mean, high=high)


def as_states(pick: Pick) -> Words:
    """With each word replaced by the state that it means, or by `unknown`."""
    channel = pick.channel
    if not isinstance(channel, Words) or not (meanings := state_meanings(channel.vocabulary)):
        raise InputError(
            f"{channel.name} holds no words such as Charging, Full or Discharging, which status needs; "
            "for a pin or a flag use --map chrg=CHANNEL"
        )
    return replace(channel, words=np.array([meanings.get(word, "unknown") for word in channel.words]))


def as_presence(channel: Words) -> Logic:
    """1 while the input is there."""
    if not (meanings := power_meanings(channel.vocabulary)):
        raise InputError(
            f"{channel.name} holds other words than plugged and unplugged, or the like, which power needs"
        )
    bits = LogicCollector(channel.name)
    bits.add(channel.times, np.array([meanings[word] for word in channel.words]))
    return replace(bits.finish(channel.spacing), holes=channel.holes)


def with_sign_of_mode(current: Analog, status: Words, seen: Overview) -> Analog | None:
    """Cyclers log only the current's size. None if it has a sign, or if BAT belies the words."""
    amperes = seen.levels["ibat"]
    least = max(LEAST_FLOW["ibat"], 0.02 * amperes.max())
    drawn = (status.at(seen.times) == "discharging").all(axis=1) & (amperes > least)
    discharging = status.at(current.times) == "discharging"
    if amperes.min() < -least or not (current.mean[discharging] > least).any():
        return None
    if "bat" in seen.levels and np.diff(seen.levels["bat"])[drawn[1:] & drawn[:-1]].sum() > LEAST_MOVE_V:
        return None
    low, mean, high = (
        np.where(discharging, -other, own)
        for own, other in (
            (current.low, current.high),
            (current.mean, current.mean),
            (current.high, current.low),
        )
    )
    return replace(current, low=low, mean=mean, high=high)
