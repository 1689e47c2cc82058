"""The picked channels, step by step, into the signals at the chip's pins."""

from collections.abc import Sequence

import numpy as np

from chargescope.board import Board
from chargescope.capture import Analog, Capture, Logic
from chargescope.parts.model import Part
from chargescope.readers.gaps import GAP_RATIO, Gap, find_gaps, merged, usual_step
from chargescope.readers.recording import LOGIC_SUFFIX, SIMULATION
from chargescope.roles.evidence import Overview, overview
from chargescope.roles.levels import lasting_top, multiplied
from chargescope.roles.pick import PIN_ROLES, Pick, map_option
from chargescope.roles.pins import drive_bits, inverted, status_bits
from chargescope.roles.plausible import check_battery
from chargescope.roles.scale import Scaled, in_si_units, pin_volts
from chargescope.roles.sense import is_reversed, one_means_yes
from chargescope.roles.signals import Choice, Signals
from chargescope.roles.supply import check_input
from chargescope.roles.temp import is_in_doubt, judge_temp
from chargescope.support.errors import InputError

_USUAL_V_REG = 4.2
_MOST_NAMES_LISTED = 16


class Assignment:
    def __init__(
        self, capture: Capture, board: Board, part: Part, picks: dict[str, Pick], notes: list[str]
    ) -> None:
        self._capture, self._board, self._part, self._picks, self._notes = capture, board, part, picks, notes
        v_reg, i_cc = (part.limit(key, board.values) for key in ("v_reg", "i_cc"))
        self._v_reg = v_reg.range.typ if v_reg else _USUAL_V_REG * part.cells
        self._i_cc = i_cc.range.typ if i_cc else None
        self._analog: dict[str, Analog] = {}
        self._logic: dict[str, Logic] = {}
        self._how = {role: ["by --map" if pick.probe else "by name"] for role, pick in picks.items()}

    def signals(self) -> Signals:
        for pick in self._picked("bat", "vin", "iset", "temp", "ibat", "vcs", "csp", "mppt"):
            self._take(pick, in_si_units(pick, self._capture, self._i_cc))
        for pick in filter(is_in_doubt, self._picked("temp")):
            self._vet_temp(pick)
        for pick in self._picked("ibat", "vcs"):
            self._mend_sign(pick)
        for pick in self._picked(*PIN_ROLES):
            self._take_pin(pick)
        self._require_plausible()
        holes = self._holes()
        choices = tuple(
            Choice(role, pick.channel.name, ", ".join(filter(None, self._how[role])))
            for role, pick in self._picks.items()
            if role in self._analog or role in self._logic
        )
        gaps, notes = merged([*self._capture.gaps, *holes]), (*self._capture.notes, *self._notes)
        return Signals(self._capture.duration, self._analog, self._logic, gaps, choices, notes)

    def _picked(self, *roles: str) -> list[Pick]:
        return [pick for role, pick in self._picks.items() if role in roles]

    def _seen(self) -> Overview:
        return overview(self._analog, self._logic, self._capture.duration)

    def _take(self, pick: Pick, scaled: Scaled) -> None:
        self._analog[pick.role] = scaled.channel
        self._how[pick.role].append(scaled.how)
        self._notes += filter(None, [scaled.note])

    def _vet_temp(self, pick: Pick) -> None:
        is_pin, note = judge_temp(pick, self._analog["temp"], self._seen(), self._part)
        self._notes += filter(None, [note])
        if not is_pin:
            del self._analog["temp"]

    def _mend_sign(self, pick: Pick) -> None:
        if not pick.settled and is_reversed(pick, self._seen(), self._v_reg):
            channel = self._analog[pick.role]
            note = (
                f"{channel.name} is negative while the battery charges, so its sign was turned; "
                f"to keep it, use {pick.option('x1')}."
            )
            self._take(pick, Scaled(multiplied(channel, -1, channel.unit), "sign turned", note))

    def _take_pin(self, pick: Pick) -> None:
        bits = pick.channel if isinstance(pick.channel, Logic) else self._split(pick)
        if bits is None:
            self._notes.append(
                f"{pick.channel.name} is too long to show each cycle; capture a few milliseconds of it."
            )
            return
        invert = bool(pick.probe and (pick.probe.invert or (bits is pick.channel and pick.probe.factor < 0)))
        if pick.state and not pick.settled:
            if (yes := self._state_sense(pick, bits)) is None:
                return
            invert = yes
        self._logic[pick.role] = inverted(bits) if invert else bits
        self._how[pick.role].append("inverted" * invert)
        if invert:
            self._analog.pop(pick.role, None)
        elif twin := self._volts_beside(pick):
            self._analog[pick.role] = twin

    def _split(self, pick: Pick) -> Logic | None:
        scaled, true_volts = pin_volts(pick)
        if true_volts:
            self._take(pick, scaled)
        if pick.role == "drv":
            return drive_bits(scaled.channel)
        # A logger's own bits, or a pin behind a transistor, owe nothing to VIN.
        at_the_pin = true_volts and not (pick.probe and pick.probe.invert)
        vin = self._analog.get("vin") if at_the_pin else None
        return status_bits(scaled.channel, vin, linear=at_the_pin and self._part.kind == "linear")

    def _volts_beside(self, pick: Pick) -> Analog | None:
        """Saleae records an input both as bits and as volts."""
        name = pick.channel.name.removesuffix(LOGIC_SUFFIX)
        twins = (each for each in self._capture.channels if each.name == name and each is not pick.channel)
        return next((multiplied(each, 1, "V") for each in twins if isinstance(each, Analog)), None)

    def _state_sense(self, pick: Pick, bits: Logic) -> bool | None:
        """Whether a column named like a state must be inverted to be the pin; None leaves it out."""
        yes = one_means_yes(pick.role, bits, self._seen())
        name, as_it_is = pick.channel.name, pick.option("x1")
        options = f"{pick.option('invert')} if 1 means yes, or {as_it_is} if it is the pin's level"
        if yes is None and pick.probe:
            return False
        if yes is None:
            self._notes.append(f"{name} was left out, as nothing shows what its 1 means; use {options}.")
        elif yes:
            self._notes.append(
                f"In {name}, 1 means yes, so it was inverted to give the pin's level; "
                f"to keep it, use {as_it_is}."
            )
        return yes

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

    def _holes(self) -> list[Gap]:
        """Where one signal has no readings although the log goes on."""
        holes, known = [], set(self._capture.gaps)
        for channel in self._analog.values():
            if own := [hole for hole in _holes_in(channel, self._capture) if hole not in known]:
                self._notes.append(
                    f"{channel.name} has no readings for part of the capture, which counts as a gap."
                )
                holes += own
                known.update(own)
        return holes


def _holes_in(channel: Analog, capture: Capture) -> list[Gap]:
    if channel.held or capture.format == SIMULATION or len(channel.times) < 2:
        return []
    first, last = float(channel.times[0]), float(channel.times[-1])
    steps = np.diff(channel.times)
    inner = find_gaps(channel.times) if channel.block == 1 else []
    # Files from one instrument start and end a little apart.
    least = max(GAP_RATIO * max(usual_step(channel.times), steps[0], steps[-1]), capture.duration / 100)
    return inner + [
        (start, end) for start, end in ((0.0, first), (last, capture.duration)) if end - start > least
    ]


def no_role_error(capture: Capture, notes: Sequence[str]) -> InputError:
    names = [channel.name for channel in capture.channels]
    listed = ", ".join(names[:_MOST_NAMES_LISTED]) + ", ..." * (len(names) > _MOST_NAMES_LISTED)
    example = map_option("chrg" if isinstance(capture.channels[0], Logic) else "bat", names[0])
    message = (
        f"no channel's name tells its role; the channels are {listed}; say which is which, as in {example}"
    )
    return InputError(" ".join([f"{message}.", *notes]).rstrip("."))
