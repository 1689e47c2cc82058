"""Termination is the current just before `done`."""

from collections.abc import Iterator
from functools import partial

from chargescope.checks.currents import lacking_value
from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import (
    AT_THE_CELL,
    LITTLE_HEADROOM,
    NO_VIN,
    TOO_SLOW,
    why_current_may_be_high,
    why_iset_may_read_low,
    why_it_may_not_be_done,
)
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic, if_repeated
from chargescope.measure.holds import Hold, find_holds
from chargescope.measure.pins import edge_count, shortest_rest
from chargescope.measure.signal import Approach, Reading
from chargescope.measure.taper import cell_current_at_end
from chargescope.measure.times import Span, part_of
from chargescope.support.units import format_duration
from chargescope.timeline.model import Segment, Timed

# The current may fall by this share between two readings for its crossing to count as slow.
_VAGUEST = 0.3
# Parts filter their termination for milliseconds; gauges filter the current for far longer.
_LEAST_WAIT_S = 30.0
# Where only the current shows that it charges, it must stay under the limit for this long.
_LEAST_WAIT_WITHOUT_PINS_S = 300.0
_MANY_ENDS = 3
# A panel at dusk gives a small current for up to this long.
_DUSK_S = 1200.0
# When a source fades, BAT sinks by more than this share of the regulation voltage.
_SAG = 0.001
IN_THE_NOISE = "this current is below the sensor's noise level. Log CHRG too"


def checks(evidence: Evidence) -> Iterator[Check]:
    topic = evidence.topic("i_term")
    # Where the current does not step, only the pin marks the end.
    roles = "current chrg" if evidence.part.traits.regulates_when_done else "current"
    is_visible = evidence.current and (roles == "current" or evidence.from_pins)
    found = if_repeated(_terminations(evidence, topic)) if is_visible else []
    # A late end tells the threshold itself, which says more than the wait for it.
    if is_visible and not any(check.verdict == "fail" for check in found):
        found += _never_terminated(evidence, topic)
    yield topic.worst(found, evidence.needs(roles, "a charge that tapers to its end"))
    if evidence.has("r_eoc_range"):
        yield _eoc_resistor(evidence)


def _terminations(evidence: Evidence, topic: Topic) -> Iterator[Check]:
    assert evidence.current
    began = 0.0
    for before, after in evidence.changes(("off", "done", "idle", "cv"), ("charging", "done")):
        began = after.start if before.state != "charging" else began
        if (before.detail, after.state) != ("cv", "done"):
            continue
        approach = evidence.at_end_of(before, evidence.current, _VAGUEST)
        if approach and approach.direction < 0 and not _load_turned_off(evidence, approach):
            reading = evidence.as_current(approach.reading)
            seen = f"the charge ended at {topic.show(reading.value, 3)}" + lacking_value(evidence, "i_term")
            late = partial(_why_it_seems_late, evidence, before, after, reading)
            yield topic.judge(
                reading, seen, late, partial(_why_it_seems_early, evidence, before, after, reading, began)
            )


def _load_turned_off(evidence: Evidence, approach: Approach) -> bool:
    """Where the current goes on after the end, a step at that moment is a load that was switched off."""
    stepped = -approach.jump > 0.25 * approach.reading.value + 2 * approach.reading.uncertainty
    return evidence.part.traits.regulates_when_done and stepped


def _why_it_seems_late(evidence: Evidence, taper: Segment, done: Segment, end: Reading) -> str | None:
    limit = evidence.limit("i_term")
    is_faint = not evidence.from_pins and end.value < 2 * evidence.least_current
    by_iset = why_iset_may_read_low(evidence) if limit and end.value > 0.7 * limit.range.low else None
    return (
        _why_no_end(evidence, taper)
        or (IN_THE_NOISE if is_faint else why_it_may_not_be_done(evidence, done))
        or by_iset
    )


def _why_it_seems_early(
    evidence: Evidence, taper: Segment, done: Segment, end: Reading, began: float
) -> str | None:
    timer, limit = evidence.expected("t_charge"), evidence.limit("i_term")
    if evidence.input.sagging.mostly(taper):
        return LITTLE_HEADROOM
    if timer and taper.end - began > 0.97 * timer.low:
        return "the safety timer may have ended the charge"
    # A load that is switched off ends the charge only if the cell's own current is small by then.
    if limit and end.value - end.uncertainty > limit.range.high:
        if (own := cell_current_at_end(Hold(evidence, taper), began)) is None:
            return "a load may have been switched off just then. Sample faster, or repeat with no load"
        if end.value < 2 * limit.range.high and _has_a_load(evidence, done):
            return "a load drains the battery, and may have paused just then. Repeat with no load"
        if own <= min(1.3 * limit.range.high, 2 / 3 * end.value):
            return "the current was levelling off, so a load may have been switched off. Repeat with no load"
    return why_current_may_be_high(evidence) or why_it_may_not_be_done(evidence, done)


