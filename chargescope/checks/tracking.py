"""A solar part holds a weak panel at its best voltage."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.checks.topic import Topic
from chargescope.timeline.series import length, runs
from chargescope.timeline.trace import Reading, Trace


def checks(specimen: Specimen) -> Iterator[Check]:
    if specimen.has("v_mppt_pin"):
        yield _tracking(specimen)


def _tracking(specimen: Specimen) -> Check:
    topic, bench = specimen.topic("v_mppt_pin", check_id="v_mppt"), specimen.bench
    pin, nominal = bench.traces.get("mppt"), bench.values.get("v_mppt")
    found: list[Check] = []
    if pin:
        for held in _holds(specimen, pin):
            seen = f"it held MPPT at {topic.show(held.value)}"
            found.append(topic.judge(held, seen, if_high=_never_higher(pin, held)))
        if not any(check.verdict == "fail" for check in found):
            found += _never_tracked(specimen, topic, pin)
    elif bench.vin and nominal:
        found += (_through_divider(specimen, topic, held, nominal) for held in _holds(specimen, bench.vin))
    else:
        return topic.says("unobserved", "needs the MPPT pin, or VIN and --set v_mppt")
    return topic.worst(found, specimen.needs("current", "a source too weak for the full current"))


def _holds(specimen: Specimen, trace: Trace) -> Iterator[Reading]:
    # Without a current there is no telling a held source from one that is just too weak to start.
    for cells in runs(specimen.during("input_limited") & specimen.timeline.scene.flow.flowing):
        reading = trace.level(cells)
        if length(cells) >= 10 and np.ptp(np.percentile(trace.clean[cells], (20, 80))) < 0.02 * reading.value:
            yield reading


def _through_divider(specimen: Specimen, topic: Topic, vin: Reading, nominal: float) -> Check:
    assert topic.limit
    scale = topic.limit.range.typ / nominal
    divider = 2 * specimen.bench.board.resistor_tolerance * vin.value
    pin = replace(vin, value=vin.value * scale, uncertainty=(vin.uncertainty + divider) * scale)
    seen = f"it held VIN at {topic.show(vin.value)}, or {topic.show(pin.value)} at the pin"
    return topic.judge(pin, seen, if_high=_never_higher(specimen.bench.vin, vin))


def _never_higher(trace: Trace | None, held: Reading) -> str | None:
    if trace and trace.clean.max() > 1.03 * held.value + held.uncertainty:
        return None
    return "it never stood higher, so that may be the source's own voltage; capture it unloaded too"


def _never_tracked(specimen: Specimen, topic: Topic, pin: Trace) -> Iterator[Check]:
    assert topic.limit
    bench, least = specimen.bench, topic.limit.range.low
    drawing = specimen.timeline.scene.flow.flowing & specimen.during("charging")
    if bench.current:
        drawing &= bench.current.clean > bench.peak_current / 5
    if under := specimen.lasting(drawing & (pin.clean < least - pin.margin(least))):
        reading = specimen.extreme(pin, under, -1)
        yield topic.judge(reading, f"it still drew current with MPPT down to {topic.show(reading.value)}")
