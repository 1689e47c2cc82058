"""A BAT that speaks of the probe or of the wrong part, and must never become a verdict on the chip."""

import numpy as np

from chargescope.board import Board
from chargescope.board.entries import FACTOR_BLANK
from chargescope.capture import Analog, Bools
from chargescope.parts.model import Part
from chargescope.readers.headings import parse_heading
from chargescope.roles.evidence import LEAST_MOVE_V, Overview
from chargescope.roles.levels import quantile
from chargescope.roles.pick import DoubtError, Pick, ask_for_divider, map_option
from chargescope.support.units import format_quantity

# BAT's highest level, as a share of the regulation voltage.
_TOO_HIGH = 1.35  # Even a 5 V input shorted to BAT stays under it.
_OVERCHARGED = 1.08
_ABOVE_ANY_WORKING_CELL = 1.03
_TOO_LOW_TO_END = 0.8  # No fault ends a charge here.
_TOO_LOW_IN_GUESSED_UNIT = 0.93  # Bare counts of a converter can pass for millivolts.
_DEEPLY_DISCHARGED = 0.72  # The full current lifts a cell past this within minutes.
_LONG_S = 600
_HALVED = (0.36, 0.53)  # A working cell behind two equal resistors, or a deeply discharged one.
_HALF_OF_FULL = 0.485
_SHORTED = 0.05
# Precharge is at most this share of the full current, or this many times the part's own highest.
_PRECHARGE, _PRECHARGE_MARGIN = 0.4, 1.1
# VIN under this share of what it was is fading: as a charge ends, it rises if anything.
_FADED = 0.98
_CELL_V, _MOST_CELLS = 4.2, 6
# From flat to full, a working cell rises by less than this factor.
_WIDEST_SPAN = 2.2


def check_battery(
    pick: Pick, highest: float, seen: Overview, part: Part, board: Board, v_reg: float
) -> str | None:
    """Refuse a BAT that is not this battery's. Returns a note if it is only suspicious."""
    bat = seen.levels["bat"]
    top = float(bat.max())
    reaches = f"{pick.channel.name} reaches {format_quantity(highest, 'V', 3)}"
    share = top / v_reg
    halved = _HALVED[0] < share < _HALVED[1]
    lowest_live = bat[bat > _HALVED[0] * v_reg].min(initial=top)
    full = _at_full_current(seen, part, board)
    likely = None
    if quantile(bat, 0.5) > _TOO_HIGH * v_reg and lowest_live > _OVERCHARGED * v_reg:
        cells = int(np.ceil(top / (_CELL_V * _OVERCHARGED)))
        settable = "v_reg" in part.figures and "cells" in part.needs("v_reg")
        pack = f"--set cells={cells}" if settable else f"the --part that charges {cells} cells"
        remedies = [pack] * (cells <= _MOST_CELLS) + [
            f"{pick.option(FACTOR_BLANK)} with the probe's own factor"
        ]
        remedies += [_as_the_input(pick, seen, part)[1]] * pick.vague
        likely = pack if settable and cells <= _MOST_CELLS else None
    elif pick.vague and share > _OVERCHARGED and lowest_live > _ABOVE_ANY_WORKING_CELL * v_reg:
        likely, remedy = _as_the_input(pick, seen, part)
        raise DoubtError(
            f"{reaches} and is never at a working cell's level, so it looks like the supply; "
            f"use {remedy}, or {pick.option('x1')} if it really is the battery",
            likely,
        )
    elif parse_heading(pick.channel.name).scale < 1 and _HALVED[1] < 1000 * share < _TOO_HIGH:
        likely = pick.option("V")
        remedies = [f"{likely} if it is in volts", "--decimal comma if its points mark thousands"]
    elif _in_guessed_unit(pick, top) and share < _TOO_LOW_IN_GUESSED_UNIT and _is_full(seen):
        reaches += " if it is in millivolts"
        remedies = [
            f"{pick.option(FACTOR_BLANK)} with the volts per count, "
            "from the converter's reference and the divider"
        ]
    elif (
        _SHORTED < share < _TOO_LOW_TO_END
        and top < _WIDEST_SPAN * quantile(bat, 0.02)
        and (
            _ends_a_charge(seen, full)
            or (halved and _works_like_a_sound_cell(seen, full, share))
            or (share < _DEEPLY_DISCHARGED and _creeps_at_full_current(seen, full))
        )
    ):
        remedies = [ask_for_divider(pick)]
        remedies += ["the --part of a battery with fewer cells"] * (v_reg > 1.5 * _CELL_V)
    else:
        note = (
            f"{reaches} and was taken as a deeply discharged battery; if it is divided, "
            f"use {ask_for_divider(pick)}."
        )
        return note if _SHORTED < share < _DEEPLY_DISCHARGED else None
    remedies.append(f"{pick.option('x1')} if it really is so")
    raise DoubtError(
        f"{reaches}, but {part.name} charges to {v_reg:g} V; use {'; or '.join(remedies)}", likely
    )


