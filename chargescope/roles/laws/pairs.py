"""Laws that join the battery, the input and the currents."""

import math

import numpy as np

from chargescope.roles.laws.law import (
    CHARGE_CURRENTS,
    CURRENTS,
    correlation,
    law,
    near_top,
    share_of,
    trend,
)
from chargescope.roles.names import VAGUE, read_name
from chargescope.roles.overview import Overview, View
from chargescope.roles.reading import AS_HEADED


@law("bat", CHARGE_CURRENTS)
def bat_follows_the_current(seen: Overview, bat: View, current: View) -> float:
    """BAT rises while current flows into the cell, and falls while it flows out."""
    into = trend(seen, bat, current.flows & ~current.jumps)
    drawn = (current.level < -current.least_flow / 2) & ~current.jumps
    out = trend(seen, bat, drawn)
    if share_of(drawn) > 0.2 and -0.02 < out < 0.3 and current.top > current.least_flow:
        out = 0.3  # Then it is a sensor's offset.
    if into < 0 and current.reading.inverted and not drawn.any():
        into *= 2  # As it is logged, this is a discharge, and BAT agrees.
    # A load can make BAT sink under a charge. Nothing makes it climb under a discharge.
    return into * (1.0 if into > 0 else 2.0) - out * (8.0 if out > 0 else 1.5)


@law("bat", CHARGE_CURRENTS)
def bat_steps_with_the_current(seen: Overview, bat: View, current: View) -> float:
    """BAT steps with it."""
    return 4.0 * _steps_together(seen, bat, current)


@law("bat", "load")
def bat_dips_under_a_load(seen: Overview, bat: View, load: View) -> float:
    """BAT dips when it flows."""
    unfed = trend(seen, bat, ~load.flows & ~load.jumps)
    return -4.0 * _steps_together(seen, bat, load) + 4.0 * max(unfed, 0) * (trend(seen, bat, load.flows) < 0)


def _steps_together(seen: Overview, bat: View, current: View) -> float:
    # An empty cell falls fast by itself, just before its load is cut off.
    collapses = (bat.change < 0) & (bat.level + bat.change < 0.76 * seen.full)
    steps = current.jumps & (np.abs(bat.change) < 0.25 * bat.size) & ~collapses
    surety = math.tanh(np.linalg.norm(bat.change[steps]) / (3 * bat.noise + 0.002 * bat.size + 1e-9))
    return surety * correlation(bat.change[steps], current.change[steps]) ** 3


@law("bat", CURRENTS)
def taper_is_at_the_top(seen: Overview, bat: View, current: View) -> float:
    """it tapers while BAT is held."""
    held = near_top(bat) & current.flows & ~current.jumps
    return 3.0 * (
        current.change[held].sum() < -0.4 * current.top < -6 * current.noise and np.count_nonzero(held) > 5
    )


@law("bat", CURRENTS, needs_unit=True)
def flat_cell_is_not_full(seen: Overview, bat: View, current: View) -> float:
    """no charge ends, and no full current flows for long, at so low a voltage."""
    share = bat.top / seen.full
    # Bare counts of a converter can pass for millivolts.
    if not 0.05 < share < (0.8 if bat.reading.unit is AS_HEADED else 0.84) or bat.top > 2.2 * np.quantile(
        bat.level, 0.05
    ):
        return 0.0
    # A flat cell takes only a small current, which soon lifts it. Its source may fade, but then it is level.
    climbs = trend(seen, bat, current.flows) > 0.5
    strong = current.level > 0.5 * current.top
    gain = bat.change[strong & ~current.jumps].sum() / bat.top
    full = seen.part.limit("i_cc", seen.board.values) if current.reading.role == "ibat" else None
    at_full_current = full and current.top > 0.6 * full.range.typ and strong.sum() * seen.step > 600
    ends = climbs and taper_is_at_the_top(seen, bat, current) > 0
    return -9.0 * bool(ends or (at_full_current and 0.01 < gain < 0.3 and share < 0.72))


@law("bat", "done", needs_unit=True)
def flat_cell_is_not_done(seen: Overview, bat: View, done: View) -> float:
    """no charge ends at so low a voltage."""
    ends = (done.change > 0) & (bat.level + np.maximum(bat.change, 0) > 0.97 * bat.top)
    return -9.0 * bool(0.05 < bat.top / seen.full < 0.8 and ends.any() and len(np.unique(bat.level)) > 3)


