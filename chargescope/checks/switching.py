"""A buck part's gate drive. DRV is low while the switch conducts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chargescope.capture import Analog, Floats, Logic
from chargescope.checks.evidence import Evidence
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.timeline.series import block_means, runs
from chargescope.timeline.trace import Reading

_FEWEST_PERIODS = 10
# Fewer samples than this in the fastest period alias it.
_SAMPLES_A_PERIOD = 6
_TIME_BASE = 0.002
_SKIPPING = "it skips pulses at a light load; capture DRV at the full current"


def checks(evidence: Evidence) -> Iterator[Check]:
    if not evidence.has("f_switch"):
        return
    frequency = evidence.topic("f_switch")
    assert frequency.limit
    drv = evidence.signals.logic.get("drv")
    resolved = drv if drv and drv.spacing * frequency.limit.range.high * _SAMPLES_A_PERIOD <= 1 else None
    needs = evidence.needs("drv", "DRV switching, sampled at 10 MHz or more")
    yield frequency.worst(_frequency(frequency, resolved) if resolved else (), needs)

    volts = evidence.signals.analog.get("drv") if resolved else None
    for key in filter(evidence.has, ("duty_max", "drv_high", "drv_low", "t_drv_edge")):
        # But for the clamp on DRV's low level, these are stated for a test load, which no board has.
        topic = evidence.topic(key) if key == "drv_low" else evidence.topic(key).for_reference()
        if key == "duty_max":
            yield topic.worst(_duty(topic, resolved) if resolved else (), needs)
        elif key == "t_drv_edge":
            yield topic.worst(
                _edge_time(topic, volts) if volts else (),
                f"needs {evidence.probe('drv')} on a scope at 200 MHz",
            )
        else:
            yield topic.worst(
                _drop(evidence, topic, volts) if volts else (), evidence.needs("drv vin", "both on a scope")
            )


def _cycles(drv: Logic) -> tuple[Floats, Floats, float]:
    """The period and the low time of each regular cycle, and the share of all cycles that are regular."""
    edges = drv.edges[1 - drv.first_level :]
    periods = np.diff(edges[::2])
    if len(periods) < _FEWEST_PERIODS:
        return periods[:0], periods[:0], 0.0
    regular = np.abs(periods - np.median(periods)) <= 0.1 * np.median(periods) + 1.5 * drv.spacing
    lows = edges[1::2][: len(periods)] - edges[::2][: len(periods)]
    return periods[regular], lows[regular], float(regular.mean())


def _frequency(topic: Topic, drv: Logic) -> Iterator[Check]:
    periods, _, regular = _cycles(drv)
    if len(periods) >= _FEWEST_PERIODS:
        hertz = 1 / float(periods.mean())
        share = _TIME_BASE + 2 * drv.spacing * hertz / np.sqrt(len(periods))
        reading = Reading(hertz, share * hertz, float(drv.edges[0]), float(drv.edges[-1]))
        ringing = "the edges are irregular, and may be ringing; probe DRV with a short ground lead"
        excuses = (None, None) if regular > 0.9 else (_SKIPPING, ringing)
        yield topic.judge(reading, f"DRV switched at {topic.show(hertz, 3)}", *excuses)


def _duty(topic: Topic, drv: Logic) -> Iterator[Check]:
    periods, lows, _ = _cycles(drv)
    if len(periods) >= _FEWEST_PERIODS:
        whole = len(periods) // _FEWEST_PERIODS * _FEWEST_PERIODS
        duty = float(block_means((lows / periods)[:whole], _FEWEST_PERIODS).max())
        reading = Reading(
            duty, drv.spacing / float(periods.mean()), float(drv.edges[0]), float(drv.edges[-1])
        )
        yield topic.judge(reading, f"the duty reached {topic.show(duty)}")


def _levels(volts: Analog) -> tuple[float, float]:
    upper = volts.mean > (volts.mean.min() + volts.mean.max()) / 2
    low, high = volts.mean[~upper], volts.mean[upper] if upper.any() else volts.mean
    return float(np.median(low)), float(np.median(high))


def _drop(evidence: Evidence, topic: Topic, volts: Analog) -> Iterator[Check]:
    low, high = _levels(volts)
    if (vin := evidence.vin) and high - low > 1:
        supply = vin.level(slice(0, len(vin.raw)))
        drop = supply.value - (low if topic.id == "drv_low" else high)
        yield topic.judge(
            replace(supply, value=drop, uncertainty=2 * supply.uncertainty),
            f"{topic.show(drop, 2)} under VIN",
        )


def _edge_time(topic: Topic, volts: Analog) -> Iterator[Check]:
    low, high = _levels(volts)
    spacing = float(np.ptp(volts.times)) / len(volts.times)
    if topic.limit and high - low > 1 and spacing < topic.limit.range.typ / 6:
        share = (volts.mean - low) / (high - low)
        edges = [
            run.stop - run.start for run in runs((share > 0.1) & (share < 0.9)) if np.ptp(share[run]) > 0.5
        ]
        if edges:
            reading = Reading(float(np.median(edges)) * spacing, spacing, 0.0, float(volts.times[-1]))
            yield topic.judge(reading, f"an edge takes {topic.show(reading.value, 2)}")
