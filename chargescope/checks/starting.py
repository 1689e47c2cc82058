"""A part with no reason to stop must charge."""

from dataclasses import replace

from chargescope.checks.evidence import Evidence
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.measure.times import Span, Times
from chargescope.support.units import format_duration

# Soft start, filters and a source settling take less than this.
_START_LEAST_WAIT_S = 5.0
# A part that has stopped for good has been off for longer than a battery takes to cool.
_SETTLED_S = 1800.0
# As shares of the regulation voltage: under the first, for so many hours, gaining less than the last an hour.
# A charge of C/100 does better, since a flat cell's voltage rises steeply.
_STALLS = ((0.76, 1.5, 0.015), (0.93, 3.0, 0.001))
_SHORTED = 0.25


def _idles(evidence: Evidence, free: Times, least_seconds: float) -> Span | None:
    """Where it does not charge, although the input is within its range and the battery is not full."""
    bat, vin = evidence.bat, evidence.vin
    if not (bat and vin):
        return None
    recharge, operating = evidence.limit("v_recharge"), evidence.expected("vin_range")
    free &= bat.surely_below(
        recharge.range.low if recharge else evidence.chemistry.least_full * evidence.v_reg.low
    )
    free &= vin.above(operating.low) & vin.below(operating.high) if operating else free
    return evidence.lasting(
        free & evidence.within(each for each in evidence.where("off", "idle") if not each.detail),
        least_seconds,
    )


def idle_without_reason(evidence: Evidence) -> Span | None:
    """The longest stretch in which it should have charged and did not."""
    is_seen = evidence.from_pins or evidence.shows_output
    return (
        _idles(evidence, evidence.unhindered & evidence.input.ample, _START_LEAST_WAIT_S)
        if is_seen and evidence.has("vin_range")
        else None
    )


def idle_until_the_end(evidence: Evidence) -> Span | None:
    """The same after its last charge, where TEMP or a load that the capture lacks may be the reason."""
    if not (evidence.from_pins or evidence.current) or evidence.whole.end < 1:
        return None
    last = max((segment.end for segment in evidence.where("charging", "done", "no_battery")), default=0.0)
    free = evidence.input.ample & evidence.within([Span(last, evidence.whole.end)])
    free &= evidence.temp_is("fine") if evidence.thermistor else free
    return _idles(evidence, free, _SETTLED_S if last else min(_START_LEAST_WAIT_S, evidence.whole.end / 3))


def stalls(evidence: Evidence) -> Span | None:
    """Hours on a good input in which a battery that is far from full gains next to nothing."""
    bat, v_reg = evidence.bat, evidence.v_reg
    if not (bat and evidence.powered):
        return None
    hindered = evidence.within(
        each
        for each in evidence.segments
        if each.state == "no_battery" or (each.state != "charging" and each.detail)
    )
    free = evidence.powered & ~hindered & bat.above(_SHORTED * v_reg.typ)
    # Most of a LiFePO4 cell's charge lies within a few tens of millivolts.
    for under, hours, gain in _STALLS if evidence.chemistry.name == "Li-ion" else _STALLS[:1]:
        # Without VIN it may be a weak panel's day, which is shorter than this.
        if span := evidence.lasting(
            free & bat.below(under * v_reg.low), 3600 * (hours if evidence.vin else 2 * hours)
        ):
            course = bat.course(span, 10)
            if course.last - course.first + course.least_change / 2 < gain * v_reg.typ * span.duration / 3600:
                return span
    return None


def gains_a_little(evidence: Evidence, span: Span) -> bool:
    return evidence.during("charging").share(span) > 0 or bool(
        evidence.bat and not evidence.current and evidence.bat.course(span).change > 0
    )


def stays_off(evidence: Evidence, topic: Topic) -> list[Check]:
    span = idle_without_reason(evidence)
    # A latch trips in milliseconds, and MPPT waits for its own voltage: few captures rule those out.
    if not span or evidence.has("i_overcurrent") or evidence.tracks_unknown_voltage:
        return []
    lasted = format_duration(span.duration)
    seen = f"it did not charge for {lasted}, with a good input and a battery that was not full"
    # Where the datasheet leaves a side of a TEMP threshold open, the other side stood in for it.
    thresholds = filter(None, map(evidence.limit, ("temp_hot", "temp_cold")))
    guessed = any(None in (limit.min, limit.max) for limit in thresholds)
    return [
        replace(topic.says("fail", seen, *span), basis="assumed" if guessed else None, aspect="stays_off")
    ]
