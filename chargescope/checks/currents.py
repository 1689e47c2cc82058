"""The steady currents, and the ISET voltages that go with them."""

from collections.abc import Iterator
from functools import partial

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import (
    ZERO_UNSEEN,
    is_constant,
    why_current_may_be_high,
    why_current_may_be_low,
    why_iset_may_read_low,
)
from chargescope.checks.model import Check
from chargescope.checks.topic import Excuse, Topic, if_repeated
from chargescope.measure.model import Reading
from chargescope.measure.signal import Signal
from chargescope.support.units import format_duration
from chargescope.timeline.model import LABELS, Segment

# The share of the full current that a soft knee may take before the timeline calls it CV.
_SOFT_KNEE = 0.06
# Under this share of the least threshold, no hysteresis keeps a part out of precharge.
_SURELY_FLAT = 0.96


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
    return f"; add --set {' and '.join(missing)} for a limit"


def _excuses(evidence: Evidence, segment: Segment) -> tuple[Excuse, Excuse]:
    """What else could make a steady current too low, and too high."""
    if not evidence.bat:
        unsure = "a limited current would look the same. Log BAT too"
        return unsure, why_current_may_be_high(evidence) if segment.detail == "cc" else unsure
    if segment.detail != "precharge":
        return partial(why_current_may_be_low, evidence, segment), why_current_may_be_high(evidence)
    too_low = why_current_may_be_low(evidence, segment) or why_iset_may_read_low(evidence)
    if not is_constant(evidence, segment):
        return too_low, "the current was not constant, so it may have left precharge at times. Sample faster"
    v_pre = evidence.expected("v_pre")
    if v_pre and evidence.bat.quantile(segment, 0.1) > _SURELY_FLAT * v_pre.low:
        return too_low, "BAT is high enough for the full current, which heat or the source may limit"
    return too_low, why_current_may_be_high(evidence)


def _judged(
    evidence: Evidence, topic: Topic, signal: Signal, segment: Segment, reading: Reading, seen: str
) -> Check:
    check = topic.judge(reading, seen, *_excuses(evidence, segment))
    if check.verdict != "fail":
        return check
    if signal is evidence.current and check.excess < evidence.unchecked_offset:
        return check.excused(ZERO_UNSEEN)
    # Much can lower a current for a while, and a soft knee begins long before CV.
    levels = signal.outline(segment).levels
    knee = min(3 * (max(levels) - min(levels)), _SOFT_KNEE * reading.value)
    highest = max(signal.quantile(evidence.during(str(segment.detail)), 0.9), reading.value)
    if check.outside < 0 and check.excess < highest - reading.value + knee:
        return check.excused("it was not level, so something limited it. Start with an emptier battery")
    return check


def _occasion(evidence: Evidence, detail: str) -> str:
    if detail == "short":
        return "an electronic load that holds BAT low, with no cell"
    derated = any(segment.zone in ("cool", "warm") for segment in evidence.where(detail))
    return f"a period of {LABELS[detail]}" + " at normal temperature" * derated


def steady_current(evidence: Evidence, key: str, detail: str) -> Check:
    topic, role, found = evidence.topic(key), evidence.current_role, []
    where = (
        ""
        if role in ("ibat", None)
        else " at the input"
        if role == "iin"
        else f" {'at' if topic.unit == 'V' else 'by'} {str(role).upper()}"
    )
    lacking = lacking_value(evidence, key)
    for segment in evidence.steady(detail, evidence.current):
        assert evidence.current
        reading = evidence.current_in(segment)
        seen = (
            f"the current was {topic.show(reading.value, 3)}{where} for {format_duration(segment.duration)}"
        )
        found.append(_judged(evidence, topic, evidence.current, segment, reading, seen + lacking))
    return topic.worst(if_repeated(found), evidence.needs("current", _occasion(evidence, detail)))


def _iset(evidence: Evidence, topic: Topic, detail: str) -> Check:
    iset, found = evidence.signals.get("iset"), []
    for segment in evidence.steady(detail, iset):
        assert iset
        reading = iset.level(segment)
        seen = f"ISET was at {topic.show(reading.value, 3)} in {LABELS[detail]}"
        found.append(_judged(evidence, topic, iset, segment, reading, seen))
    return topic.worst(if_repeated(found), evidence.needs("iset", _occasion(evidence, detail)))
