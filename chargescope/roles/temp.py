"""Whether a column named `temp`, with no unit, is the TEMP pin's volts or a few degrees."""

import numpy as np

from chargescope.capture import Analog
from chargescope.parts.model import Part
from chargescope.roles.choose import lacks_pin
from chargescope.roles.evidence import Overview
from chargescope.roles.levels import thinned
from chargescope.roles.names import names_a_voltage
from chargescope.roles.pick import Pick, map_option

# Thermometers step by 1/32, 1/16, 0.1 or more; a logger of volts steps finer.
_LEAST_DEGREE_STEP = 0.03
_GROUNDED_V = 0.05
# A pin stays within a diode's drop of its supply.
_MOST_ABOVE_VIN_V = 0.5
# VIN has dropped when it is under this share of its top.
_DROPPED = 0.8
# How far the pin's share of VIN may differ between the two.
_SAME_SHARE = 0.1


def is_in_doubt(pick: Pick) -> bool:
    has_unit = isinstance(pick.channel, Analog) and pick.channel.unit
    return not (pick.probe or has_unit or names_a_voltage(pick.channel.name))


def judge_temp(pick: Pick, readings: Analog, seen: Overview, part: Part) -> tuple[bool, str | None]:
    """Whether to take it as the pin, and a note unless the capture shows that it is."""
    if _goes_with_vin(seen):
        return True, None
    name = pick.channel.name
    if lacks_pin(part, "temp"):
        return False, f"{name} was read as degrees, since {part.name} has no TEMP pin."
    if _steps_like_degrees(readings) or _exceeds_vin(seen):
        remedy = f"if it is the TEMP pin's voltage, use {pick.option('V')}"
        return False, f"{name} gives no unit and was read as degrees; {remedy}."
    return True, (
        f"{name} gives no unit and was read as the TEMP pin's voltage; if it is degrees, "
        f"use {map_option('degrees', name)}."
    )


def _goes_with_vin(seen: Overview) -> bool:
    """It falls to nothing when VIN drops, or keeps its share of it."""
    if "vin" not in seen.levels:
        return False
    temp, vin = seen.levels["temp"], seen.levels["vin"]
    dropped = vin < _DROPPED * vin.max()
    if not dropped.any() or dropped.all() or np.median(temp[~dropped]) < _GROUNDED_V:
        return False
    share = np.median(temp[~dropped] / vin[~dropped])
    follows = np.abs(temp - share * vin) < _GROUNDED_V + _SAME_SHARE * share * vin
    return bool((follows | (np.abs(temp) < _GROUNDED_V))[dropped].mean() > 0.9)


def _steps_like_degrees(readings: Analog) -> bool:
    return bool((np.diff(np.unique(thinned(readings.high))) >= _LEAST_DEGREE_STEP).all())


def _exceeds_vin(seen: Overview) -> bool:
    return "vin" in seen.levels and bool((seen.levels["temp"] > seen.levels["vin"] + _MOST_ABOVE_VIN_V).any())
