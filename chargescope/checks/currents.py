"""The steady currents, and the ISET voltages that go with them."""

from collections.abc import Iterator
from dataclasses import replace

from chargescope.checks.excuses import why_current_may_be_low
from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.checks.topic import Topic
from chargescope.timeline.model import LABELS
from chargescope.units import format_duration

_NO_BAT = "without BAT, a limited full current looks the same"


def checks(specimen: Specimen) -> Iterator[Check]:
    yield _current(specimen, "i_cc", "cc")
    yield _current(specimen, "i_pre", "precharge")
    if specimen.has("i_short"):
        yield _current(specimen, "i_short", "short")
    for key, detail in (("v_iset_cc", "cc"), ("v_iset_pre", "precharge")):
        if specimen.has(key):
            yield _iset(specimen, specimen.topic(key, check_id="v_iset", aspect=detail), detail)


def lacking_value(specimen: Specimen, key: str) -> str:
    """A hint to add to a message, if the figure has no limit only because a board value is missing."""
    if not specimen.has(key) or specimen.limit(key):
        return ""
    missing = sorted(specimen.bench.part.needs(key) - {*specimen.bench.values, "r_x", "cells"})
    return f"; --set {' and '.join(missing)} to judge it"


def _current(specimen: Specimen, key: str, detail: str) -> Check:
    topic, bench = specimen.topic(key), specimen.bench
    found = []
    for segment in specimen.steady(detail) if bench.current else ():
        reading = specimen.current_in(segment)
        where = f" at {bench.source.role.upper()}" if bench.source and topic.unit == "V" else ""
        seen = f"{topic.show(reading.value, 3)}{where} for {format_duration(segment.duration)}"
        unsure = _NO_BAT if detail != "cc" and not bench.bat else None
        excuse = unsure or why_current_may_be_low(specimen.timeline, segment)
        if detail == "cc" and not bench.bat:
            excuse = excuse or "it may be a load's current at the regulation voltage; BAT would show it"
        found.append(topic.judge(reading, seen + lacking_value(specimen, key), excuse, unsure))
    return topic.worst(found, specimen.needs("current", f"a stretch of {LABELS[detail]}"))


def _iset(specimen: Specimen, topic: Topic, detail: str) -> Check:
    iset = specimen.bench.traces.get("iset")
    found = []
    for segment in specimen.steady(detail):
        if iset:
            reading = replace(iset.level(specimen.cells(segment)), start=segment.start, end=segment.end)
            unsure = None if specimen.bench.bat else _NO_BAT
            excuse = unsure or why_current_may_be_low(specimen.timeline, segment)
            seen = f"ISET stood at {topic.show(reading.value, 3)}"
            found.append(topic.judge(reading, seen, excuse, unsure if detail != "cc" else None))
    return topic.worst(found, specimen.needs("iset", f"a stretch of {LABELS[detail]}"))
