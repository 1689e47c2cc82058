"""Laws of one signal by itself."""

import math

import numpy as np

from chargescope.capture import Analog
from chargescope.roles.laws.law import (
    CLEAR_MOVE,
    CURRENTS,
    law,
    share_of,
)
from chargescope.roles.levels import thinned
from chargescope.roles.names import POSSIBLE, read_name
from chargescope.roles.overview import Overview, View
from chargescope.roles.reading import AS_HEADED

# As shares of the full voltage: where a cell works, and how far a failed charger can drive it.
_WORKING, _DRIVEN = (0.62, 1.09), 1.35
# No charger's signal is larger, even in a fault.
_LARGEST = {"csp": 60, "system": 60, "vin": 80, "iset": 8, "temp": 30, "mppt": 8, "vcs": 1, "percent": 110}
_IMPOSSIBLE = -60.0
_FINEST_METER_A = 4e-5


@law("bat", needs_unit=True)
def cell_range(seen: Overview, bat: View) -> float:
    """its values are those of a cell."""
    shares = bat.level / seen.full
    live, as_headed = shares[shares > 0.15], bat.reading.unit is AS_HEADED
    if not len(live):  # A short, or a probe on nothing.
        return -3.0 if as_headed else -12.0
    if share_of((live > _WORKING[0]) & (live < _WORKING[1])) > 0.05 and np.median(live) < 3:
        return 2.5 - 3 * share_of(live > _DRIVEN) - 3 * share_of(live < _WORKING[0] / 1.5)
    if np.median(live) > _DRIVEN:
        return -12.0 if bat.top < 20 * seen.full else _IMPOSSIBLE
    # Bare counts of a converter can pass for the millivolts of a flat cell.
    return -2.5 if as_headed or np.median(live) > 1 else -9.0


@law("bat")
def cell_is_not_the_input(seen: Overview, bat: View) -> float:
    """it is not always at an input's level."""
    live = bat.level[bat.level > 0.15 * seen.full] / seen.full
    return -7.0 * bool(len(live) and np.quantile(live, 0.05) > 1.03 and 1.09 < live.max() < _DRIVEN)


@law("bat")
def cell_moves_slowly(seen: Overview, bat: View) -> float:
    """it makes no large jumps, like a cell."""
    shares = bat.level / max(bat.top, 1e-9)
    live = shares[shares > 0.3]
    travel = float(np.ptp(live)) if len(live) else 0.0
    erratic = bat.noise > 0.04 * bat.size or (
        travel > 0.6 and share_of(shares < 0.55) > 0.2 and bat.top > seen.full
    )
    leaps = np.count_nonzero((bat.change > 0.08 * seen.full) & (bat.level + bat.change > 1.09 * seen.full))
    moves = travel > max(CLEAR_MOVE, 8 * bat.noise / max(bat.top, 1e-9)) and len(np.unique(live)) > 3
    return (
        -4.0 * erratic
        - 4.0 * bool(leaps and bat.top < 2 * seen.full)
        + (3.0 if moves else -1.0 * (bat.top < 0.82 * seen.full))
    )


@law("system")
def rail_jumps(seen: Overview, rail: View) -> float:
    """it jumps between a cell's voltage and the input's."""
    shares = rail.level / seen.full
    both = (shares > 1.06).any() and ((shares > _WORKING[0]) & (shares < 1.02)).any()
    return 6.0 * bool(both and np.abs(rail.change).max() > 0.08 * seen.full)


@law("vin")
def input_range(seen: Overview, vin: View) -> float:
    """it is above a full cell, as an input is."""
    share = vin.top / seen.full
    if share > 1.03:
        fed = vin.level[vin.level > 1.03 * seen.full]
        is_usual = 4.3 < np.median(fed) < 7.5 * seen.full / 4.2 and vin.noise < 0.05 * vin.top
        # Without a unit it may be any quantity, and nobody logs whole volts.
        is_doubtful = not vin.reading.name.quantity and vin.reading.basis == "by its values"
        return 1.5 + 1.5 * is_usual - 3.0 * (is_doubtful and (not is_usual or (fed % 1 == 0).all()))
    # A bench supply that is the charger itself stands at the cell's full voltage.
    is_the_charger = vin.reading.name.place == "supply" and 0.975 < share < 1.03
    is_a_cell = vin.level.min() > _WORKING[0] * seen.full
    return (
        -1.0 - 2.0 * is_a_cell - 20.0 * is_the_charger - 8.0 * (vin.reading.unit.scale != 1 and share < 0.8)
    )


@law(" ".join(_LARGEST), needs_unit=True)
def possible_size(seen: Overview, signal: View) -> float:
    """its size fits."""
    role = signal.reading.role
    largest = 2.5 if role == "iset" and signal.reading.basis == "by its values" else _LARGEST[role]
    too_large = signal.size > largest or (role in ("temp", "percent") and signal.level.min() < -0.3)
    too_small = {"percent": 20, "iset": 0.3 * (signal.reading.prior < 0), "csp": 2.9}.get(role, 0)
    is_volts = role == "percent" and signal.reading.name.quantity != "percent" and signal.size <= too_small
    return _IMPOSSIBLE * (too_large or is_volts) - 9.0 * (role != "percent" and signal.size < too_small)


