"""Stretches in which the probe on BAT does not show a cell: it jumped to the input's level, or to 0 V.

No cell moves like that. These readings are taken out before anything is judged, so that they raise no alarm.
"""

from dataclasses import dataclass, replace

import numpy as np

from chargescope.capture import Analog, Floats
from chargescope.readers.gaps import merged, usual_step
from chargescope.roles.signals import Signals
from chargescope.timeline.bench import Bench
from chargescope.timeline.no_battery.probing import probing_spans
from chargescope.timeline.series import close_holes, length, median, runs

# As shares of the regulation voltage: nothing, and the least and the most of a working cell.
_NOTHING, _WORKING, _FULL = 0.15, 0.5, 1.015
# Over the first of these it may be a rail, and over the second it may well be. No cell rests at the third.
_RAIL, _LIKELY_RAIL, _NO_CELL = 1.04, 1.07, 1.13
# A faulty charger takes a LiFePO4 cell as far as any other.
_LEAST_TOP_V = 4.2
_JUMP = 0.04
_FEWEST_READINGS = 3
# A capacitor drains within the first. Within the second, a failed charger cannot overcharge a cell.
_DRAINS_S, _TOO_QUICK_S = 5.0, 300.0
_LEAD_IN = 20


@dataclass(frozen=True)
class Dropout:
    start: float
    end: float
    readings: int
    volts: float
    # The cell's last voltage and its lowest just before, unless the capture begins here.
    before: float | None = None
    lowest_before: float | None = None
    # The board changed too, which a slipping probe would not do: the current stopped, or BAT drained away.
    cut_off: bool = False


def find_dropouts(bench: Bench) -> list[Dropout]:
    if not (bat := bench.signals.analog.get("bat")):
        return []
    top = max(bench.v_reg.typ, _LEAST_TOP_V)
    high, nothing = bat.mean > _RAIL * top, np.abs(bat.mean) < _NOTHING * bench.v_reg.typ
    found = [
        dropout
        for mask, judged in ((high, _on_a_rail), (nothing, _at_nothing))
        if mask.any()
        for rows in runs(close_holes(mask, 2))
        if length(rows) >= _FEWEST_READINGS and (dropout := judged(bench, bat, rows))
    ]
    probing = probing_spans(bench) if found else []
    found = [
        each for each in found if not any(start < each.end and each.start < end for start, end in probing)
    ]
    return sorted(found, key=lambda dropout: dropout.start)


def without_dropouts(signals: Signals, dropouts: list[Dropout]) -> Signals:
    bat, others = signals.analog["bat"], {r: each for r, each in signals.analog.items() if r != "bat"}
    kept = np.ones(len(bat.times), bool)
    for dropout in dropouts:
        # Each dropout begins and ends at a sound reading, unless that is an end of the capture.
        first = np.searchsorted(bat.times, dropout.start, "right") if dropout.before is not None else 0
        kept[first : np.searchsorted(bat.times, dropout.end) if dropout.end < signals.duration else None] = (
            False
        )
    if kept.sum() < _FEWEST_READINGS:
        return replace(signals, analog=others)
    holes = merged([*bat.holes, *((dropout.start, dropout.end) for dropout in dropouts)])
    times, low, mean, high = (each[kept] for each in (bat.times, bat.low, bat.mean, bat.high))
    sound = replace(bat, times=times, low=low, mean=mean, high=high, holes=holes)
    return replace(signals, analog={"bat": sound, **others})


