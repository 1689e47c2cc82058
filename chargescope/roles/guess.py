"""Which role an unused channel looks like, by what it holds. It is offered, and never used unasked."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from chargescope.capture import Analog, Channel, Logic
from chargescope.roles.evidence import LEAST_FLOW, Overview, overview
from chargescope.roles.levels import multiplied, quantile, thinned
from chargescope.roles.names import is_elsewhere, mentions_the_battery, names_a_switch
from chargescope.roles.pick import map_option
from chargescope.roles.pins import status_bits
from chargescope.roles.sense import flashes, tell_pins_apart
from chargescope.roles.signals import Hint

# As shares of the regulation voltage: where a cell works, how far a fault can drive it, and half of the
# first.
_WORKING, _DRIVEN, _HALVED = (0.55, 1.07), 1.3, (0.3, 0.55)
# Any input is this much above a full cell. Without a unit, only USB's and a small panel's voltage is telling.
_LEAST_INPUT, _MOST_INPUT_V, _MOST_BARE_INPUT_V = 1.05, 32.0, 7.5
# A bare column that moves by more than this share from row to row is no supply.
_MOST_BARE_STEP = 0.05
_ISET_V = (0.3, 2.4)
_PIN_LOW_V, _PIN_HIGH_V = 0.7, 1.6


class Guesser:
    def __init__(
        self, analog: Mapping[str, Analog], logic: Mapping[str, Logic], duration: float, v_reg: float
    ) -> None:
        # Each guess joins the signals, since it is evidence for the next.
        self._analog, self._logic = dict(analog), dict(logic)
        self._duration, self._v_reg = duration, v_reg

    def hints(self, unused: Sequence[Channel], empty: Collection[str]) -> Iterator[Hint]:
        """At most one channel for each of the `empty` roles."""
        left = [channel for channel in unused if not is_elsewhere(channel.name)]
        # Whatever else its name says, it may hold an overcharge: `System (V)`, `BattV_Min`.
        cells = [
            each
            for each in unused
            if each not in left and climbs_like_a_cell(each, self._duration, self._v_reg)
        ]
        tests = {
            "bat": self._like_bat,
            "ibat": self._like_current,
            "vin": self._like_input,
            "iset": self._like_iset,
        }
        for role, test in tests.items():
            open_to_it = [*left, *cells * (role == "bat")] * (role in empty)
            readings = [
                each for each in open_to_it if isinstance(each, Analog) and not _is_a_count(each, role)
            ]
            fitting = [each for each in readings if test(_in_whole_units(each))]
            if best := max(fitting, key=lambda each: role == "bat" and self._bat_merit(each), default=None):
                self._analog[role] = _in_whole_units(best)
                left = [each for each in left if each is not best]
                yield Hint(role, best.name, map_option(role, best.name))
        pins = list(filter(None, (self._as_pin(each) for each in left if not names_a_switch(each.name))))
        nothing_else = not (self._analog or self._logic)
        for role, (pin, invert) in tell_pins_apart(pins, self._seen(), steady_too=nothing_else).items():
            if role in empty:
                yield Hint(role, pin.name, map_option(role, pin.name, "invert" * invert))

    def _seen(self, **others: Analog) -> Overview:
        return overview(self._analog | others, self._logic, self._duration)

    def _like_bat(self, channel: Analog) -> bool:
        # A cell that is pulled out for a while reads nothing.
        volts = thinned(channel.mean) / self._v_reg
        live = volts[volts > _HALVED[0] / 2]
        if channel.unit not in (None, "V") or len(live) < len(volts) / 2:
            return False
        low, high = quantile(live, 0.1), quantile(live, 0.95)
        climbs = bool(overview({"bat": channel}, {}, self._duration).rising.any())
        if _HALVED[0] < low and high < _HALVED[1]:
            return climbs or mentions_the_battery(channel.name)
        works = low > _WORKING[0] and high < _WORKING[1]
        return works or (climbs and low < 1 and _WORKING[0] < high < _DRIVEN)

    def _bat_merit(self, channel: Analog) -> tuple[bool, bool, float]:
        """A 3.3 V rail is at a cell's level too, but does not move."""
        seen = overview({"bat": _in_whole_units(channel)}, {}, self._duration)
        whole = bool(seen.levels["bat"].max() > _WORKING[0] * self._v_reg)
        return (
            whole,
            mentions_the_battery(channel.name),
            float(np.ptp(seen.levels["bat"]) * (1 + seen.rising.any())),
        )

    def _like_current(self, channel: Analog) -> bool:
        if channel.unit:
            return channel.unit == "A"
        return self._follows_the_charge(channel, LEAST_FLOW["ibat"])

    def _like_input(self, channel: Analog) -> bool:
        seen = self._seen(vin=channel)
        levels = seen.levels["vin"]
        unloaded = levels.max() if channel.unit else np.median(levels)
        volts = np.median(levels[seen.charging]) if seen.charging.any() else unloaded
        most = _MOST_INPUT_V if channel.unit or self._v_reg > _MOST_BARE_INPUT_V else _MOST_BARE_INPUT_V
        steady = np.median(np.abs(np.diff(thinned(channel.mean), prepend=0))) < _MOST_BARE_STEP * volts
        in_volts = channel.unit == "V" or (not channel.unit and steady)
        fits = in_volts and _LEAST_INPUT * self._v_reg < volts < most
        # A status pin that is pulled up to the input has its level too.
        return bool(fits and not ((pin := self._as_pin(channel)) and flashes(pin)))

    def _like_iset(self, channel: Analog) -> bool:
        in_range = _ISET_V[0] < quantile(channel.mean, 0.95) < _ISET_V[1]
        return channel.unit == "V" and in_range and self._follows_the_charge(channel, LEAST_FLOW["iset"])

    def _follows_the_charge(self, channel: Analog, least: float) -> bool:
        """It goes with the current, or is steady while BAT climbs and falls away on BAT's plateau."""
        seen = self._seen(other=channel)
        other = seen.levels["other"]
        if seen.current_role:
            current = seen.levels[seen.current_role]
            return bool(np.ptp(current) and np.ptp(other) and np.corrcoef(current, other)[0, 1] > 0.95)
        if "bat" not in seen.levels:
            return False
        on_top = seen.levels["bat"] > 0.99 * seen.levels["bat"].max()
        if not len(climbing := other[seen.rising & ~on_top]) or not on_top.any():
            return False
        level = np.median(climbing)
        steady = (np.abs(climbing - level) < 0.1 * level).mean() > 0.6
        return bool(level > least and steady and other[on_top].min() < 0.7 * level)

    def _as_pin(self, channel: Channel) -> Logic | None:
        if not isinstance(channel, Analog):
            return channel if isinstance(channel, Logic) else None
        volts = thinned(channel.mean)
        two_levels = ((volts < _PIN_LOW_V) | (volts > _PIN_HIGH_V)).mean() > 0.98
        swings = channel.low.min() < _PIN_LOW_V < _PIN_HIGH_V < channel.high.max() < _MOST_INPUT_V
        return (
            status_bits(channel, None, linear=False)
            if channel.unit in (None, "V") and two_levels and swings
            else None
        )


