"""Voltages that speak of the probe or of the wrong part, and must never become a verdict on the chip."""

import numpy as np

from chargescope.board import Board
from chargescope.capture import Analog, Bools
from chargescope.errors import InputError, either
from chargescope.parts.model import Part
from chargescope.readers.headings import parse_heading
from chargescope.roles.choose import Pick
from chargescope.roles.evidence import LEAST_MOVE_V, Overview
from chargescope.roles.levels import quantile
from chargescope.units import format_quantity

# BAT's highest level, as a share of the regulation voltage.
_TOO_HIGH = 1.35  # Even a 5 V input shorted to BAT stays under it.
_OVERCHARGED = 1.08
_TOO_LOW_TO_END = 0.8  # No fault ends a charge here.
_TOO_LOW_IN_GUESSED_UNIT = 0.93  # Bare counts of a converter can pass for millivolts.
_DEEPLY_DISCHARGED = 0.72  # The full current lifts a cell past this within minutes.
_LONG_S = 600
_HALVED = (0.36, 0.53)  # A working cell behind two equal resistors, or a deeply discharged one.
_HALF_OF_FULL = 0.485
_SHORTED = 0.05
# Precharge is at most this share of the full current.
_PRECHARGE = 0.4
# Leakage holds an unplugged input up to this far under BAT.
_LEAKAGE_DROP_V = 0.6
# USB behind two equal resistors.
_HALVED_INPUT_V = (2.15, 2.85)
_CELL_V, _MOST_CELLS = 4.2, 6


def check_battery(pick: Pick, seen: Overview, part: Part, board: Board, v_reg: float) -> str | None:
    """Refuse a BAT that is not this battery's. Returns a note if it is only suspicious."""
    bat = seen.levels["bat"]
    top = float(bat.max())
    reaches = f"{pick.channel.name} reaches {format_quantity(top, 'V', 3)}"
    share = top / v_reg
    halved = _HALVED[0] < share < _HALVED[1]
    if quantile(bat, 0.5) > _TOO_HIGH * v_reg and bat[bat > _HALVED[0] * v_reg].min() > _OVERCHARGED * v_reg:
        cells = int(np.ceil(top / (_CELL_V * _OVERCHARGED)))
        settable = "v_reg" in part.figures and "cells" in part.needs("v_reg")
        pack = f"--set cells={cells}" if settable else f"the --part that charges {cells} cells"
        remedies = [pack] * (cells <= _MOST_CELLS) + [f"a probe's factor as in {pick.option('x0.1')}"]
    elif parse_heading(pick.channel.name).scale < 1 and _HALVED[1] < 1000 * share < _TOO_HIGH:
        remedies = [f"{pick.option('V')} if it is in volts", "--decimal comma if its points mark thousands"]
    elif _in_guessed_unit(pick, top) and share < _TOO_LOW_IN_GUESSED_UNIT and _is_full(seen):
        reaches += " if it is in millivolts"
        remedies = [f"the volts per count as in {pick.option(f'x{v_reg / top / 1000:.3g}')}"]
    elif _SHORTED < share < _TOO_LOW_TO_END and (
        _ends_a_charge(seen)
        or (halved and _works_like_a_sound_cell(seen, part, board, share))
        or (share < _DEEPLY_DISCHARGED and _creeps_at_full_current(seen, part, board))
    ):
        remedies = [f"the divider's ratio as in {pick.option('x2' if halved else f'x{v_reg / top:.2g}')}"]
        remedies += ["the --part of a battery with fewer cells"] * (v_reg > 1.5 * _CELL_V)
    else:
        note = (
            f"{reaches} and was taken as a deeply discharged battery; behind a divider, give its ratio as in "
        )
        return f"{note}{pick.option('x2')}." if _SHORTED < share < _DEEPLY_DISCHARGED else None
    remedies.append(f"{pick.option('x1')} if it really is so")
    raise InputError(f"{reaches}, but {part.name} charges to {v_reg:g} V; use {either(remedies)}")


