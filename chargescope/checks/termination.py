"""Termination is the current just before `done`."""

from collections.abc import Iterator

import numpy as np

from chargescope.checks.currents import lacking_value
from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import (
    AT_THE_CELL,
    LITTLE_HEADROOM,
    NO_VIN,
    TOO_SLOW,
    why_iset_may_read_low,
    why_it_may_not_be_done,
)
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.host import steady_samples
from chargescope.support.units import format_duration
from chargescope.timeline.model import Segment
from chargescope.timeline.series import length, median
from chargescope.timeline.trace import COVERAGE, Approach, Reading, Trace

# The current may fall by this share between two looks for its crossing to count as slow.
_VAGUEST = 0.3
# Parts filter their termination for milliseconds; gauges filter the current for far longer.
_PATIENCE_S = 30.0
# Resistance times capacity: not even a power cell's current decays faster than this.
_QUICKEST_TAPER_S = 300.0
_FEWEST_TO_FIT = 5
_IN_THE_NOISE = "so small a current is near the sensor's noise, which hides the end; CHRG would show it"


def checks(evidence: Evidence) -> Iterator[Check]:
    topic = evidence.topic("i_term")
    # Where the current does not step, only the pin marks the end.
    roles = "current chrg" if evidence.part.traits.regulates_when_done else "current"
    visible = evidence.current and (roles == "current" or evidence.from_pins)
    found = list(_terminations(evidence, topic)) if visible else []
    # A late end tells the threshold itself, which says more than the wait for it.
    if visible and not any(check.verdict == "fail" for check in found):
        found += _never_terminated(evidence, topic)
    yield topic.worst(found, evidence.needs(roles, "a charge that tapers to its end"))
    if evidence.has("r_eoc_range"):
        yield _eoc_resistor(evidence)


def _terminations(evidence: Evidence, topic: Topic) -> Iterator[Check]:
    assert evidence.current
    began = 0.0
    for before, after in evidence.changes(("off", "done", "cv"), ("cc", "cv", "done")):
        began = after.start if before.state != "charging" else began
        if (before.detail, after.state) != ("cv", "done"):
            continue
        approach = evidence.at_end_of(before, evidence.current, _VAGUEST)
        if approach and approach.direction < 0 and not _dropped_past(evidence, approach):
            reading = evidence.as_current(approach.reading)
            seen = f"the charge ended at {topic.show(reading.value, 3)}" + lacking_value(evidence, "i_term")
            unsure, cells = why_it_may_not_be_done(evidence, after), evidence.cells(before)
            early = (
                LITTLE_HEADROOM
                if evidence.supply.sags(cells)
                else _timer_ran_out(evidence, before.end - began)
                or _carries_a_load(evidence, before, reading, began)
            )
            faded = not evidence.from_pins and reading.value < 2 * evidence.flow.threshold
            late = _why_late(evidence, cells) or (_IN_THE_NOISE if faded else unsure)
            understated = (
                why_iset_may_read_low(evidence)
                if topic.limit and reading.value > 0.7 * topic.limit.range.low
                else None
            )
            yield topic.judge(reading, seen, late or understated, early or unsure)


def _timer_ran_out(evidence: Evidence, seconds: float) -> str | None:
    timer = evidence.expected("t_charge")
    return "its safety timer may have ended the charge" if timer and seconds > 0.97 * timer.low else None


def _dropped_past(evidence: Evidence, approach: Approach) -> bool:
    """Where the current goes on after the end, a step at that moment is a load letting go."""
    reading = approach.reading
    stepped = -approach.jump > 0.25 * reading.value + 2 * reading.uncertainty
    return evidence.part.traits.regulates_when_done and stepped


