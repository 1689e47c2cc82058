"""The third step: what each state looks like, as the weight that it gives to each clue.

A state's score is the sum over the clues that are there, so a missing channel adds nothing. The weights only
rank the witnesses: an input that is gone, then a sawtooth, the pins, the current, BAT, and a logger's words.
"""

from collections.abc import Mapping
from typing import NamedTuple

from chargescope.timeline.model import State

_GONE, _TEETH, _PINS, _CURRENT, _BAT, _WORDS = 40.0, 28.0, 16.0, 5.0, 2.0, 1.8
# Pins that a slow logger may have misread, or that the other channels belie, fall behind the current.
AGAINST_CURRENT, AGAINST_BAT = 0.2, 0.06

_AT_REST = {"no_current": _CURRENT, "bat_sinks": _BAT, "pins_idle": _PINS, "said_idle": _WORDS}


class Look(NamedTuple):
    state: State
    detail: str | None
    weights: Mapping[str, float]
    # The vaguer answer, which this one must beat by more than `CAUTION`.
    parent: str | None = None


# A detail counts only where its state has some support, and adds its own weights to that.
LOOKS = {
    "unknown": Look("unknown", None, {}),
    "charging": Look("charging", None, {"pins_charging": _PINS, "flowing": _CURRENT, "bat_rises": _BAT, "held": _BAT, "said_charging": _WORDS}),
    "short": Look("charging", "short", {"short_current": 2.5}, "charging"),
    "precharge": Look("charging", "precharge", {"small_current": 2}, "charging"),
    "cc": Look("charging", "cc", {"full_current": 2}, "charging"),
    "cv": Look("charging", "cv", {"held": 3}, "charging"),
    "input_limited": Look("charging", "input_limited", {"source_gives_way": 2.5}, "charging"),
    "thermal_limited": Look("charging", "thermal_limited", {"level_power": 2.5}, "charging"),
    "idle": Look("idle", None, _AT_REST),
    "done": Look("done", None, _AT_REST | {"pins_done": _PINS, "taper_ended": 1.5, "nothing_in_the_way": 0.8, "said_done": _WORDS, "regulates_on": _CURRENT + _BAT + 2.5}),
    "off": Look("off", None, _AT_REST | {"pins_off": _PINS, "input_gone": _GONE}),
    "no_input": Look("off", "no_input", {"input_too_low": 2.5}, "off"),
    "hot": Look("off", "hot", {"too_hot": 3}, "off"),
    "cold": Look("off", "cold", {"too_cold": 3}, "off"),
    "overvoltage": Look("off", "overvoltage", {"bat_too_high": 2}, "off"),
    "overcurrent": Look("off", "overcurrent", {"latched": 2}, "off"),
    "no_battery": Look("no_battery", None, {"no_current": _CURRENT, "pins_no_battery": _PINS, "sawtooth": _TEETH}),
    "invalid": Look("invalid", None, {"no_current": _CURRENT, "pins_invalid": _PINS}),
}  # fmt: skip

# What a more exact answer costs, so that where rivals score alike the vaguer one is given.
CAUTION = 0.3
VAGUENESS = {"unknown": 0, "charging": 1, "idle": 1}
