"""Where the status pins and the analog channels disagree."""

from dataclasses import dataclass

import numpy as np

from chargescope.capture import Bools
from chargescope.timeline.bench import Bench
from chargescope.timeline.model import Segment, State
from chargescope.timeline.score import Scores, states_at
from chargescope.timeline.series import length, runs, schmitt

# A gauge filters its current, which then outlasts the pins by some tens of seconds.
_GAUGE_LAG_S = 60.0
_FEWEST_SAMPLES, _LARGEST_OFFSET_A = 8, 0.015
# A rise of this share of the regulation voltage is no relaxation.
_CLEAR_RISE = 0.03
# In the network's log-odds.
_SURE = 3.0


@dataclass(frozen=True)
class Conflict:
    start: float
    end: float
    # What the pins show, and what the other channels do.
    shown: State
    actual: State


def find_conflicts(bench: Bench, shown: list[Segment], scores: Scores) -> list[Conflict]:
    surely_done = _after_a_taper(bench, scores) & bench.unhindered
    is_reversed = _is_reversed(bench, shown, scores)
    conflicts = []
    for segment in shown if bench.traces else ():
        samples = bench.grid.of(segment)
        if length(samples) < _FEWEST_SAMPLES or segment.state in ("no_battery", "unknown"):
            continue
        if segment.state != "charging":
            charging = _surely_charging(bench, segment, samples) & ~bench.supply.doubtful[samples]
            if is_reversed:
                charging |= scores.on_grid(scores.charging > _SURE, len(bench.grid))[samples]
            conflicts += _lasting(bench, segment, samples, charging, "charging")
        if _should_show_done(bench, segment):
            conflicts += _lasting(bench, segment, samples, surely_done[samples], "done")
    return conflicts


def _should_show_done(bench: Bench, shown: Segment) -> bool:
    """A safety timer or an overvoltage also ends a taper, and some parts go on regulating."""
    is_like_a_timeout = shown.detail or (shown.state == "charging" and bench.shows_as("timeout", "charging"))
    if is_like_a_timeout and (timer := bench.expected("t_charge")):
        flowed = bench.grid.times[bench.flow.flowing & (bench.grid.times < shown.end)]
        if not len(flowed) or not flowed[0] or np.ptp(flowed) + 2 * bench.grid.spacing > timer.low:
            return False
    if shown.state == "off":
        return "done" in bench.part.pins and not bench.above_regulation[bench.grid.of(shown)].any()
    return shown.state == "charging" and not bench.part.traits.regulates_when_done


def _after_a_taper(bench: Bench, scores: Scores) -> Bools:
    # A sensor at the cell does not see the load that keeps a charge going.
    if not bench.source or bench.source.net:
        return bench.everywhere(False)
    held, rests = (
        scores.on_grid(each, len(bench.grid)) for each in (scores.is_sure_of("cv"), scores.charging < 0)
    )
    ended = np.logical_or.accumulate(held) & schmitt(held, ~held & ~rests)
    if bench.bat:
        ended &= bench.bat.clean > bench.chemistry.least_full * bench.v_reg.low
    if bench.current:
        ended &= bench.current.sharp < 2 * bench.flow.threshold
    has_stopped = scores.on_grid(scores.charging < -_SURE, len(bench.grid))
    return ended & (has_stopped | bench.part.traits.regulates_when_done) & ~bench.flow.flowing


def _is_reversed(bench: Bench, shown: list[Segment], scores: Scores) -> bool:
    """The pins say charging just when the battery rests, and not when it fills."""
    says = states_at(shown, bench.grid.times[scores.steps]) == "charging"
    fills, rests = says[scores.charging > _SURE], says[scores.charging < -_SURE]
    return min(len(fills), len(rests)) >= _FEWEST_SAMPLES and fills.mean() < 0.2 and rests.mean() > 0.8


def _surely_charging(bench: Bench, segment: Segment, samples: slice) -> Bools:
    bat, flow, never = bench.bat, bench.flow, bench.grid.times[samples] < 0
    # At the top, a current or a rise may be regulation after the end, or come from outside.
    below_top = bat.clean[samples] < 0.95 * bench.v_reg.low if bat else never
    overcharged = bat and bat.clean[samples].max() > bench.v_reg.high + bat.margin(bench.v_reg.high)
    if overcharged and bench.source and bench.source.role == "ibat":
        return never  # a meter at the cell also shows a current from elsewhere
    if bench.current:
        amperes = np.minimum(bench.current.clean[samples], bench.current.sharp[samples])
        strong = flow.flowing[samples] & (amperes > flow.zero + bench.peak_current / 4)
        # Where no full current is known, a sensor's offset may be all that there is.
        strong &= bool(bench.expected("i_cc")) or bench.peak_current > _LARGEST_OFFSET_A
        if bench.source and bench.source.role == "csp":
            strong &= amperes > bench.source.accuracy.offset
        regulating = segment.state in ("done", "idle") and bench.part.traits.regulates_when_done
        return strong & below_top if regulating else strong
    # Pins that never change are stuck, unless no input is there or BAT goes on past the top.
    still = (
        not any(len(pin.edges) for role, pin in bench.signals.logic.items() if role == "chrg")
        and not overcharged
    )
    if (
        bat
        and (segment.state in ("done", "invalid") or still)
        and segment.duration > _GAUGE_LAG_S
        and bat.change(samples) > _CLEAR_RISE * bench.v_reg.typ
    ):
        # In a slow log, a whole charge may lie between two readings.
        return below_top & (np.diff(bat.clean[samples]).max() < bat.change(samples) / 2)
    return never


def _lasting(bench: Bench, segment: Segment, samples: slice, mask: Bools, actual: State) -> list[Conflict]:
    found = []
    for run in runs(mask):
        start, end = bench.grid.span(slice(samples.start + run.start, samples.start + run.stop))
        if length(run) >= _FEWEST_SAMPLES and end - start > min(_GAUGE_LAG_S, bench.signals.duration / 3):
            found.append(Conflict(start, end, segment.state, actual))
    return found