def _has_a_load(evidence: Evidence, done: Segment) -> bool:
    """A cell that only relaxes soon levels off."""
    if not evidence.bat:
        return False
    early, late = (evidence.bat.course(part_of(done, *half), 3).change for half in ((0, 0.5), (0.5, 1)))
    return late < min(early / 2, -_SAG * evidence.v_reg.typ)


def _why_no_end(evidence: Evidence, span: Timed) -> str | None:
    if evidence.unseen_load:
        return AT_THE_CELL
    if "r_eoc" in evidence.values and _eoc_resistor(evidence).outside:
        return "the datasheet promises no termination with this EOC resistor"
    is_held = evidence.bat and evidence.bat.course(span).change > -_SAG * evidence.v_reg.typ
    if not evidence.vin and not (is_held and _follows_full_current(evidence, span)):
        return NO_VIN
    above_trip = (
        evidence.bat
        and evidence.has("v_overvoltage")
        and evidence.bat.above(evidence.v_reg.high).throughout(span)
    )
    if above_trip and not evidence.flowing.share(span):
        return "the overvoltage protection may have stopped the current"
    if evidence.shows_as("timeout", "charging") and not evidence.flowing.mostly(span):
        return "its safety timer may have stopped the current. Log both status pins"
    if evidence.input.sagging.mostly(span):
        return LITTLE_HEADROOM
    if needed := evidence.expected("vin_terminate"):
        if not evidence.vin:
            return "the part does not terminate on a weak source. Log VIN too"
        # The threshold is typical only, so allow it 2 %.
        if evidence.vin.surely_above(1.02 * needed.high).share(part_of(span, 0.5)) < 0.9:
            return "VIN was too low for the part to terminate. Try a stronger supply"
    return None


def _follows_full_current(evidence: Evidence, span: Timed) -> bool:
    holds = (each for each in find_holds(evidence) if each.segment.start <= span.start < each.segment.end)
    return bool(evidence.expected("i_cc")) and any(each.follows_full_current for each in holds)


def _never_terminated(evidence: Evidence, topic: Topic) -> Iterator[Check]:
    current, pins = evidence.current, evidence.pins
    if not (current and topic.limit and topic.limit.min is not None):
        return
    least_seconds = max(
        _LEAST_WAIT_S if evidence.from_pins else _LEAST_WAIT_WITHOUT_PINS_S, shortest_rest(evidence)
    )
    if not (
        under := evidence.lasting(evidence.during("cv") & current.stays_below(topic.limit.min), least_seconds)
    ):
        return
    level = evidence.current_in(part_of(under, 0.5))
    reading = Reading(level.value, level.uncertainty, *under)
    seen = f"it did not terminate for {format_duration(under.duration)}, so the termination current is"
    # Bursts of load restart some parts, and a slow logger cannot tell the brief rests from the blink.
    misread = (
        pins
        and pins.aliased
        and (current.exceeds(topic.limit.range.high, under) > 0.01 or edge_count(evidence, "chrg", under) < 4)
    )
    is_faint = not evidence.from_pins and not _is_seen_to_flow(evidence, under)
    excuse = TOO_SLOW if misread else _why_no_end(evidence, under) or (IN_THE_NOISE if is_faint else None)
    if not evidence.vin and under.duration < _DUSK_S:
        excuse = excuse or NO_VIN
    if len(evidence.where("done")) >= _MANY_ENDS:
        excuse = excuse or "it does end at other times, so it may restart between two readings. Sample faster"
    most = max(reading.value, reading.uncertainty)
    yield topic.judge(reading, f"{seen} under {topic.show(most, 2)}", if_low=excuse)


def _is_seen_to_flow(evidence: Evidence, span: Span) -> bool:
    flowing = evidence.flowing.longest(seconds=_LEAST_WAIT_WITHOUT_PINS_S, within=span)
    return bool(flowing and evidence.current and evidence.current.course(flowing).change < 0)


def _eoc_resistor(evidence: Evidence) -> Check:
    topic, board = evidence.topic("r_eoc_range", "EOC resistor", "r_eoc"), evidence.board
    if "r_eoc" not in board.values or not topic.limit:
        return topic.says("unobserved", "needs --set r_eoc")
    ohms = board.values["r_eoc"]
    check = topic.judge(
        Reading(ohms, ohms * board.resistor_tolerance, *evidence.whole),
        f"r_eoc is given as {topic.show(ohms)}",
    )
    # A value that was typed, not measured, earns no pass.
    return topic.says("info", check.message) if check.verdict == "pass" else check