def _ends_a_charge(seen: Overview) -> bool:
    """BAT climbs to a plateau, on which the current tapers or DONE takes over from CHRG."""
    bat = seen.levels["bat"]
    on_top = bat > 0.99 * bat.max()
    if role := seen.current_role:
        current = seen.levels[role][on_top]
        falls = np.diff(current) < -0.02 * np.abs(current).max()
        if (
            falls.sum() >= 4
            and falls.sum() > 3 * (np.diff(current) > 0.02 * np.abs(current).max()).sum()
            and seen.charging.any()
        ):
            return True
    if {"chrg", "done"} <= seen.low.keys():
        charging, done = seen.low["chrg"] & ~seen.low["done"], seen.low["done"] & ~seen.low["chrg"]
        return bool((np.logical_or.accumulate(charging & on_top) & done).any())
    return False


def _in_guessed_unit(pick: Pick, volts: float) -> bool:
    bare = (
        isinstance(pick.channel, Analog) and not pick.channel.unit and pick.channel.high.max() > 100 * volts
    )
    return bool(bare) and not (pick.probe and pick.probe.unit_scale)


def _is_full(seen: Overview) -> bool:
    return _ends_a_charge(seen) or ("done" in seen.low and seen.low["done"].mean() > 0.5)


def _works_like_a_sound_cell(seen: Overview, part: Part, board: Board, top_share: float) -> bool:
    """A flat cell takes only the precharge current. Without a sensor, one that climbs is in doubt."""
    if top_share > _HALF_OF_FULL and _is_full(seen):
        return True
    if (full := _at_full_current(seen, part, board)) is not None:
        return bool(full.any())
    bat = seen.levels["bat"]
    return top_share > _HALF_OF_FULL or bat.max() - bat[0] > LEAST_MOVE_V


def _creeps_at_full_current(seen: Overview, part: Part, board: Board) -> bool:
    """A shorted cell stays level, and a flat one climbs quickly."""
    full = _at_full_current(seen, part, board)
    if full is None or full.mean() * seen.times[-1, -1] < _LONG_S:
        return False
    bat = seen.levels["bat"][full]
    return bool(1.01 < bat[-1] / max(bat[0], LEAST_MOVE_V) < 1.4)


def _at_full_current(seen: Overview, part: Part, board: Board) -> Bools | None:
    """Where more than the precharge current flows; None if that cannot be told."""
    role = seen.current_role
    values = {**board.values, "r_cs": 1.0} if role == "vcs" else board.values
    full = role and part.limit("v_iset_cc" if role == "iset" else "i_cc", values)
    return seen.levels[role] > _PRECHARGE * full.range.typ if role and full else None


def check_input(pick: Pick, seen: Overview) -> str | None:
    """Refuse a VIN that cannot be feeding the charge. Returns a note if it is only suspicious."""
    top = float(seen.levels["vin"].max())
    reaches = f"{pick.channel.name} reaches only {format_quantity(top, 'V', 3)}"
    if _charges_uphill(seen):
        raise InputError(
            f"{reaches}, under BAT, while the battery charges; use the divider's ratio as in "
            f"{pick.option('x2')}, another channel, or {pick.option('x1')} if it really is so"
        )
    note = f"{reaches} and was taken as no input; behind a divider, give its ratio as in {pick.option('x2')}."
    return note if _HALVED_INPUT_V[0] < top < _HALVED_INPUT_V[1] else None


def _charges_uphill(seen: Overview) -> bool:
    if "bat" not in seen.levels:
        return False
    vin, bat = seen.levels["vin"], seen.levels["bat"]
    # Another source may be feeding the cell, unless the charger itself says that it is at work.
    at_work = seen.charging & seen.low.get("chrg", seen.flowing is not None)
    return bool(
        at_work.any()
        and (vin < bat).all()
        and quantile(bat[at_work] - vin[at_work], 0.5) > _LEAKAGE_DROP_V
        and vin[at_work].min() > _SHORTED * bat.max()
    )
