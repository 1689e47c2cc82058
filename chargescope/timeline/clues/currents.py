"""What sets the current while BAT is not held: one of the part's own levels, the source, or heat.

The part's figures serve only to choose between names that lie far apart. They judge nothing here.
"""

import math

import numpy as np

from chargescope.capture import Bools
from chargescope.timeline.bench import Bench
from chargescope.timeline.clues.holds import LOWEST_CEILING
from chargescope.timeline.series import chunk_medians, length, runs
from chargescope.timeline.shapes import FEWEST_CELLS, Shapes, level_after
from chargescope.timeline.trace import COVERAGE

# As shares of the regulation voltage: no part precharges above the first, and a step above the second has
# another cause even in a faulty one.
_PRECHARGE_TOP, _STEP_TOP = 0.75, 0.86
# On less than this, a current that grows as BAT rises has another reason than heat.
_LEAST_WARM_WATTS = 0.1
# No small package sheds more, so a charger that seems to is a switcher.
_MOST_LINEAR_WATTS = 3.0
# Over a smaller rise of BAT, as a share of its top, any slow change of the current looks like that.
_LEAST_WARM_RISE = 0.035
# A source that has lost this share of its highest voltage is at its limit.
_SAG = 0.07
DERATED = {"warm": "i_warm", "cool": "i_cool"}


