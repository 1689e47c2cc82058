"""A solar part holds a weak panel at its best voltage."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.checks.topic import Topic
from chargescope.timeline.series import length, runs
from chargescope.timeline.trace import Trace


def checks(specimen: Specimen) -> Iterator[Check]:
    if specimen.has("v_mppt_pin"):
        yield _tracking(specimen)


def _tracking(specimen: Specimen) -> Check:
    topic, bench = specimen.topic("v_mppt_pin", check_id="v_mppt"), specimen.bench
    pin, nominal = bench.traces.get("mppt"), bench.values.get("v_mppt")
    trace = pin or (bench.vin if nominal else None)
    if not (trace and topic.limit):
        return topic.says("unobserved", "needs the MPPT pin, or VIN and --set v_mppt")
    # Without a current there is no telling a held source from one that is just too weak to start.
    tracking = specimen.during("input_limited") & specimen.timeline.scene.flow.flowing
    found = []
    for cells in runs(tracking):
        reading = trace.level(cells)
        is_held = (
            length(cells) >= 10 and np.ptp(np.percentile(trace.clean[cells], (20, 80))) < 0.02 * reading.value
        )
        if is_held:
            seen = f"it held {'MPPT' if pin else 'VIN'} at {topic.show(reading.value)}"
            if not pin and nominal:
                scale = topic.limit.range.typ / nominal
                divider = 2 * bench.board.resistor_tolerance * reading.value
                reading = replace(
                    reading, value=reading.value * scale, uncertainty=(reading.uncertainty + divider) * scale
                )
                seen += f", which is {topic.show(reading.value)} at the pin"
            found.append(topic.judge(reading, seen))
    if pin and not any(check.verdict == "fail" for check in found):
        found += _never_tracked(specimen, topic, pin)
    return topic.worst(found, specimen.needs("current", "a source too weak for the full current"))


def _never_tracked(specimen: Specimen, topic: Topic, pin: Trace) -> Iterator[Check]:
    assert topic.limit
    bench, least = specimen.bench, topic.limit.range.low
    drawing = specimen.timeline.scene.flow.flowing & specimen.during("charging")
    if bench.current:
        drawing &= bench.current.clean > bench.peak_current / 5
    if under := specimen.lasting(drawing & (pin.clean < least - pin.margin(least))):
        reading = specimen.extreme(pin, under, -1)
        yield topic.judge(
            reading, f"it went on drawing current with MPPT down to {topic.show(reading.value)}"
        )
