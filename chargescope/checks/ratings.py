"""The absolute maximum ratings, peaks included."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chargescope.board import Accuracy
from chargescope.capture import Analog
from chargescope.checks.evidence import Evidence
from chargescope.checks.model import VERDICTS, Check
from chargescope.checks.topic import Topic
from chargescope.timeline.series import moving_median, noise_of, resolution_of, runs
from chargescope.timeline.trace import Reading

# The highest of a million noisy readings lies about this many sigma out.
_PEAK_SIGMAS = 5
# In a log slower than this, a lone high sample is as likely the logger's as the board's.
_SLOW_LOG_S = 0.001
_SPIKE = "a sample or two in a slow log may be the logger's own spike; a scope would show it"


def checks(evidence: Evidence) -> Iterator[Check]:
    if not evidence.part.absolute_maximum:
        return
    found: list[Check] = []
    for role, rating in evidence.part.absolute_maximum.items():
        if channel := evidence.signals.analog.get(role):
            name = evidence.part.pins.get(role, role.upper())
            topic = Topic("abs_max", f"absolute maximum, {name}", "V", rating.limit({}), role)
            found += _peaks(topic, name, channel, evidence.board.accuracy(role))
    if not found:
        yield Topic("abs_max", "absolute maximum", "V").says("unobserved", evidence.needs("vin", ""))
    else:
        yield min(found, key=_urgency)


def _urgency(check: Check) -> tuple[int, float]:
    """Worst verdict first, a doubtful excess before a pass, and then the pin nearest its rating."""
    rank = VERDICTS.index("marginal" if check.verdict == "info" else check.verdict)
    return rank, -(check.measured or 0.0) / (check.max or 1.0)


def _peaks(topic: Topic, name: str, channel: Analog, accuracy: Accuracy) -> Iterator[Check]:
    assert topic.limit
    noise = _PEAK_SIGMAS * noise_of(channel.mean) * np.sqrt(channel.block) + resolution_of(channel.mean)

    def reading_at(index: int, volts: float) -> Reading:
        over = next((run for run in runs(channel.high >= 0.9 * volts) if run.start <= index < run.stop), None)
        first, last = (over.start, over.stop - 1) if over and volts > 0 else (index, index)
        return Reading(
            volts, accuracy.of(volts) + noise, float(channel.times[first]), float(channel.times[last])
        )

    peak = int(np.argmax(channel.high))
    reading = reading_at(peak, float(channel.high[peak]))
    around = channel.mean[max(peak - 2, 0) : peak + 3]
    slow = np.ptp(channel.times) / len(channel.times) / channel.block > _SLOW_LOG_S and not channel.held
    lone = slow and np.median(around) < topic.limit.range.high
    # It is the top that a peak is held to; a pin at 0 V is not "near" its negative rating.
    upper = replace(topic, limit=replace(topic.limit, min=None))
    yield upper.judge(
        reading, f"{name} peaked at {topic.show(reading.value, 3)}", if_high=_SPIKE if lone else None
    )

    # Probes ring below ground, so only a level that lasts counts there.
    if topic.limit.min is not None and channel.mean.min() < topic.limit.min:
        lasting = moving_median(channel.mean, 9)
        reading = reading_at(int(np.argmin(lasting)), float(lasting.min()))
        check = topic.judge(reading, f"{name} fell to {topic.show(reading.value, 3)}")
        if check.verdict == "fail":
            yield check