def _carries_a_load(evidence: Evidence, taper: Segment, end: Reading, began: float) -> str | None:
    """A load that lets go ends the charge only if the cell's own share of the current is small by then."""
    current, cells, limit = evidence.current, evidence.cells(taper), evidence.limit("i_term")
    assert current
    if not limit or end.value - end.uncertainty <= limit.range.high:
        return None
    most = min(1.3 * limit.range.high, 2 / 3 * end.value)
    # The first half may hold the knee, which hides the bend.
    later = slice(
        max(cells.start, min(cells.start + length(cells) // 2, cells.stop - _FEWEST_TO_FIT)), cells.stop
    )
    if _current_by_step(evidence, began, taper.end) > most:
        return None
    if length(later) < _FEWEST_TO_FIT:
        return "too little of the taper is in view to rule out a load letting go; sample faster"
    if _still_to_decay(current, later) > most:
        return None
    return "the current was levelling off, so a load may have let go just then; repeat it with no load"


def _still_to_decay(current: Trace, cells: slice) -> float:
    """The least that is left of the cell's own current, which decays towards the load's."""
    before_end = current.times[cells.stop - 1] - current.times[cells]
    amperes = current.clean[cells]
    sigma = max(current.noise, current.resolution / 3, 1e-6 * current.median(cells))
    # For each time constant the fit is a straight line, whose slope is the cell's share at the end.
    seconds = max(_QUICKEST_TAPER_S, before_end[0] / 8) * np.geomspace(1, 100, 80)
    decays = np.exp(np.outer(1 / seconds, before_end))
    centred = decays - decays.mean(axis=1, keepdims=True)
    spread = np.linalg.norm(centred, axis=1)
    # No load is negative.
    own = np.minimum(centred @ amperes / spread**2, decays @ amperes / (decays**2).sum(axis=1)).clip(0)
    load = (amperes.mean() - own * decays.mean(axis=1)).clip(0)
    misfit = (((load[:, None] + own[:, None] * decays - amperes) / sigma) ** 2).sum(axis=1)
    best = int(np.argmin(misfit))
    leeway = 4 - (misfit - misfit[best]) / max(1.0, misfit[best] / len(amperes))
    least = (own - np.sqrt(leeway.clip(0)) * sigma / spread)[leeway > 0].min()
    # However unsure the bend is, a current that falls at this rate has this much left.
    by_slope = own[best] / seconds[best] - COVERAGE * current.scatter(length(cells) // 3) / before_end[0]
    last = slice(cells.stop - length(cells) // 3, cells.stop)
    of_late = -current.change(last) / max(float(before_end[-length(last)]), 1.0) if length(last) > 3 else 0.0
    return float(max(least, max(by_slope, of_late) * _QUICKEST_TAPER_S))


def _current_by_step(evidence: Evidence, began: float, ended: float) -> float:
    """The least that the cell itself was taking: BAT drops at the end as it rose when the charge began."""
    bat, current = evidence.bat, evidence.current
    assert current
    first, last = evidence.grid.times.searchsorted((began, ended))
    if not bat or first < 3 or last + 3 > len(evidence.grid):
        return 0.0
    rise, drop = (
        float(median(bat.raw[cell : cell + 3]) - median(bat.raw[cell - 3 : cell])) for cell in (first, last)
    )
    noise = COVERAGE * bat.noise + bat.resolution
    return float(current.clean[first + 1]) * (-drop - noise) / (rise + noise) if rise > noise else 0.0


def _why_late(evidence: Evidence, cells: slice) -> str | None:
    if evidence.misses_a_load:
        return AT_THE_CELL
    if "r_eoc" in evidence.values and _eoc_resistor(evidence).outside:
        return "with this EOC resistor the sheet promises no termination"
    if not evidence.vin and not (evidence.bat and _follows_full_current(evidence, cells)):
        return NO_VIN
    if evidence.above_regulation[cells].all() and not evidence.flow.flowing[cells].any():
        return "the overvoltage protection may have stopped it"
    if evidence.supply.sags(cells):
        return LITTLE_HEADROOM
    if needed := evidence.expected("vin_terminate"):
        if not evidence.vin:
            return "the part does not terminate on a weak source; VIN would show one"
        # The threshold is typical only, so allow it 2 %.
        late = slice(cells.start + length(cells) // 2, cells.stop)
        if np.percentile(evidence.vin.clean[late], 10) < 1.02 * needed.high + evidence.vin.margin(
            needed.high
        ):
            return "VIN was too low for the part to terminate; try a stronger supply"
    return None


def _follows_full_current(evidence: Evidence, cells: slice) -> bool:
    """A source that gave the full current right up to the taper is not fading."""
    time, full = evidence.grid.times[cells.start], evidence.expected("i_cc")
    return full is not None and any(
        taper.start <= time < taper.end and evidence.current_in(plateau).value > 0.95 * full.low
        for plateau, taper in evidence.changes(("cc",), ("cv",))
    )


def _never_terminated(evidence: Evidence, topic: Topic) -> Iterator[Check]:
    current = evidence.current
    if not (current and topic.limit and topic.limit.min is not None):
        return
    least = topic.limit.min
    smooth, sigma = current.smooth(slice(0, len(current.raw)), least / 20)
    tapered = evidence.during("cv") & (smooth < least - current.error(least) - 3 * sigma)
    if not evidence.from_pins:  # only the current says that it still charges
        tapered &= smooth > max(evidence.flow.threshold, evidence.flow.zero + 2 * current.noise)
    pins, patience = evidence.pins, _PATIENCE_S
    if pins and pins.aliased:  # a shorter rest cannot be told from the blink
        patience = max(patience, steady_samples() * evidence.signals.logic["chrg"].spacing)
    if under := evidence.lasting(tapered, patience):
        late = slice(under.start + length(under) // 2, under.stop)
        level = evidence.as_current(current.level(late))
        reading = Reading(level.value, level.uncertainty, *evidence.grid.span(under))
        seen = (
            f"still charging {format_duration(reading.end - reading.start)} after the current fell under the "
            f"limit, at {topic.show(reading.value, 2)}"
        )
        # Bursts of load restart some parts, and a slow logger cannot tell the brief rests from the blink.
        bursts = (current.raw[under] > topic.limit.range.high).mean() > 0.01
        misread = pins and pins.aliased and (bursts or not _keeps_changing(evidence, reading))
        yield topic.judge(reading, seen, if_low=TOO_SLOW if misread else _why_late(evidence, under))


def _keeps_changing(evidence: Evidence, during: Reading) -> bool:
    first, last = evidence.signals.logic["chrg"].edges.searchsorted((during.start, during.end))
    return bool(last - first >= 4)


def _eoc_resistor(evidence: Evidence) -> Check:
    topic, board = evidence.topic("r_eoc_range", "EOC resistor", "r_eoc"), evidence.board
    if "r_eoc" not in board.values or not topic.limit:
        return topic.says("unobserved", "needs --set r_eoc")
    ohms = board.values["r_eoc"]
    reading = Reading(ohms, ohms * board.resistor_tolerance, 0.0, evidence.signals.duration)
    check = topic.judge(reading, f"r_eoc is given as {topic.show(ohms)}")
    # A value that was typed, not measured, earns no pass.
    return topic.says("info", check.message) if check.verdict == "pass" else check
