"""Why it does not charge: what stands in its way now, and how the last charge came to its end."""

from collections.abc import Iterator, Sequence

import numpy as np

from chargescope.capture import Bools
from chargescope.timeline.bench import Bench
from chargescope.timeline.model import Segment
from chargescope.timeline.series import debounce, length, runs, schmitt
from chargescope.timeline.shapes import Shapes
from chargescope.timeline.thermistor import ZONE_DIRECTIONS

# TEMP has moved by this share since the charge began, if it is why the charge stopped.
_TEMP_MOVED = 0.06
# The pins and the current mark the same stop within this many cells of each other.
_SAME_STOP_CELLS = 3


def stop_clues(bench: Bench, shapes: Shapes, held: Bools, shown: Sequence[Segment]) -> dict[str, Bools]:
    thermistor = bench.thermistor
    clues = {
        "too_hot": thermistor.possibly("hot") if thermistor else bench.everywhere(False),
        "too_cold": thermistor.possibly("cold") if thermistor else bench.everywhere(False),
        "bat_too_high": _tripped(bench),
        "input_too_high": bench.input_too_high,
    }
    clues = {name: debounce(mask, 3) for name, mask in clues.items()}
    free = ~(bench.supply.doubtful | clues["too_hot"] | clues["too_cold"] | clues["input_too_high"])
    clues |= {"taper_ended": _faded_out(bench, shapes, held), "latched": bench.everywhere(False)}
    clues["timed_out"] = bench.everywhere(False)
    for charge, rest in _stops(bench, shapes, held):
        # What the stop itself shows holds until something else stands in the way.
        rest = slice(rest.start, rest.start + int(np.argmin(np.append(free[rest], False))))
        if length(rest) and (clue := _how_it_stopped(bench, shapes, held, charge, rest)):
            clues[clue][_while_full(bench, rest) if clue == "taper_ended" else rest] = True
    for cells in (
        bench.grid.of(segment) for segment in shown if segment.state == "off" and bench.has("v_overvoltage")
    ):
        # A faulty part trips and clears at its own voltages.
        clues["bat_too_high"][cells] |= bench.above_regulation[cells][:3].all()
    clues["input_gone"] = bench.supply.absent
    clues["input_too_low"] = debounce(bench.supply.doubtful, 3) | bench.supply.absent
    if bench.bat and (recharge := bench.expected("v_recharge")):
        # A working part that could charge a full battery, and does not, is done.
        clues["nothing_in_the_way"] = shapes.quiet & bench.unhindered & (bench.bat.clean > recharge.typ)
    return clues


def _stops(bench: Bench, shapes: Shapes, held: Bools) -> Iterator[tuple[slice, slice]]:
    """Each stretch without a charge, after the charge before it, which may be empty."""
    # With only BAT and VIN, a hold that BAT drops away from is all there is to see of a stop.
    blind = bench.vin and not (shapes.active.any() or shapes.quiet.any())
    start = 0
    for rest in runs(~held if blind else ~shapes.active):
        if shapes.bat and blind and rest.start:
            lowest = np.minimum.accumulate(volts := shapes.bat.line[rest])
            resting = (volts < shapes.bat.line[rest.start - 1] - shapes.band / 2) & (
                volts < lowest + 2 * shapes.band
            )
            yield (
                slice(start, rest.start),
                slice(rest.start, rest.start + int(np.argmin(np.append(resting, False)))),
            )
        elif shapes.quiet[rest].any():
            yield slice(start, rest.start), rest
        start = rest.stop


def _how_it_stopped(bench: Bench, shapes: Shapes, held: Bools, charge: slice, rest: slice) -> str | None:
    if _latched(bench, rest):
        return "latched"
    if _stopped_at_its_timer(bench, charge, rest):
        return "timed_out"
    if held[charge][-_SAME_STOP_CELLS:].any() and _ends_in_a_step(bench, shapes, charge):
        return "taper_ended"
    return _followed_temp(bench, charge, rest) if length(charge) else None