def current_clues(bench: Bench, shapes: Shapes) -> dict[str, Bools]:
    if not (current := shapes.current):
        return {"source_gives_way": bench.supply.sagging}
    small = _is_precharge(bench, shapes)
    limited, hot = _is_source_limited(bench, shapes, small), _holds_power(bench, shapes)
    clues = {
        "short_current": small & _is_shorted(bench, shapes),
        "small_current": small,
        "full_current": _is_full(bench, shapes) & ~small & ~hot,
        "level_power": hot & ~small,
    }
    for piece in np.flatnonzero(clues["full_current"])[::-1]:
        # A gauge's filter makes a ramp of the step up to it.
        ramp = (
            shapes.flows
            & ~shapes.regulated
            & (current.starts >= current.starts[piece] - current.sizes[piece] // 50)
        )
        first = piece - int(np.argmin(np.append(ramp[:piece][::-1], False)))
        clues["full_current"][first:piece] = True
    full = bench.expected("i_cc")
    gives_all = current.spread(shapes.regulated & (small | (current.level > (full.low if full else np.inf))))
    unsteady_sag = current.spread(~shapes.regulated) & bench.supply.sagging
    return {name: current.spread(clue & ~limited) for name, clue in clues.items()} | {
        "source_gives_way": current.spread(limited) | (bench.supply.pinned & ~gives_all) | unsteady_sag
    }


def _may_be_derated(bench: Bench, shapes: Shapes) -> Bools:
    assert shapes.current
    if not any(map(bench.has, DERATED.values())) or not bench.thermistor:
        return np.full(len(shapes.current), any(map(bench.has, DERATED.values())) and bench.bat is not None)
    return shapes.current.mean_of(bench.thermistor.possibly("warm") | bench.thermistor.possibly("cool")) > 0.5


def _is_flat_cell(bench: Bench, shapes: Shapes) -> Bools:
    assert shapes.current
    v_pre = bench.expected("v_pre")
    top = 1.03 * v_pre.high if v_pre else _PRECHARGE_TOP * bench.v_reg.typ
    return shapes.bat_beside.last < top if shapes.bat_beside else np.zeros(len(shapes.current), bool)


def _is_precharge(bench: Bench, shapes: Shapes) -> Bools:
    current = shapes.current
    assert current and bench.source
    full, precharge = bench.expected("i_cc"), bench.expected("i_pre")
    reduced = current.level < (
        math.sqrt(precharge.high * full.low) if full and precharge else bench.peak_current / 2
    )
    step_up = level_after(bench, current) / current.level.clip(1e-9)
    plain = ~_may_be_derated(bench, shapes)
    low_enough = shapes.bat_beside.last < _STEP_TOP * bench.v_reg.typ if shapes.bat_beside else True
    found = (_is_flat_cell(bench, shapes) & (reduced | (step_up > 1.4))) | (
        (step_up > 2) & plain & low_enough
    )
    if precharge and bench.source.role == "iset" and bench.bat:
        # ISET shows the chip's intent. Any other small current could be a large resistor's.
        intended = (current.level > 0.8 * precharge.low) & (current.level < 1.1 * precharge.high)
        found |= (
            intended & plain & ~_is_level_at_top(bench, shapes) & (current.level > 0.7 * bench.peak_current)
        )
    return shapes.regulated & found


def _is_shorted(bench: Bench, shapes: Shapes) -> Bools:
    assert shapes.current
    v_short, v_pre, short, precharge = map(bench.expected, ("v_short", "v_pre", "i_short", "i_pre"))
    if not (v_short and v_pre and (bat := shapes.bat_beside)):
        return np.zeros(len(shapes.current), bool)
    if not (short and precharge):
        return bat.level < v_short.typ
    smaller = shapes.current.level < math.sqrt(short.high * precharge.low)
    return (bat.level <= v_short.low) | (smaller & (bat.level < (v_short.high + v_pre.low) / 2))


def _is_level_at_top(bench: Bench, shapes: Shapes) -> Bools:
    """A small current there may be a load's, which a regulator is feeding."""
    bat = shapes.bat_beside
    assert bat
    return (bat.level > LOWEST_CEILING * bench.v_reg.low) & (bat.move < 2 * shapes.band + 2 * bat.move_sigma)


def _is_full(bench: Bench, shapes: Shapes) -> Bools:
    current = shapes.current
    assert current
    full = bench.expected("i_cc")
    found = current.level > (0.9 * full.low if full else 0.8 * bench.peak_current)
    derated = _may_be_derated(bench, shapes)
    if bench.bat:
        # A large resistor keeps the current down all along, and a phone steps it down as the cell fills.
        steps_down = current.level > 0.3 * bench.peak_current if bench.part.kind == "unknown" else False
        found |= ~_is_level_at_top(bench, shapes) & (
            (current.level > 0.7 * bench.peak_current) | derated | steps_down
        )
        found &= ~_is_flat_cell(bench, shapes) | bool(full) | (current.level > 0.8 * bench.peak_current)
    else:
        found |= (current.level > 0.9 * bench.peak_current) & (
            level_after(bench, current) < 0.9 * current.level
        )
    return shapes.regulated & (found | (derated & bool(bench.thermistor)))


def _is_source_limited(bench: Bench, shapes: Shapes, small: Bools) -> Bools:
    current = shapes.current
    assert current
    if not bench.vin:
        return np.zeros(len(current), bool)
    full, precharge = bench.expected("i_cc"), bench.expected("i_pre")
    least = np.where(_is_flat_cell(bench, shapes), precharge.low, full.low) if full and precharge else 0.0
    sags = (current.mean_of(bench.supply.sagging) > 0.5) & (current.level < least)
    collapsed = current.mean_of(bench.vin.clean) < (1 - _SAG) * bench.vin.clean.max()
    # A switcher that tracks a panel has no other reason to raise its current little by little.
    tracks = bench.tracks_unknown_voltage and bool(
        (shapes.flows & (current.move > 0.1 * current.level + COVERAGE * current.move_sigma)).any()
    )
    wanders = ~shapes.regulated & ~_holds_power(bench, shapes) & (collapsed | tracks)
    return shapes.flows & (sags | wanders)


def _holds_power(bench: Bench, shapes: Shapes) -> Bools:
    """Held at its temperature, a linear charger burns a constant power: its current grows as BAT rises."""
    current = shapes.current
    assert current
    if not (bat := shapes.bat_beside) or bench.part.kind == "buck":
        return np.zeros(len(current), bool)
    if not bench.vin:
        return _holds_power_from_a_fixed_supply(bench, shapes)
    vin = current.like(bench.vin)
    across, amperes = (vin.level - bat.level).clip(1e-3), current.level.clip(1e-9)
    gain, relief = current.move / amperes, (bat.move - vin.move) / across
    grows = current.move > 0.01 * amperes + COVERAGE * current.move_sigma
    sigma = np.hypot(vin.move_sigma, bat.move_sigma) / across + current.move_sigma / amperes
    hot_enough = across * amperes > _LEAST_WARM_WATTS if bench.current_unit == "A" else True
    if bench.current_unit == "A" and bench.part.kind == "unknown":
        hot_enough &= across * amperes < _MOST_LINEAR_WATTS
    alike = (gain > relief / 3 - sigma) & (gain < 2 * relief + 2 * sigma) & (bat.move > -vin.move)
    return shapes.flows & (current.sizes >= FEWEST_CELLS) & grows & alike & hot_enough


def _holds_power_from_a_fixed_supply(bench: Bench, shapes: Shapes) -> Bools:
    """Without VIN: 1 / current then falls in a straight line with BAT, and would be zero at the supply."""
    current, bat = shapes.current, shapes.bat_beside
    assert current and bat and bench.current and bench.bat
    found, supply = np.zeros(len(current), bool), bench.expected("vin_range")
    grows = (current.move > -COVERAGE * current.move_sigma) & (bat.move > -shapes.band)
    for run in runs(shapes.flows & grows & (current.level > 0.3 * bench.peak_current)):
        # At the end it may reach its full current, or the regulator may take over.
        pieces = np.flatnonzero(current.move[run] > 0.005 * current.level[run] + current.move_sigma[run])
        run = slice(run.start, run.start + int(pieces[-1]) + 1 if len(pieces) else run.start)
        cells = slice(int(current.starts[run.start]), int(current.stops[max(run.stop - 1, 0)]))
        if not length(run) or length(cells) < 4 * FEWEST_CELLS:
            continue
        volts, amperes = (chunk_medians(trace.raw[cells], 8) for trace in (bench.bat, bench.current))
        # The sun comes up little by little.
        switched_on = not cells.start or bench.current.clean[max(cells.start - 4, 0)] < amperes[0] / 2
        gains = amperes[-1] > 1.06 * amperes[0] + bench.current.least_change(cells) and amperes[0] > 0
        if not (switched_on and gains and volts[-1] - volts[0] > _LEAST_WARM_RISE * bench.v_reg.typ):
            continue
        slope, at_zero = np.polyfit(volts, 1 / amperes, 1)
        misfit = np.abs(1 / (at_zero + slope * volts) - amperes).max()
        straight = misfit < 0.05 * np.ptp(amperes) + 2 * bench.current.scatter(length(cells) // 8)
        highest = 1.1 * supply.high if supply else 1.6 * bench.v_reg.typ
        hot_enough = -1 / slope > 3 * _LEAST_WARM_WATTS or bench.current_unit != "A"
        found[run] = straight and hot_enough and 1.05 * bench.v_reg.typ < -at_zero / slope < highest
    return found
