"""The picked channels, step by step, into the signals at the chip's pins."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chargescope.board import ROLES, Board
from chargescope.capture import Analog, Capture, Channel, Gap, Logic, Words
from chargescope.parts.model import Part
from chargescope.readers.gaps import GAP_RATIO, common
from chargescope.readers.recording import LOGIC_SUFFIX, spacing_of
from chargescope.roles.advice import no_role_error, unused_notes
from chargescope.roles.choose import choose_channels, lacks_pin
from chargescope.roles.evidence import LEAST_MOVE_V, Overview, overview
from chargescope.roles.guess import Guesser, climbs_like_a_cell, is_never_a_cell
from chargescope.roles.levels import lasting_top, multiplied
from chargescope.roles.names import claim_of
from chargescope.roles.pick import DoubtError, Pick, map_option
from chargescope.roles.pins import drive_bits, inverted, midway_of, status_bits
from chargescope.roles.plausible import check_battery
from chargescope.roles.scale import Scaled, in_si_units, pin_volts
from chargescope.roles.sense import is_reversed, one_means_yes, tell_pins_apart
from chargescope.roles.signals import Choice, Hint, Signals
from chargescope.roles.states import as_presence, as_states, in_celsius, with_sign_of_mode
from chargescope.roles.supply import check_input
from chargescope.roles.temp import is_in_doubt, judge_temp
from chargescope.support.units import format_duration

_USUAL_V_REG = 4.2
_READINGS = ("bat", "vin", "iset", "temp", "ibat", "vcs", "csp", "mppt")


class Assignment:
    def __init__(self, capture: Capture, board: Board, part: Part) -> None:
        self._capture, self._board, self._part = capture, board, part
        self._picks, self._either_pins, self._notes = choose_channels(capture, board, part)
        v_reg, i_cc = (part.limit(key, board.values) for key in ("v_reg", "i_cc"))
        self._v_reg = v_reg.range.typ if v_reg else _USUAL_V_REG * part.cells
        self._i_cc = i_cc.range.typ if i_cc else None
        self._analog: dict[str, Analog] = {}
        self._logic: dict[str, Logic] = {}
        self._status: Words | None = None
        self._how = {role: [pick.how] for role, pick in self._picks.items()}

    def signals(self) -> Signals:
        for pick in self._picked(*_READINGS):
            self._take(pick, in_si_units(pick, self._capture, self._i_cc))
        for pick in filter(is_in_doubt, self._picked("temp")):
            self._vet_temp(pick)
        for pick in self._picked("degrees"):
            self._analog["degrees"] = in_celsius(in_si_units(pick, self._capture, None).channel)
        for pick in self._picked("status"):
            self._take_status(pick)
        for pick in self._picked("ibat", "vcs"):
            self._mend_sign(pick)
        for pick in self._picked("chrg", "done", "drv"):
            self._take_pin(pick)
        self._take_either_pins()
        for pick in self._picked("power"):
            self._take_pin(pick)
        self._require_plausible()
        return self._finished()

    def _finished(self) -> Signals:
        capture = self._capture
        used: dict[str, Channel] = {
            **self._analog,
            **self._logic,
            **({"status": self._status} if self._status else {}),
        }
        choices = tuple(
            Choice(role, self._picks[role].channel.name, ", ".join(filter(None, self._how[role])))
            for role in ROLES
            if role in used
        )
        taken = {choice.channel.removesuffix(LOGIC_SUFFIX) for choice in choices}
        others = [each for each in capture.channels if each.name.removesuffix(LOGIC_SUFFIX) not in taken]
        self._require_no_livelier_battery(others)
        unused, hints = (
            tuple(dict.fromkeys([*(each.name for each in others), *capture.unread])),
            self._hints(others, used),
        )
        # A thermometer that goes on does not tell what the charger did.
        telling = [channel for role, channel in used.items() if role != "degrees"]
        gaps = common(channel.holes for channel in telling) or capture.gaps
        notes = (*capture.notes, *self._notes, *_hole_notes(telling, gaps), *unused_notes(unused, hints))
        signals = Signals(
            capture.duration,
            self._analog,
            self._logic,
            gaps,
            choices,
            notes,
            self._status,
            unused,
            hints,
            start_time=capture.start_time,
        )
        if "chrg" in self._analog:
            signals = replace(signals, midway=midway_of(self._analog["chrg"], self._analog.get("vin")))
        if not telling:
            raise no_role_error(
                replace(signals, unused=tuple(each.name for each in capture.channels)), self._notes
            )
        return signals

    def _hints(self, others: list[Channel], used: dict[str, Channel]) -> tuple[Hint, ...]:
        empty = {role for role in ROLES if role not in used and role not in self._board.probes}
        empty -= {role for role in ("done", "iset") if lacks_pin(self._part, role)}
        if "bat" in self._analog and is_never_a_cell(self._analog["bat"], self._v_reg):
            empty.add("bat")
        guesser = Guesser(self._analog, self._logic, self._capture.duration, self._v_reg)
        # A name that claims a role has been weighed for it already.
        claims = {each: claim_of(each.name, self._part) for each in others}
        open_to_guess = [each for each, claim in claims.items() if not claim or claim.role in empty]
        return tuple(guesser.hints(open_to_guess, empty))

    def _require_no_livelier_battery(self, others: list[Channel]) -> None:
        """A level `Vout` beside a voltage that climbs may be a regulator's, and would hide an overcharge."""
        for pick in self._picked("bat"):
            if not pick.vague or np.ptp(self._seen().levels["bat"]) > LEAST_MOVE_V:
                return
            for other in others:
                if climbs_like_a_cell(other, self._capture.duration, self._v_reg):
                    option = map_option("bat", other.name)
                    raise DoubtError(
                        f"{pick.channel.name} stays level while {other.name} climbs like a cell; "
                        f"choose with {option} or {pick.option()}",
                        option,
                    )

    def _picked(self, *roles: str) -> list[Pick]:
        return [pick for role, pick in self._picks.items() if role in roles]

    def _seen(self) -> Overview:
        return overview(self._analog, self._logic, self._capture.duration, self._status)

    def _take(self, pick: Pick, scaled: Scaled) -> None:
        self._analog[pick.role] = scaled.channel
        self._how[pick.role].append(scaled.how)
        self._notes += filter(None, [scaled.note])

    def _vet_temp(self, pick: Pick) -> None:
        is_pin, note = judge_temp(pick, self._analog["temp"], self._seen(), self._part)
        self._notes += filter(None, [note])
        if not is_pin:
            del self._analog["temp"]
            if "degrees" not in self._picks and "degrees" not in self._board.probes:
                self._picks["degrees"], self._how["degrees"] = replace(pick, role="degrees"), [pick.how]

    def _take_status(self, pick: Pick) -> None:
        self._status = as_states(pick)
        if "ibat" not in self._analog or self._picks["ibat"].settled:
            return
        if signed := with_sign_of_mode(self._analog["ibat"], self._status, self._seen()):
            note = (
                f"{signed.name} has no sign, "
                f"so it was made negative where {pick.channel.name} says discharging; "
                f"to keep it, use {self._picks['ibat'].option('x1')}."
            )
            self._take(self._picks["ibat"], Scaled(signed, f"sign from {pick.channel.name}", note))

    def _mend_sign(self, pick: Pick) -> None:
        if not pick.settled and is_reversed(pick, self._seen(), self._v_reg):
            channel = self._analog[pick.role]
            note = (
                f"{channel.name} is negative while the battery charges, so its sign was turned; "
                f"to keep it, use {pick.option('x1')}."
            )
            self._take(pick, Scaled(multiplied(channel, -1, channel.unit), "sign turned", note))

    def _take_either_pins(self) -> None:
        """STAT1 and STAT2 of an unknown part, by what they do."""
        pins = {self._bits(Pick("chrg", channel))[0]: channel for channel in self._either_pins}
        for role, (bits, invert) in tell_pins_apart(
            list(filter(None, pins)), self._seen(), named=True
        ).items():
            if role not in self._picks and role not in self._board.probes and not invert:
                self._picks[role], self._how[role] = Pick(role, pins[bits]), ["by what it does"]
                self._take_pin(self._picks[role])

    def _take_pin(self, pick: Pick) -> None:
        bits, volts = self._bits(pick)
        if bits is None:
            self._notes.append(
                f"{pick.channel.name} is too long to show each cycle; capture a few milliseconds of it."
            )
            return
        if (invert := self._must_invert(pick, bits)) is None:
            return
        self._logic[pick.role] = inverted(bits) if invert else bits
        self._how[pick.role].append("inverted" * invert)
        if volts and not invert and pick.role != "power":
            self._take(pick, volts)

    def _bits(self, pick: Pick) -> tuple[Logic | None, Scaled | None]:
        """A pin's bits, and its true volts if they were recorded."""
        channel = pick.channel
        if isinstance(channel, Words):
            return as_presence(channel), None
        if isinstance(channel, Logic):
            # Saleae records an input both as bits and as volts.
            name = channel.name.removesuffix(LOGIC_SUFFIX)
            twins = (
                each for each in self._capture.channels if each.name == name and isinstance(each, Analog)
            )
            return channel, next((Scaled(multiplied(each, 1, "V")) for each in twins), None)
        scaled, true_volts = pin_volts(pick)
        # A logger's own bits, or a pin behind a transistor, owe nothing to VIN.
        at_the_pin = true_volts and pick.role != "power" and not (pick.probe and pick.probe.invert)
        vin, linear = (
            self._analog.get("vin") if at_the_pin else None,
            at_the_pin and self._part.kind == "linear",
        )
        bits = drive_bits(scaled.channel) if pick.role == "drv" else status_bits(scaled.channel, vin, linear)
        return bits and replace(bits, holes=channel.holes), scaled if true_volts else None

    def _must_invert(self, pick: Pick, bits: Logic) -> bool | None:
        """None leaves the channel out, since nothing shows which way round it is."""
        if pick.settled or isinstance(pick.channel, Words) or not (pick.state or pick.role == "power"):
            return bool(
                pick.probe and (pick.probe.invert or (bits is pick.channel and pick.probe.factor < 0))
            )
        yes = one_means_yes(pick.role, bits, self._seen())
        name, as_it_is = pick.channel.name, pick.option("x1")
        if pick.role == "power":
            # A power-good pin pulls low; a flag is 1.
            invert = not (pick.state if yes is None else yes)
            other = as_it_is if invert else pick.option("invert")
            self._notes.append(
                f"In {name}, {int(not invert)} was taken to mean that the input is there; if not, "
                f"use {other}."
            )
            return invert
        if yes:
            self._notes.append(
                f"In {name}, 1 means yes, so it was inverted to give the pin's level; to keep it, "
                f"use {as_it_is}."
            )
        elif yes is None and not pick.probe:
            options = f"{pick.option('invert')} if 1 means yes, or {as_it_is} if it is the pin's level"
            self._notes.append(f"{name} was left out, as nothing shows what its 1 means; use {options}.")
            return None
        return bool(yes)

    def _require_plausible(self) -> None:
        seen = self._seen()
        for pick in self._picked("bat", "vin"):
            if pick.vouched:
                continue
            highest = lasting_top(self._analog[pick.role].mean)
            if pick.role == "bat":
                note = check_battery(pick, highest, seen, self._part, self._board, self._v_reg)
            else:
                note = check_input(pick, highest, seen)
            self._notes += filter(None, [note])


def _hole_notes(channels: list[Channel], gaps: tuple[Gap, ...]) -> Iterator[str]:
    for channel in channels:
        # A slower channel's side of a common gap is a little wider.
        extra = sum(end - start for start, end in channel.holes) - sum(end - start for start, end in gaps)
        if extra > GAP_RATIO * spacing_of(channel) * max(1, len(gaps)):
            yield (
                f"{channel.name} has no readings for {format_duration(extra)} in which other channels go on."
            )
