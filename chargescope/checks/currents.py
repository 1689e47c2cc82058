"""The steady currents, and the ISET voltages that go with them."""

from collections.abc import Iterator
from dataclasses import replace

from chargescope.checks.excuses import NO_VIN, why_current_may_be_low
from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.checks.topic import Topic
from chargescope.support.units import format_duration
from chargescope.timeline.model import LABELS, Segment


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


def _excuses(specimen: Specimen, segment: Segment) -> tuple[str | None, str | None]:
    """What else could make a steady current too low, and too high."""
    bench, v_pre = specimen.bench, specimen.bench.expected("v_pre")
    if not bench.bat:
        unsure = "without BAT, a limited or a regulated current looks the same"
        return unsure, None if segment.detail == "cc" else unsure
    above_precharge = v_pre is not None and bench.bat.median(specimen.cells(segment)) > v_pre.high
    doubtful_precharge = segment.detail == "precharge" and above_precharge and not bench.vin
    return why_current_may_be_low(specimen.timeline, segment), NO_VIN if doubtful_precharge else None


def _occasion(specimen: Specimen, detail: str) -> str:
    derated = any(segment.zone in ("cool", "warm") for segment in specimen.timeline.where(detail))
    return f"a stretch of {LABELS[detail]}" + " at normal temperature" * derated


def _current(specimen: Specimen, key: str, detail: str) -> Check:
    topic, source = specimen.topic(key), specimen.bench.source
    found = []
    for segment in specimen.steady(detail) if source else ():
        reading = specimen.current_in(segment)
        by_pin = source and source.role != "ibat"
        where = f" {'at' if topic.unit == 'V' else 'by'} {source.role.upper()}" if source and by_pin else ""
        seen = f"{topic.show(reading.value, 3)}{where} for {format_duration(segment.duration)}"
        found.append(topic.judge(reading, seen + lacking_value(specimen, key), *_excuses(specimen, segment)))
    return topic.worst(found, specimen.needs("current", _occasion(specimen, detail)))


def _iset(specimen: Specimen, topic: Topic, detail: str) -> Check:
    found = []
    if iset := specimen.bench.traces.get("iset"):
        for segment in specimen.steady(detail):
            reading = replace(iset.level(specimen.cells(segment)), start=segment.start, end=segment.end)
            seen = f"ISET stood at {topic.show(reading.value, 3)} in {LABELS[detail]}"
            found.append(topic.judge(reading, seen, *_excuses(specimen, segment)))
    return topic.worst(found, specimen.needs("iset", _occasion(specimen, detail)))
