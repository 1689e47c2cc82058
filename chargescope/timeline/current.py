"""The charge current, from whichever channel shows it."""

from dataclasses import dataclass, replace

import numpy as np

from chargescope.board import Accuracy, Board
from chargescope.capture import Analog
from chargescope.parts import Part
from chargescope.roles.signals import Signals
from chargescope.timeline.series import moving_median, noise_of

# A sensor's offset stays under this share of its largest reading; more than that is a discharge.
_OFFSET_SHARE = 0.04
_BUCK_EFFICIENCY = 0.88
# The input also feeds the chip and its LEDs.
_OWN_SUPPLY_A = 0.005


@dataclass(frozen=True)
class Current:
    # The role that it comes from.
    role: str
    # In amperes; in the pin's own volts when the resistor is not given.
    channel: Analog
    accuracy: Accuracy
    # The resistor with which amperes and the channel's volts are the same number, if it is in volts.
    stand_in: dict[str, float]
    # The sensor sits at the cell, so a load's share is missing from it.
    net: bool = False

    @property
    def unit(self) -> str:
        return self.channel.unit or "A"


def find_current(signals: Signals, part: Part, board: Board) -> Current | None:
    """A meter is preferred to a pin, which cannot show a wrong resistor; but not one at the cell."""
    metered, by_pin = _from_meter(signals, board), _from_pin(signals, part, board)
    if metered and by_pin and (metered.net or _falls_short(metered.channel, by_pin)):
        return by_pin
    return metered or by_pin or _from_input(signals, part, board)


def _falls_short(meter: Analog, by_pin: Current) -> bool:
    """A meter that cannot read below zero shows a load only by being lower than the pin at every current."""
    stride = 1 + len(meter.times) // 20_000
    pin = moving_median(np.interp(meter.times[::stride], by_pin.channel.times, by_pin.channel.mean), 5)
    amperes = moving_median(meter.mean[::stride], 5)
    flowing = (pin > 0.15 * pin.max()) & (amperes > 0.1 * amperes.max())
    if by_pin.role == "csp" or flowing.sum() < 10 or np.ptp(pin[flowing]) < pin.max() / 2:
        return False
    slope, offset = np.polyfit(pin[flowing], amperes[flowing], 1)
    return bool(offset < -_OFFSET_SHARE * amperes.max() < 0 < slope)


def _from_meter(signals: Signals, board: Board) -> Current | None:
    if not (channel := signals.analog.get("ibat")):
        return None
    thinned = channel.mean[:: 1 + len(channel.mean) // 20_000]
    readings = moving_median(thinned, 9 if len(thinned) > 100 else 5)
    clearly = max(_OFFSET_SHARE * np.abs(readings).max(), 2.5 * noise_of(channel.mean))
    # A load in bursts is negative too seldom to move the median.
    bursts = np.quantile(thinned, 0.1) < -max(readings.max() / 5, 0.02)
    is_net = bool(readings.min() < -clearly or bursts)
    return Current("ibat", replace(channel, unit="A"), board.accuracy("ibat"), {}, is_net)


def _from_input(signals: Signals, part: Part, board: Board) -> Current | None:
    """A linear charger draws the current that it gives. A switcher draws a little more power."""
    if not (drawn := signals.analog.get("iin")):
        return None
    vin, bat, accuracy = signals.analog.get("vin"), signals.analog.get("bat"), board.accuracy("iin")
    if part.kind == "buck" and vin and (v_reg := part.limit("v_reg", board.values)):
        volts = np.interp(drawn.times, bat.times, bat.mean).clip(1) if bat else v_reg.range.typ
        given = drawn.mean * _BUCK_EFFICIENCY * np.interp(drawn.times, vin.times, vin.mean) / volts
        drawn = replace(drawn, low=given, mean=given, high=given)
    if part.kind == "buck":
        accuracy = Accuracy(accuracy.relative + (0.15 if bat else 0.3) if vin else 1.0, accuracy.offset)
    return Current("iin", drawn, Accuracy(accuracy.relative, accuracy.offset + _OWN_SUPPLY_A), {})


def _from_pin(signals: Signals, part: Part, board: Board) -> Current | None:
    analog = signals.analog
    if "vcs" in analog:
        return _across(analog["vcs"], "vcs", board.accuracy("vcs"), "r_cs", 1.0, board)
    if "iset" in analog:
        if part.traits.iset_gain is None:
            return Current("iset", replace(analog["iset"], unit="V"), board.accuracy("iset"), {})
        return _across(analog["iset"], "iset", board.accuracy("iset"), "r_iset", part.traits.iset_gain, board)
    if "csp" in analog and "bat" in analog:
        csp, bat = analog["csp"], analog["bat"]
        drop = csp.mean - np.interp(csp.times, bat.times, bat.mean)
        # A small difference of two large readings carries the whole error of both.
        volts = float(bat.mean.max())
        accuracy = Accuracy(0.0, board.accuracy("csp").of(volts) + board.accuracy("bat").of(volts))
        return _across(replace(csp, low=drop, mean=drop, high=drop), "csp", accuracy, "r_cs", 1.0, board)
    return None


def _across(
    volts: Analog, role: str, accuracy: Accuracy, resistor: str, gain: float, board: Board
) -> Current:
    if resistor not in board.values:
        return Current(role, replace(volts, unit="V"), accuracy, {resistor: gain})
    scale = gain / board.values[resistor]
    mean = volts.mean * scale
    low, high = (mean, mean) if volts.block == 1 else (volts.low * scale, volts.high * scale)
    amperes = replace(volts, unit="A", low=low, mean=mean, high=high)
    return Current(role, amperes, Accuracy(accuracy.relative, accuracy.offset * scale), {})
