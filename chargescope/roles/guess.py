"""Roles by what the channels hold, to offer when no name tells. Never used unasked."""

from collections.abc import Sequence

import numpy as np

from chargescope.board import Board
from chargescope.capture import Analog, Capture, Channel, Logic
from chargescope.parts.model import Part
from chargescope.roles.evidence import LEAST_FLOW, overview
from chargescope.roles.levels import quantile

# A working cell, as a share of the regulation voltage.
_BATTERY_SHARE = (0.55, 1.05)


def guess_roles(capture: Capture, board: Board, part: Part) -> dict[str, str]:
    """The first channel at a battery's voltage, the first current, and the first bit that changes."""
    v_reg = part.limit("v_reg", board.values)
    analog = [each for each in capture.channels if isinstance(each, Analog)]
    cells = [each for each in analog if v_reg and _like_battery(each, v_reg.range.typ)]
    currents = [each for each in analog if each.unit == "A"] or [
        each for each in analog if cells and not each.unit and _tapers(each, cells[0], capture.duration)
    ]
    bits = [each for each in capture.channels if isinstance(each, Logic) and len(each.edges)]
    first = capture.channels[0]
    found: dict[str, Sequence[Channel]] = {"chrg": bits, "bat": cells, "ibat": currents}
    guesses = {role: channels[0].name for role, channels in found.items() if channels}
    guesses = guesses or {"chrg" if isinstance(first, Logic) else "bat": first.name}
    return {role: name for role, name in guesses.items() if role not in board.probes}


def _like_battery(channel: Analog, v_reg: float) -> bool:
    least, most = (share * v_reg for share in _BATTERY_SHARE)
    low, high = quantile(channel.mean, 0.05), quantile(channel.mean, 0.95)
    scales = {None: (1, 1e-3), "V": (1,)}.get(channel.unit, ())
    return any(least < low * scale and high * scale < most for scale in scales)


def _tapers(channel: Analog, battery: Analog, duration: float) -> bool:
    """Steady while BAT climbs, then under half of that on BAT's plateau."""
    seen = overview({"bat": battery, "other": channel}, {}, duration)
    bat, other = seen.levels["bat"], seen.levels["other"]
    on_top = bat > 0.99 * bat.max()
    climbing = other[seen.rising & ~on_top]
    if not len(climbing):
        return False
    level = np.median(climbing)
    steady = (np.abs(climbing - level) < 0.1 * level).mean() > 0.6
    return bool(level > LEAST_FLOW["ibat"] and steady and other[on_top].min() < level / 2)
