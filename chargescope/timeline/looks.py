"""The third step: what each state looks like, as the weight that it gives to each clue.

A state's score is the sum over the clues that are there, so a missing channel adds nothing. The weights only
rank the witnesses: an input that is gone, then a sawtooth, the pins, the current, BAT, and a logger's words.
"""

from collections.abc import Mapping
from typing import NamedTuple

from chargescope.timeline.model import State

_GONE, _TEETH, _PINS, _CURRENT, _BAT, _WORDS = 40.0, 28.0, 16.0, 5.0, 2.0, 1.8
_HELD = 3.0
# Pins that a slow logger may have misread, or that the other channels belie, keep only this share of their
# weight. That puts them behind the current, or behind BAT.
AGAINST_CURRENT, AGAINST_BAT = 0.2, 0.06

_CHARGING = {
    "pins_charging": _PINS, "flowing": _CURRENT, "bat_rises": _BAT, "held": _BAT, "said_charging": _WORDS,
}  # fmt: skip
_AT_REST = {"pins_idle": _PINS, "no_current": _CURRENT, "bat_sinks": _BAT, "said_idle": _WORDS}
_DONE = {"pins_done": _PINS, "said_done": _WORDS, "taper_ended": 1.5, "nothing_in_the_way": 0.8}
# A part that regulates on after the end looks nearly as much done as charging, and any other clue decides.
_REGULATES_ON = {"flows_on": _CURRENT - 0.5, "holds_on": _BAT + _HELD}


class Look(NamedTuple):
    state: State
    detail: str | None
    weights: Mapping[str, float]
    # The vaguer answer, which this one must beat by more than `CAUTION`.
    parent: str | None = None


# A detail counts only where its state has some support, and adds its own weights to that.
LOOKS = {
    "unknown": Look("unknown", None, {}),
    "charging": Look("charging", None, _CHARGING),
    "short": Look("charging", "short", {"short_current": 2.5}, "charging"),
    "precharge": Look("charging", "precharge", {"small_current": 2}, "charging"),
    "cc": Look("charging", "cc", {"full_current": 2}, "charging"),
    "cv": Look("charging", "cv", {"held": _HELD}, "charging"),
    "input_limited": Look("charging", "input_limited", {"source_gives_way": 2.5}, "charging"),
    "thermal_limited": Look("charging", "thermal_limited", {"level_power": 2.5}, "charging"),
    "idle": Look("idle", None, _AT_REST),
    "done": Look("done", None, _AT_REST | _DONE | _REGULATES_ON),
    "off": Look("off", None, _AT_REST | {"pins_off": _PINS, "input_gone": _GONE}),
    "no_input": Look("off", "no_input", {"input_too_low": 2.5}, "off"),
    "hot": Look("off", "hot", {"too_hot": 3}, "off"),
    "cold": Look("off", "cold", {"too_cold": 3}, "off"),
    "overvoltage": Look("off", "overvoltage", {"bat_too_high": 2, "input_too_high": 2}, "off"),
    "timeout": Look("off", "timeout", {"pins_timeout": 3.5, "timed_out": 2.8}, "off"),
    "overcurrent": Look("off", "overcurrent", {"latched": 2}, "off"),
    "no_battery": Look("no_battery", None, {"pins_no_battery": _PINS, "sawtooth": _TEETH}),
    "invalid": Look("invalid", None, {"pins_invalid": _PINS}),
}  # fmt: skip

# What a more exact answer costs, so that where rivals score alike the vaguer one is given.
CAUTION = 0.3
VAGUENESS = {"unknown": 0, "charging": 1, "idle": 1}
