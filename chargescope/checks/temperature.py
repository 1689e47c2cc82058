"""Charging stops, derates and resumes at the TEMP thresholds."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.readers.recording import spacing_of
from chargescope.support.units import format_duration
from chargescope.timeline.model import Segment
from chargescope.timeline.thermistor import ZONE_DIRECTIONS, Thermistor
from chargescope.timeline.trace import Reading

_STOPS = ("hot", "cold")
# TEMP may move by this share between two looks for its crossing to count as slow.
_VAGUEST = 0.08
_SLOWEST_FOR_A_BLINK_S = 10.0
_HYSTERESIS = "the sheet states no hysteresis, which real parts have"


def checks(evidence: Evidence) -> Iterator[Check]:
    zones = [zone for zone in ZONE_DIRECTIONS if evidence.has(f"temp_{zone}")]
    thermistor = evidence.thermistor
    found = [check for zone in zones for check in _zone(evidence, thermistor, zone)] if thermistor else []
    yield from found
    roles = "temp vin" if evidence.part.temp_is_ratio else "temp"
    if zones and not found:
        yield Topic("temp", "temperature limits").says(
            "unobserved", evidence.needs(roles, "TEMP to cross a threshold")
        )
    if evidence.has("temp_filter"):
        topic = evidence.topic("temp_filter")
        delays = _filter_delays(evidence, topic, thermistor) if thermistor else ()
        yield topic.worst(delays, evidence.needs(roles, "a step on TEMP, sampled at 100 Hz or more"))


def _zone(evidence: Evidence, thermistor: Thermistor, zone: str) -> Iterator[Check]:
    entering = _topic(evidence, thermistor, f"temp_{zone}", zone)
    release = f"temp_{zone}_release"
    leaving = _topic(
        evidence, thermistor, release if evidence.has(release) else f"temp_{zone}", f"{zone}_release"
    )
    leaving = replace(leaving, title=f"no longer {'too ' * (zone in _STOPS)}{zone}")
    entries = list(_ignored(evidence, thermistor, entering, zone))
    exits: list[Check] = []
    for before, after in pairwise(evidence.segments):
        if _is_in(after, zone) and _is_milder(before, zone):
            entries += _crossing(evidence, thermistor, entering, before, zone, ZONE_DIRECTIONS[zone])
        elif _is_in(before, zone) and _is_milder(after, zone):
            exits += _crossing(evidence, thermistor, leaving, before, zone, -ZONE_DIRECTIONS[zone])
    for topic, found in ((entering, entries), (leaving, exits)):
        if found:
            yield topic.worst(found, "")
    yield from _derated_current(evidence, zone)


def _topic(evidence: Evidence, thermistor: Thermistor, key: str, aspect: str) -> Topic:
    topic = evidence.topic(key, check_id="temp", aspect=aspect)
    return replace(
        topic, unit=thermistor.unit, limit=topic.limit and replace(topic.limit, unit=thermistor.unit)
    )


def _is_in(segment: Segment, zone: str) -> bool:
    return segment.detail == zone or (segment.zone == zone and segment.detail == "cc")


def _is_milder(segment: Segment, zone: str) -> bool:
    return (
        segment.state == "charging" if zone in _STOPS else (segment.zone, segment.detail) == ("normal", "cc")
    )


def _level(topic: Topic, value: float) -> str:
    return topic.show(value, 3) + ("" if topic.unit else " of VIN")


def _crossing(
    evidence: Evidence, thermistor: Thermistor, topic: Topic, before: Segment, zone: str, direction: int
) -> Iterator[Check]:
    entering = direction == ZONE_DIRECTIONS[zone]
    did = ("stopped" if entering else "resumed") if zone in _STOPS else "derated" if entering else "recovered"
    # A step of current is placed less exactly than a pin's edge.
    by_pins = evidence.from_pins and not evidence.shows_as("temp_fault", "charging")
    cells_off = 1 if by_pins and zone in _STOPS else 3
    approach = evidence.at_end_of(before, thermistor.trace, _VAGUEST, cells_off)
    # BAT alone turns too slowly to mark the moment.
    if not approach or not (by_pins or evidence.current):
        return
    reading = approach.reading
    if approach.crept(direction, leeway=2):
        late = None if entering or evidence.has(f"temp_{zone}_release") else _HYSTERESIS
        excuses = (late, None) if direction < 0 else (None, late)
        yield topic.judge(reading, f"it {did} with TEMP at {_level(topic, reading.value)}", *excuses)
    elif entering and zone in _STOPS and thermistor.surely(zone)[evidence.cells(before).stop :][:5].any():
        yield topic.says("pass", "it stopped when TEMP jumped past the threshold", reading.start, reading.end)


def _ignored(evidence: Evidence, thermistor: Thermistor, topic: Topic, zone: str) -> Iterator[Check]:
    if zone in _STOPS:
        active = evidence.during("charging") & (evidence.flow.flowing if evidence.current else True)
        # In a log that is too slow for the blink, a pause does not show on the pin.
        sees_a_pause = evidence.from_pins and not (evidence.part.blinks and _is_slow(evidence))
        active &= evidence.current is not None or sees_a_pause
    else:
        full, derated = evidence.expected("i_cc"), evidence.expected(f"i_{zone}")
        if not (evidence.current and full and derated):
            return
        # The derated current is typical only, so only one near the full current is held against the part.
        least = (full.high + derated.high) / 2 * 0.95
        active = evidence.current.clean > least + evidence.current.margin(least)
    if run := evidence.lasting(active & thermistor.surely(zone)):
        reading = evidence.extreme(thermistor.trace, run, ZONE_DIRECTIONS[zone])
        did = "went on charging" if zone in _STOPS else "kept its full current"
        lasted = format_duration(reading.end - reading.start)
        yield topic.judge(
            reading, f"it {did} for {lasted} with TEMP as far as {_level(topic, reading.value)}"
        )


def _is_slow(evidence: Evidence) -> bool:
    chrg = evidence.signals.logic.get("chrg")
    return bool(chrg and spacing_of(chrg) > _SLOWEST_FOR_A_BLINK_S)


def _derated_current(evidence: Evidence, zone: str) -> Iterator[Check]:
    segments = [s for s in evidence.where("cc") if s.zone == zone]
    if segments and evidence.current and evidence.has(f"i_{zone}"):
        topic = evidence.topic(f"i_{zone}", check_id="temp", aspect=f"{zone}_current")
        reading = evidence.current_in(max(segments, key=lambda segment: segment.duration))
        yield topic.judge(reading, f"{topic.show(reading.value, 3)} while {zone}")


def _filter_delays(evidence: Evidence, topic: Topic, thermistor: Thermistor) -> Iterator[Check]:
    grid = evidence.grid
    if not topic.limit or grid.spacing > topic.limit.range.typ / 10:
        return
    for before, after in evidence.changes(("charging",), _STOPS):
        assert after.detail
        cells = evidence.cells(before)
        beyond, short = thermistor.surely(after.detail)[cells], ~thermistor.possibly(after.detail)[cells]
        # Only a step through the whole band of thresholds gives the moment of crossing.
        if (
            beyond.any()
            and short.any()
            and (first := int(np.argmax(beyond))) - np.flatnonzero(short)[-1] <= 3
        ):
            crossed = float(grid.times[cells.start + first])
            reading = Reading(before.end - crossed, 3 * grid.spacing, crossed, before.end)
            yield topic.judge(reading, f"it stopped {topic.show(reading.value, 2)} after TEMP crossed")
