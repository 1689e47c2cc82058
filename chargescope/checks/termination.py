"""Termination is the current just before `done`."""

from collections.abc import Iterator

import numpy as np

from chargescope.checks.currents import lacking_value
from chargescope.checks.excuses import AT_THE_CELL, LITTLE_HEADROOM, NO_VIN, why_it_may_not_be_done
from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.checks.topic import Topic
from chargescope.support.units import format_duration
from chargescope.timeline.aliasing import STEADY_SAMPLES
from chargescope.timeline.model import Segment
from chargescope.timeline.series import chunk_medians, length
from chargescope.timeline.trace import Approach, Reading, Trace

# The current may fall by this share between two looks for its crossing to count as slow.
_VAGUEST = 0.3
# Parts filter their termination for milliseconds; gauges filter the current for far longer.
_PATIENCE_S = 30.0
_FEWEST_CELLS = 8


def checks(specimen: Specimen) -> Iterator[Check]:
    topic = specimen.topic("i_term")
    # Where the current does not step, only the pin marks the end.
    roles = "current chrg" if specimen.bench.part.traits.regulates_when_done else "current"
    visible = specimen.bench.current and (roles == "current" or specimen.timeline.from_pins)
    found = list(_terminations(specimen, topic)) if visible else []
    # A late end tells the threshold itself, which says more than the wait for it.
    if visible and not any(check.verdict == "fail" for check in found):
        found += _never_terminated(specimen, topic)
    yield topic.worst(found, specimen.needs(roles, "a charge that tapers to its end"))
    if specimen.has("r_eoc_range"):
        yield _eoc_resistor(specimen)


def _terminations(specimen: Specimen, topic: Topic) -> Iterator[Check]:
    assert specimen.bench.current
    for taper, done in specimen.timeline.changes(("cv",), ("done",)):
        approach = specimen.at_end_of(taper, specimen.bench.current, _VAGUEST)
        if approach and approach.direction < 0 and not _dropped_past(specimen, approach):
            reading = specimen.as_current(approach.reading)
            seen = f"the charge ended at {topic.show(reading.value, 3)}" + lacking_value(specimen, "i_term")
            unsure = why_it_may_not_be_done(specimen.timeline, done)
            late = _why_late(specimen, specimen.cells(taper))
            sags = specimen.timeline.scene.supply.sags(specimen.cells(taper))
            early = LITTLE_HEADROOM if sags else _carries_a_load(specimen, taper, reading)
            yield topic.judge(reading, seen, late or unsure, early or unsure)


def _dropped_past(specimen: Specimen, approach: Approach) -> bool:
    """Where the current goes on after the end, a step at that moment is a load letting go."""
    reading = approach.reading
    stepped = -approach.jump > 0.25 * reading.value + 2 * reading.uncertainty
    return specimen.bench.part.traits.regulates_when_done and stepped


def _carries_a_load(specimen: Specimen, taper: Segment, end: Reading) -> str | None:
    """A cell's current decays towards zero. One that heads for a level above it includes a load."""
    current, cells = specimen.bench.current, specimen.cells(taper)
    assert current
    if length(cells) < _FEWEST_CELLS:
        return "too little of the taper is in view to rule out a load letting go; sample faster"
    # Its start may still hold some of the full current, which hides the bend.
    later = slice(cells.start + length(cells) // 2, cells.stop)
    # It ends as a load lets go only if the cell's own share is small enough by then.
    limit = specimen.limit("i_term")
    least_load = max(end.value / 3, end.value - 1.3 * limit.range.high if limit else 0.0)
    if any(_levels_off(current, part, least_load) for part in (cells, later)):
        return "the current was levelling off, so a load may have let go just then; repeat it with no load"
    return None


def _levels_off(current: Trace, cells: slice, at_least: float) -> bool:
    first, middle, last = chunk_medians(current.raw[cells], 3)
    bend = (first - middle) - (middle - last)
    if bend > 6 * current.scatter(length(cells) // 3) and last - (middle - last) ** 2 / bend >= at_least:
        return True
    return bool(first - last < 0.03 * first)


def _why_late(specimen: Specimen, cells: slice) -> str | None:
    bench, scene = specimen.bench, specimen.timeline.scene
    if bench.source and bench.source.net:
        return AT_THE_CELL
    if "r_eoc" in bench.values and _eoc_resistor(specimen).outside:
        return "with this EOC resistor the sheet promises no termination"
    if not bench.vin and not (bench.bat and _follows_full_current(specimen, cells)):
        return NO_VIN
    if scene.above_regulation()[cells].all() and not scene.flow.flowing[cells].any():
        return "the overvoltage protection may have stopped it"
    if scene.supply.sags(cells):
        return LITTLE_HEADROOM
    if needed := bench.expected("vin_terminate"):
        if not bench.vin:
            return "the part does not terminate on a weak source; VIN would show one"
        # The threshold is typical only, so allow it 2 %.
        late = slice(cells.start + length(cells) // 2, cells.stop)
        if np.percentile(bench.vin.clean[late], 10) < 1.02 * needed.high + bench.vin.margin(needed.high):
            return "VIN was too low for the part to terminate; try a stronger supply"
    return None


def _follows_full_current(specimen: Specimen, cells: slice) -> bool:
    """A source that gave the full current right up to the taper is not fading."""
    time, full = specimen.bench.grid.times[cells.start], specimen.bench.expected("i_cc")
    return full is not None and any(
        taper.start <= time < taper.end and specimen.current_in(plateau).value > 0.95 * full.low
        for plateau, taper in specimen.timeline.changes(("cc",), ("cv",))
    )


def _never_terminated(specimen: Specimen, topic: Topic) -> Iterator[Check]:
    current = specimen.bench.current
    if not (current and topic.limit and topic.limit.min is not None):
        return
    least = topic.limit.min
    smooth, sigma = current.smooth(slice(0, len(current.raw)), least / 20)
    tapered = specimen.during("cv") & (smooth < least - current.error(least) - 3 * sigma)
    if not specimen.timeline.from_pins:  # only the current says that it still charges
        tapered &= smooth > specimen.timeline.scene.flow.threshold
    pins, patience = specimen.timeline.pins, _PATIENCE_S
    if pins and pins.aliased:  # a shorter rest cannot be told from the blink
        patience = max(patience, STEADY_SAMPLES * specimen.bench.signals.logic["chrg"].spacing)
    if under := specimen.lasting(tapered, patience):
        late = slice(under.start + length(under) // 2, under.stop)
        level = specimen.as_current(current.level(late))
        reading = Reading(level.value, level.uncertainty, *specimen.bench.grid.span(under))
        seen = (
            f"still charging {format_duration(reading.end - reading.start)} after the current fell under the "
            f"limit, at {topic.show(reading.value, 2)}"
        )
        yield topic.judge(reading, seen, if_low=_why_late(specimen, under))


def _eoc_resistor(specimen: Specimen) -> Check:
    topic, board = specimen.topic("r_eoc_range", "EOC resistor", "r_eoc"), specimen.bench.board
    if "r_eoc" not in board.values or not topic.limit:
        return topic.says("unobserved", "needs --set r_eoc")
    ohms = board.values["r_eoc"]
    reading = Reading(ohms, ohms * board.resistor_tolerance, 0.0, specimen.bench.signals.duration)
    check = topic.judge(reading, f"r_eoc is given as {topic.show(ohms)}")
    # A value that was typed, not measured, earns no pass.
    return topic.says("info", check.message) if check.verdict == "pass" else check