def _on_a_rail(bench: Bench, bat: Analog, rows: slice) -> Dropout | None:
    """An overcharge ramps up, and leaves the cell too high when it ends."""
    top, own = max(bench.v_reg.typ, _LEAST_TOP_V), bat.mean[rows]
    level, first, last = median(own), median(own[:5]), median(own[-5:])
    # An edge may take a reading or, on a scope, some milliseconds.
    edge = max(2, round(0.01 / usual_step(bat.times)))
    before, after = max(rows.start - edge, 0), min(rows.stop - 1 + edge, len(bat.times) - 1)
    jumped_up = _is_jump(first, bat.mean[: before + 1][::-1][:5], top)
    jumped_down = _is_jump(last, bat.mean[after:][:5], top)
    at_once = bat.times[rows.start] - bat.times[max(rows.start - 1, 0)] < _TOO_QUICK_S
    by_its_edges = (jumped_up and at_once) or (jumped_down and (jumped_up or not rows.start))
    # An overcharged cell sinks steadily. A rail stays up until its source goes.
    sinks = not jumped_down and min(first - level, level - last) > _JUMP * top / 8
    never_a_cell = (
        first > _NO_CELL * top and not sinks and not (rows.start and bat.mean[before] > _WORKING * top)
    )
    # A little lower, it may be an overcharged cell that sags under a load, unless it came with the input.
    vin_was, vin_is = _around(bench.signals.analog.get("vin"), bat, before, rows)
    high_enough = level > _LIKELY_RAIL * top or (vin_was < top < vin_is and jumped_down)
    # A buck charger rings its bare capacitor up to its trip.
    could_be_bare = (trip := bench.expected("v_overvoltage")) and level < 1.01 * trip.high
    if could_be_bare or not (never_a_cell or (by_its_edges and high_enough and last - first < _JUMP * top)):
        return None
    start, end = _span(
        bench, bat, before if rows.start else None, after if rows.stop < len(bat.times) else None
    )
    return Dropout(start, end, length(rows), level, float(bat.mean[before]) if rows.start else None)


def _is_jump(level: float, beside: Floats, top: float) -> bool:
    """`beside` are the readings on the cell's side, nearest first. They must not be ramping."""
    jump = level - float(beside[0])
    return bool(beside[0] < _FULL * top and jump > max(_JUMP * top, 2 * float(np.ptp(beside))))


def _at_nothing(bench: Bench, bat: Analog, rows: slice) -> Dropout | None:
    least, step = _WORKING * bench.v_reg.typ, usual_step(bat.times)
    reach = max(3, round(_DRAINS_S / step))
    working = np.flatnonzero(bat.mean[max(rows.start - reach, 0) : rows.start][::-1] > least)
    if not len(working):
        return None
    before = rows.start - 1 - int(working[0])
    was, is_now = _around(bench.source.channel if bench.source else None, bat, before, rows)
    if is_now > 0 and not 0.7 < is_now / max(was, 1e-9) < 1.3:
        return None  # The charger reacts, so BAT really is shorted.
    lead_in = slice(max(before - _LEAD_IN, 0), before + 1)
    volts = median(bat.mean[lead_in][-3:]) if working[0] < 2 else float(bat.mean[lead_in].max())
    vin_was, vin_is = _around(bench.signals.analog.get("vin"), bat, before, rows)
    if volts > 0.93 * bench.v_reg.low and vin_is < vin_was / 2:
        return None  # It fell with the input, as a bare capacitor does.
    back = np.flatnonzero(bat.mean[rows.stop :][:reach] > least)
    after = rows.stop + (int(back[0]) if len(back) else 0) if rows.stop < len(bat.times) else None
    cut_off = working[0] >= 2 or (was != 0 and is_now == 0)
    lowest = float(np.sort(bat.mean[lead_in])[:2].max())
    # Failed reads that lie close together are still few.
    empty = bat.mean[rows][np.abs(bat.mean[rows]) < _NOTHING * bench.v_reg.typ]
    return Dropout(*_span(bench, bat, before, after), len(empty), median(empty), volts, lowest, cut_off)


def _around(channel: Analog | None, bat: Analog, before: int, rows: slice) -> tuple[float, float]:
    """Another channel just before the dropout and early in it. What is near nothing counts as nothing."""
    if not channel:
        return 0.0, 0.0
    sides = bat.times[max(before - 4, 0) : before + 1], bat.times[rows][:7]
    was, is_now = (median(np.interp(times, channel.times, channel.mean)) for times in sides)
    least = 0.03 * max(float(np.abs(channel.mean[:: 1 + len(channel.mean) // 4096]).max()), 0.1)
    return was * (abs(was) > least), is_now * (abs(is_now) > least)


def _span(bench: Bench, bat: Analog, before: int | None, after: int | None) -> tuple[float, float]:
    return (
        0.0 if before is None else float(bat.times[before]),
        bench.signals.duration if after is None else float(bat.times[after]),
    )
