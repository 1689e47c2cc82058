"""The steady currents, and the ISET voltages that go with them."""

from collections.abc import Iterator
from dataclasses import replace

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import NO_VIN, why_current_may_be_low, why_iset_may_read_low
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.support.units import format_duration
from chargescope.timeline.model import LABELS, Segment


def checks(evidence: Evidence) -> Iterator[Check]:
    yield steady_current(evidence, "i_cc", "cc")
    yield steady_current(evidence, "i_pre", "precharge")
    if evidence.has("i_short"):
        yield steady_current(evidence, "i_short", "short")
    for key, detail in (("v_iset_cc", "cc"), ("v_iset_pre", "precharge")):
        if evidence.has(key):
            yield _iset(evidence, evidence.topic(key, check_id="v_iset", aspect=detail), detail)


def lacking_value(evidence: Evidence, key: str) -> str:
    """A hint to add to a message, if the figure has no limit only because a board value is missing."""
    if not evidence.has(key) or evidence.limit(key):
        return ""
    missing = sorted(evidence.part.needs(key) - {*evidence.values, "r_x", "cells", "r_tolerance"})
    return f"; --set {' and '.join(missing)} to judge it"


def _excuses(evidence: Evidence, segment: Segment) -> tuple[str | None, str | None]:
    """What else could make a steady current too low, and too high."""
    v_pre = evidence.expected("v_pre")
    if not evidence.bat:
        unsure = "without BAT, a limited or a regulated current looks the same"
        return unsure, None if segment.detail == "cc" else unsure
    above_precharge = v_pre is not None and evidence.bat.median(evidence.cells(segment)) > v_pre.high
    doubtful_precharge = segment.detail == "precharge" and above_precharge and not evidence.vin
    by_iset = why_iset_may_read_low(evidence) if segment.detail == "precharge" else None
    return why_current_may_be_low(evidence, segment) or by_iset, NO_VIN if doubtful_precharge else None


def _occasion(evidence: Evidence, detail: str) -> str:
    derated = any(segment.zone in ("cool", "warm") for segment in evidence.where(detail))
    return f"a stretch of {LABELS[detail]}" + " at normal temperature" * derated


def steady_current(evidence: Evidence, key: str, detail: str) -> Check:
    topic, source = evidence.topic(key), evidence.source
    found = []
    for segment in evidence.steady(detail) if source else ():
        reading = evidence.current_in(segment)
        by_pin = source and source.role != "ibat"
        where = f" {'at' if topic.unit == 'V' else 'by'} {source.role.upper()}" if source and by_pin else ""
        seen = f"{topic.show(reading.value, 3)}{where} for {format_duration(segment.duration)}"
        found.append(topic.judge(reading, seen + lacking_value(evidence, key), *_excuses(evidence, segment)))
    return topic.worst(found, evidence.needs("current", _occasion(evidence, detail)))


def _iset(evidence: Evidence, topic: Topic, detail: str) -> Check:
    found = []
    if iset := evidence.traces.get("iset"):
        for segment in evidence.steady(detail):
            reading = replace(iset.level(evidence.cells(segment)), start=segment.start, end=segment.end)
            seen = f"ISET stood at {topic.show(reading.value, 3)} in {LABELS[detail]}"
            found.append(topic.judge(reading, seen, *_excuses(evidence, segment)))
    return topic.worst(found, evidence.needs("iset", _occasion(evidence, detail)))