def _stopped_at_its_timer(bench: Bench, charge: slice, rest: slice) -> bool:
    """For want of a fault pattern on the pins: the charge was cut short, after as long as a timer runs."""
    bat, current, v_pre, i_term = bench.bat, bench.current, bench.expected("v_pre"), bench.expected("i_term")
    if length(charge) < 2 * _SAME_STOP_CELLS or not (
        bench.shows_as("timeout", "off") or bench.shows_as("timeout", "temp_fault")
    ):
        return False
    last = charge.stop - _SAME_STOP_CELLS
    flat = bat and v_pre and bat.clean[last] < v_pre.high
    if not (timer := bench.expected("t_precharge" if flat else "t_charge")):
        return False
    unfinished = bool(bat and bat.clean[last] < 0.98 * bench.v_reg.low)
    if current and not flat:  # A source that fades takes the current with it.
        unfinished = current.clean[last] > (1.3 * i_term.high if i_term else bench.peak_current / 5)
    seconds = bench.grid.seconds(charge)
    # Without VIN it may have been unplugged, unless a steady current ends just on time.
    later = slice(charge.start + 3 * length(charge) // 4, last)
    steady = current and length(later) and np.ptp(current.clean[later]) < current.clean[last] / 5
    fits = steady and charge.start and seconds < timer.high
    fed = bench.amply_fed[last : rest.start + _SAME_STOP_CELLS].all() if bench.vin else fits
    return bool(unfinished and fed and seconds > 0.97 * timer.low)


def _ends_in_a_step(bench: Bench, shapes: Shapes, charge: slice) -> bool:
    """A taper that only fades into the noise has not been ended by anything."""
    if not bench.current:
        return bench.vin is not None  # It let go, although the input stayed.
    return corner_of(bench, charge) is not None or not bench.flow.flowing[charge.stop - 1]


def corner_of(bench: Bench, taper: slice) -> int | None:
    """The cell at which the current left its taper for zero, even if a gauge's filter rounds the step off.

    A taper sags below any chord. Only a step stands out above one, and its corner most of all.
    """
    assert bench.current
    tail = slice(
        taper.stop - min(length(taper), 4 + length(taper) // 20), min(taper.stop + 1, len(bench.grid))
    )
    times, amperes = bench.grid.times[tail], bench.current.clean[tail] - bench.flow.zero
    least = 1.5 * (bench.flow.threshold - bench.flow.zero)
    if length(tail) < 2 or (amperes[-2] > least and amperes[-1] < amperes[-2] / 2):
        return taper.stop
    above_chord = amperes - np.interp(times, times[[0, -1]], (amperes[0], min(amperes[-1], amperes[-2])))
    corner = int(np.argmax(above_chord[:-1]))
    stands_out = amperes[corner] > least and above_chord[corner] > max(
        2 * bench.current.noise, amperes[corner] / 4
    )
    return tail.start + corner + 1 if stands_out else None


def _while_full(bench: Bench, rest: slice) -> slice:
    """Done, until BAT sinks so low that the input must have gone unseen."""
    if not bench.bat:
        return rest
    volts = bench.bat.clean[rest]
    sunk = (volts < bench.chemistry.least_full * volts[0]) & ~bench.unhindered[rest]
    return slice(rest.start, rest.start + int(np.argmax(np.append(sunk, True))))


def _faded_out(bench: Bench, shapes: Shapes, held: Bools) -> Bools:
    """A part that goes on regulating shows no step, so take the current at which a typical one ends."""
    faded = bench.everywhere(False)
    i_term, recharge = bench.expected("i_term"), bench.expected("i_recharge")
    if not (bench.part.traits.regulates_when_done and shapes.current):
        return faded
    amperes = shapes.current.line
    ended = held & (amperes < (i_term.typ if i_term else 2 * bench.flow.threshold))
    restarts = (amperes > (recharge.typ if recharge else bench.peak_current / 3)) | bench.supply.doubtful
    if shapes.bat:
        restarts |= shapes.bat.line < bench.chemistry.least_full * bench.v_reg.low
    return np.logical_or.accumulate(ended) & schmitt(ended & ~restarts, restarts)


def _tripped(bench: Bench) -> Bools:
    trip, clear = bench.expected("v_overvoltage"), bench.expected("v_overvoltage_clear")
    if not (bench.bat and trip and clear):
        return bench.everywhere(False)
    volts, noise = bench.bat.clean, 3 * bench.bat.noise
    tripped = schmitt(volts > trip.low + noise, volts < max(clear.low, bench.v_reg.high) + noise)
    return tripped & (volts.max() > trip.low + noise)


def _latched(bench: Bench, rest: slice) -> bool:
    trip, full = bench.expected("i_overcurrent"), bench.expected("i_cc")
    if not trip or bench.current_unit != "A" or not bench.unhindered[rest][:3].all():
        return False
    if full and full.low > trip.high:
        return True
    if not bench.source:
        return False
    channel, start, reach = bench.source.channel, bench.grid.times[rest.start], 3 * bench.grid.spacing
    first, last = np.searchsorted(channel.times, (start - reach, start + reach))
    # A part set just under its latch also draws this much when something else stops it.
    surge = max(trip.low, 1.05 * full.high if full and full.typ < trip.low else 0.0)
    return bool(channel.high[first:last].max(initial=0.0) > surge)


def _followed_temp(bench: Bench, charge: slice, rest: slice) -> str | None:
    """A faulty part stops at its own threshold: TEMP had been moving, and stays beyond that point."""
    thermistor = bench.thermistor
    if not (thermistor and thermistor.watched[rest].all()):
        return None
    temp = thermistor.trace
    approach = temp.approach(charge, float(bench.grid.times[rest.start]))
    faded_out = bench.current and bench.current.clean[max(charge.stop - 2, 0)] < 3 * bench.flow.threshold
    if not approach or not approach.direction or faded_out:
        return None
    sign, at_first, at_stop = approach.direction, temp.clean[charge.start + 2], approach.reading.value
    zone = "cold" if sign == ZONE_DIRECTIONS["cold"] else "hot"
    moved = sign * (at_stop - at_first) > _TEMP_MOVED * at_first + temp.margin(at_first)
    stays = sign * (temp.median(rest) - at_stop) > temp.noise + temp.resolution
    # A cell that warms up from the cold is not getting too hot.
    limits = [each.typ for name in ("hot", "cold") if (each := bench.expected(f"temp_{name}"))]
    on_its_side = len(limits) < 2 or sign * (at_stop - np.sqrt(np.prod(limits))) > 0
    return f"too_{zone}" if moved and stays and on_its_side and bench.has(f"temp_{zone}") else None
