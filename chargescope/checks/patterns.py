"""The rates of the charging blink and of the pulses without a battery."""

from collections.abc import Iterator

from chargescope.checks.evidence import Evidence
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.timeline.trace import COVERAGE, Reading

# An instrument's clock, and the odd glitch that moves an edge.
_TIME_BASE = 0.002
_FEWEST_PERIODS = 2
# The ripple is worked out from the slope of the fall, whose ends are uncertain.
_RIPPLE_SHARE = 0.08


def checks(evidence: Evidence) -> Iterator[Check]:
    part = evidence.part
    if part.blinks:
        topic = evidence.topic("blink_rate")
        found = [_rate(topic, reading) for reading in _pin_rates(evidence, "charging")]
        yield topic.worst(
            found, evidence.needs("chrg", "a few seconds of charging, sampled at 10 Hz or more")
        )
    if part.status.get("no_battery", {}).get("chrg") == "pulsing":
        yield _no_battery_rate(evidence)
        yield _no_battery_ripple(evidence)


def _rate(topic: Topic, reading: Reading) -> Check:
    did = "it blinked" if topic.id == "blink_rate" else "the pulses came"
    return topic.judge(reading, f"{did} at {topic.show(reading.value, 3)}")


def _pin_rates(evidence: Evidence, state: str) -> Iterator[Reading]:
    pins, chrg = evidence.pins, evidence.signals.logic.get("chrg")
    confirmed = evidence.where(state)
    for found in pins.decoded if pins and chrg else ():
        shown = any(segment.start < found.end and found.start < segment.end for segment in confirmed)
        if state == "charging" and evidence.current:
            # An input that comes and goes makes pulses too, and takes the current with it.
            shown &= (
                bool(evidence.flow.flowing[evidence.grid.cells(found.start, found.end)].all())
                or not evidence.flow.flowing.any()
            )
        if chrg and found.state == state and found.rate and found.periods >= _FEWEST_PERIODS and shown:
            share = _TIME_BASE + 2 * chrg.spacing * found.rate / found.periods
            yield Reading(found.rate, share * found.rate, found.start, found.end)


def _no_battery_rate(evidence: Evidence) -> Check:
    # Rate and ripple depend on the capacitor and on leakage, so they never fail.
    topic = evidence.topic("no_battery_rate").for_reference()
    readings = list(_pin_rates(evidence, "no_battery")) or [
        Reading(train.rate, train.rate * (_TIME_BASE + 0.1 / train.teeth), train.start, train.end)
        for train in evidence.sawteeth
    ]
    return topic.worst(
        (_rate(topic, r) for r in readings), "needs a stretch without a battery, sampled at 1 kHz or more"
    )


def _no_battery_ripple(evidence: Evidence) -> Check:
    topic = evidence.topic("no_battery_ripple").for_reference()
    found = []
    for train in evidence.sawteeth:
        uncertainty = _RIPPLE_SHARE * train.ripple + COVERAGE * train.ripple_scatter
        reading = Reading(train.ripple, uncertainty, train.start, train.end)
        found.append(topic.judge(reading, f"{topic.show(train.ripple, 3)} peak to peak"))
    return topic.worst(found, evidence.needs("bat", "a stretch without a battery, sampled at 1 kHz or more"))
