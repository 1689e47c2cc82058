"""The rates of the charging blink and of the pulses without a battery."""

from collections.abc import Iterator

from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.checks.topic import Topic
from chargescope.timeline.trace import COVERAGE, Reading

# An instrument's clock, and the odd glitch that moves an edge.
_TIME_BASE = 0.002
_FEWEST_PERIODS = 2
# The ripple is worked out from the slope of the fall, whose ends are uncertain.
_RIPPLE_SHARE = 0.08


def checks(specimen: Specimen) -> Iterator[Check]:
    part = specimen.bench.part
    if part.blinks:
        topic = specimen.topic("blink_rate")
        found = [_rate(topic, reading) for reading in _pin_rates(specimen, "charging")]
        yield topic.worst(
            found, specimen.needs("chrg", "a few seconds of charging, sampled at 10 Hz or more")
        )
    if part.status.get("no_battery", {}).get("chrg") == "pulsing":
        yield _no_battery_rate(specimen)
        yield _no_battery_ripple(specimen)


def _rate(topic: Topic, reading: Reading) -> Check:
    did = "it blinked" if topic.id == "blink_rate" else "the pulses came"
    return topic.judge(reading, f"{did} at {topic.show(reading.value, 3)}")


def _pin_rates(specimen: Specimen, state: str) -> Iterator[Reading]:
    pins, chrg = specimen.timeline.pins, specimen.bench.signals.logic.get("chrg")
    confirmed = specimen.timeline.where(state)
    for found in pins.decoded if pins and chrg else ():
        shown = any(segment.start < found.end and found.start < segment.end for segment in confirmed)
        if chrg and found.state == state and found.rate and found.periods >= _FEWEST_PERIODS and shown:
            share = _TIME_BASE + 2 * chrg.spacing * found.rate / found.periods
            yield Reading(found.rate, share * found.rate, found.start, found.end)


def _no_battery_rate(specimen: Specimen) -> Check:
    # Rate and ripple depend on the capacitor and on leakage, so they never fail.
    topic = specimen.topic("no_battery_rate").for_reference()
    readings = list(_pin_rates(specimen, "no_battery")) or [
        Reading(train.rate, train.rate * (_TIME_BASE + 0.1 / train.teeth), train.start, train.end)
        for train in specimen.timeline.sawteeth
    ]
    return topic.worst(
        (_rate(topic, r) for r in readings), "needs CHRG or BAT, sampled fast, without a battery"
    )


def _no_battery_ripple(specimen: Specimen) -> Check:
    topic = specimen.topic("no_battery_ripple").for_reference()
    found = []
    for train in specimen.timeline.sawteeth:
        uncertainty = _RIPPLE_SHARE * train.ripple + COVERAGE * train.ripple_scatter
        reading = Reading(train.ripple, uncertainty, train.start, train.end)
        found.append(topic.judge(reading, f"{topic.show(train.ripple, 3)} peak to peak"))
    return topic.worst(found, specimen.needs("bat", "BAT, sampled fast, without a battery"))