def climbs_like_a_cell(channel: Channel, duration: float, v_reg: float) -> bool:
    """It is a voltage by its unit or its name, and rises through a working cell's levels."""
    if not isinstance(channel, Analog):
        return False
    if channel.unit != "V" and (channel.unit or not mentions_the_battery(channel.name)):
        return False
    seen = overview({"bat": _in_whole_units(channel)}, {}, duration)
    shares = seen.levels["bat"][seen.rising] / v_reg
    return bool(len(shares) and shares.min() < 1 and _WORKING[0] < shares.max() < _DRIVEN)


def is_never_a_cell(bat: Analog, v_reg: float) -> bool:
    """It is above a cell's levels at times, and hardly ever among them."""
    shares = thinned(bat.mean) / v_reg
    return bool(
        shares.max() > _WORKING[1] and np.mean((shares > _WORKING[0]) & (shares < _WORKING[1])) < 0.01
    )


def _is_a_count(channel: Analog, role: str) -> bool:
    """Nobody logs whole volts."""
    values = thinned(channel.mean)
    return role != "ibat" and not channel.unit and bool(((values % 1 == 0) & (values < 100)).all())


def _in_whole_units(channel: Analog) -> Analog:
    """A bare column of thousands is in mV or mA."""
    thousands = not channel.unit and quantile(np.abs(channel.mean), 0.95) > 150
    return multiplied(channel, 1e-3, None) if thousands else channel