@law("ibat iin load", needs_unit=True)
def usual_current(seen: Overview, current: View) -> float:
    """currents of this size are the usual ones."""
    reading = current.reading
    assert isinstance(reading.channel, Analog)
    if reading.probe and reading.probe.vouched and reading.channel.unit:
        return 0.0
    if reading.channel.unit or not current.size:
        return _IMPOSSIBLE * (current.size > 300)
    # Only to choose between units that lie a thousand times apart.
    full = seen.part.limit("i_cc", seen.board.values)
    # A pack of more cells is usually a larger one.
    decades = math.log10(current.size / (full.range.typ if full else 0.3 * max(1, seen.full // 4)))
    decades /= 1.0 if not full else 0.5 if decades > 0 else 1.5
    is_whole = reading.unit is AS_HEADED and current.size > 3 and (current.level % 1 == 0).all()
    return 1.0 - min(decades**2, 12.0 if decades > 0 else 4.0) - 4.0 * bool(is_whole)


@law("ibat iin load", needs_unit=True)
def usual_resolution(seen: Overview, current: View) -> float:
    """few meters resolve microamperes."""
    reading = current.reading
    assert isinstance(reading.channel, Analog)
    steps = np.diff(np.unique(thinned(reading.channel.mean))) * reading.unit.scale
    is_fine = len(steps) > 3 and max(steps.min(), current.noise) < _FINEST_METER_A
    return -2.5 * (
        reading.unit.label == "mA" and not reading.channel.unit and is_fine and current.size < 0.04
    )


@law("degrees")
def usual_temperature(seen: Overview, degrees: View) -> float:
    """that gives a usual temperature."""
    middle = float(np.median(degrees.level))
    # A column of zeros is a sensor that is not fitted, or a flag.
    return -(((middle - 22) / 30) ** 2) if -60 < middle < 150 and degrees.level.any() else _IMPOSSIBLE


@law("temp")
def pin_is_read_finely(seen: Overview, temp: View) -> float:
    """it has finer steps than a thermometer."""
    if temp.reading.name.joined != "temp" or temp.reading.name.unit:
        return 0.0
    if temp.reading.name.owner and not temp.level.any():
        return _IMPOSSIBLE
    if temp.reading.unit is not AS_HEADED or temp.top > 6.5:
        return -9.0
    return -2.0 if (np.diff(np.unique(temp.level)) >= 0.03).all() else 1.5


@law("bat ibat vin iset")
def measurement_moves(seen: Overview, signal: View) -> float:
    """it moves, which a set-point does not."""
    is_still = len(signal.level) > 20 and len(np.unique(signal.level)) <= 3 and not signal.noise
    # A gauge's ChargingCurrent and a supply's Iset are what they ask for.
    name = signal.reading.name
    asks = "charging" in name.meanings or (name.joined == "iset" and _has_set_points(seen))
    return is_still * (_IMPOSSIBLE if asks else -2.5 if signal.reading.role == "bat" else -1.5)


def _has_set_points(seen: Overview) -> bool:
    return any("request" in read_name(channel.name).meanings for channel in seen.capture.channels)


@law(CURRENTS)
def current_tapers(seen: Overview, current: View) -> float:
    """it is level and then tapers, as a charge does."""
    falls = current.flows & ~current.jumps & (current.change < 0)
    lost = -current.change[falls].sum() - current.change[current.flows & ~current.jumps & ~falls].sum()
    return 2.0 * (lost > 0.4 * current.top > 6 * current.noise and np.count_nonzero(falls) > 5)


@law("ibat")
def log_holds_a_charge(seen: Overview, current: View) -> float:
    """a long log of a charger has some current into the cell."""
    return -1.6 * (current.top < current.least_flow and current.size > 0.02 and seen.capture.duration > 900)


@law("ibat")
def large_current_is_a_load(seen: Overview, current: View) -> float:
    """a load can draw many times the charge current."""
    full = seen.part.limit("i_cc", seen.board.values)
    return -12.0 * bool(full and current.reading.inverted and current.top > 4 * full.range.typ)


@law("iin load vcs")
def one_way(seen: Overview, current: View) -> float:
    """this current flows only one way."""
    return -6.0 * bool(-current.level.min() > max(current.top, current.least_flow))


@law("chrg done power")
def pin_is_slow(seen: Overview, pin: View) -> float:
    """it changes as a status pin does."""
    bits, is_named = pin.reading.bits, pin.reading.basis != "by its values"
    if not bits or not len(bits.edges):
        # A column of zeros named `power` may as well be watts.
        is_silent = pin.reading.name.meanings == {"power"} and not pin.level.any()
        return -8.0 * is_silent if pin.reading.prior > POSSIBLE else -3.0
    periods = np.diff(bits.edges[:2000:2])
    if is_named or len(periods) < 5 or np.median(periods) > 3:
        # One edge may fall in the right place by chance.
        return -1.5 * (not is_named and len(bits.edges) < 2)
    is_regular = np.median(periods) > 0.005 and np.quantile(periods, 0.8) < 1.5 * np.quantile(periods, 0.2)
    if not is_regular or pin.reading.role == "power":
        return -8.0
    # Without a battery, CHRG is low for the shorter time.
    lows = np.diff(bits.edges[1 - bits.first_level : 2000])[::2]
    return (
        5.0
        + (pin.reading.role == "chrg")
        - 2.5 * ((np.median(lows / np.median(periods)) > 0.6) == (pin.reading.role == "chrg"))
    )