def _as_the_input(pick: Pick, seen: Overview, part: Part) -> tuple[str, str]:
    """The options for a `voltage` that is the supply's, and the remedy in words."""
    options = map_option("bat", "none") if "vin" in seen.levels else map_option("vin", pick.channel.name)
    if part.kind == "buck" and "ibat" in seen.levels:
        # Only a linear charger draws the current that it gives.
        options += " " + map_option("ibat", "none")
        return options, f"{options} if it and the current are the input's"
    return options, f"{options} if it is the input"


def _ends_a_charge(seen: Overview, full: Bools | None = None) -> bool:
    """BAT climbs to a plateau, on which the current tapers or DONE takes over from CHRG."""
    bat = seen.levels["bat"]
    on_top = bat > 0.99 * bat.max()
    if _tapers_by_itself(seen, on_top, full):
        return True
    if {"chrg", "done"} <= seen.low.keys():
        charging, done = seen.low["chrg"] & ~seen.low["done"], seen.low["done"] & ~seen.low["chrg"]
        return bool((np.logical_or.accumulate(charging & on_top) & done).any())
    return False


def _tapers_by_itself(seen: Overview, on_top: Bools, full: Bools | None) -> bool:
    """A flat cell's precharge tapers too, when the source fades."""
    if not (role := seen.current_role) or not seen.charging.any():
        return False
    current = seen.levels[role][on_top]
    steps, least = np.diff(current), 0.02 * np.abs(current).max()
    falls = np.flatnonzero(steps < -least)
    if len(falls) < 4 or len(falls) <= 3 * (steps > least).sum():
        return False
    if "vin" in seen.levels:
        vin = seen.levels["vin"][on_top]
        return bool(vin[falls[-1] + 1] >= _FADED * np.median(vin[: falls[0] + 1]))
    return full is None or bool(full.any())


def _in_guessed_unit(pick: Pick, volts: float) -> bool:
    bare = (
        isinstance(pick.channel, Analog) and not pick.channel.unit and pick.channel.high.max() > 100 * volts
    )
    return bool(bare) and not (pick.probe and pick.probe.unit_scale)


def _is_full(seen: Overview) -> bool:
    return _ends_a_charge(seen) or ("done" in seen.low and seen.low["done"].mean() > 0.5)


def _works_like_a_sound_cell(seen: Overview, full: Bools | None, top_share: float) -> bool:
    """A flat cell takes only the precharge current. Without a sensor, one that climbs is in doubt."""
    if top_share > _HALF_OF_FULL and _is_full(seen):
        return True
    if full is not None:
        return bool(full.any())
    bat = seen.levels["bat"]
    return top_share > _HALF_OF_FULL or bat.max() - bat[0] > LEAST_MOVE_V


def _creeps_at_full_current(seen: Overview, full: Bools | None) -> bool:
    """A shorted cell stays level, and a flat one climbs quickly."""
    if full is None or full.mean() * seen.times[-1, -1] < _LONG_S:
        return False
    bat = seen.levels["bat"][full]
    return bool(1.01 < bat[-1] / max(bat[0], LEAST_MOVE_V) < 1.4)


def _at_full_current(seen: Overview, part: Part, board: Board) -> Bools | None:
    """Where more than the precharge current flows; None if that cannot be told."""
    role = seen.current_role
    values = {**board.values, "r_cs": 1.0} if role == "vcs" else board.values
    keys = ("v_iset_cc", "v_iset_pre") if role == "iset" else ("i_cc", "i_pre")
    full, precharge = (part.limit(key, values) for key in keys)
    if not role or not full:
        return None
    most = _PRECHARGE_MARGIN * precharge.range.high if precharge else 0
    return seen.levels[role] > max(_PRECHARGE * full.range.typ, most)