@law("bat", needs_unit=True)
def halved_cell(seen: Overview, bat: View) -> float:
    """it moves like a working cell at half the voltage."""
    shares = bat.level / seen.full
    is_held = share_of(near_top(bat)) > 0.1 and np.ptp(shares) > 0.02
    return -7.0 * bool(0.485 < shares.max() < 0.53 and shares.min() > 0.25 and is_held)


@law("vin", CHARGE_CURRENTS, needs_unit=True)
def input_is_above_the_cell(seen: Overview, vin: View, current: View) -> float:
    """the input is above BAT while the current flows."""
    charging = current.level > max(current.least_flow, 0.3 * current.top, 0.015)
    if not charging.any():
        return 0.0
    during = vin.level[charging] / seen.full
    # Only a divider keeps VIN far under any cell, and steady, through a charge.
    is_divided = (
        vin.top < 0.7 * seen.full and np.median(during) > 0.05 and current.reading.basis != "by its values"
    )
    return -9.0 if is_divided else 1.0 - 3.0 * share_of(during < 0.7)


@law("vin", "bat")
def input_lifts_the_cell(seen: Overview, vin: View, bat: View) -> float:
    """BAT rises while VIN is above BAT."""
    above = vin.level > bat.level
    # A counter starts from nothing too, but never settles.
    settles = share_of(above) > 0.1 and np.quantile(vin.level[above], 0.3) > 0.6 * vin.top
    comes_and_goes = settles and seen.capture.duration > 60 and share_of(vin.level < 0.3 * bat.level) > 0.01
    comes_and_goes &= vin.reading.prior < 0 and bool(vin.reading.name.quantity or trend(seen, bat, above) > 0)
    return max(trend(seen, bat, above), 0.0) - max(trend(seen, bat, ~above), 0.0) + 4.0 * comes_and_goes


@law("vin", "iin ibat")
def input_sags_under_its_current(seen: Overview, vin: View, current: View) -> float:
    """it sags under the current, as a source does and a cell does not."""
    if vin.reading.name.place != current.reading.name.place or not current.flows.any():
        return 0.0
    fills = trend(seen, vin, current.flows & ~current.jumps & (current.change > -current.noise))
    flowing = [each.level[current.flows] - each.level[current.flows].mean() for each in (vin, current)]
    return -4.0 * max(fills, 0.0) + 4.0 * (correlation(*flowing) < -0.9)


@law("iin ibat")
def supply_is_the_charger(seen: Overview, current: View) -> float:
    """its supply is at the regulation voltage, so this supply is the charger."""
    own = current.reading.name
    for channel, values in seen.columns("V", None):
        name = read_name(channel.name)
        if (name.quantity, name.place, own.place) == ("volts", "supply", "supply"):
            return (3.0 if current.reading.role == "ibat" else -8.0) * (
                0.975 < values.max() / seen.full < 1.03
            )
    return 0.0


@law("ibat", "iset vcs")
def one_current(seen: Overview, current: View, pin: View) -> float:
    """it goes with the current."""
    if pin.reading.name.place == "shunt":
        return -20.0 * (pin.reading.prior <= VAGUE)  # A gauge's own shunt.
    return 4.0 * (correlation(current.level - current.level.mean(), pin.level - pin.level.mean()) > 0.95)


@law("bat vin system", "ibat iin load")
def one_meter(seen: Overview, volts: View, current: View) -> float:
    """a meter measures voltage and current at the same point."""
    one, other = volts.reading.name, current.reading.name
    if (one.place, one.owner) != (other.place, other.owner) or one.is_anonymous:
        return 0.0
    pairs = {"bat": ("ibat", "load"), "vin": ("iin",), "system": ("load",)}
    return 6.5 * (volts.reading.role == "vin") if current.reading.role in pairs[volts.reading.role] else -10.0


@law("bat", "vin ibat iin load chrg done power percent")
def one_device(seen: Overview, bat: View, other: View) -> float:
    """its name is of the same device."""
    own, others = (set(each.reading.name.owner) for each in (bat, other))
    foreign = own - others and others - own and not other.reading.probe and other.reading.name.place
    # Then its name counts for nothing, and it is used only if BAT answers it.
    return -11.5 * bool(foreign)


@law("temp", "vin")
def pin_is_fed_by_the_input(seen: Overview, temp: View, vin: View) -> float:
    """it falls when VIN does."""
    if temp.reading.name.joined != "temp" or temp.reading.name.unit or temp.reading.probe:
        return 0.0
    dropped = vin.level < 0.5 * vin.top
    follows = dropped.any() and share_of(temp.level[dropped] < 0.6 * temp.top) > 0.9
    return -6.0 if share_of(temp.level > vin.level + 0.5) > 0.005 else 6.0 * bool(follows)
