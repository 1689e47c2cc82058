"""A part with nothing in its way must charge."""

from dataclasses import replace

from chargescope.capture import Bools
from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.checks.topic import Topic
from chargescope.support.units import format_duration
from chargescope.timeline.supply import tracks_unknown_voltage

# Soft start, filters and a source settling take less than this.
_START_PATIENCE_S = 5.0
# A part that has stopped for good has been off for longer than a battery takes to cool.
_SETTLED_S = 1800.0
_NOT_FULL = 0.93


def _hungry(specimen: Specimen) -> Bools:
    """Where the input is within its range and the battery is not full."""
    bench = specimen.bench
    recharge, operating = specimen.limit("v_recharge"), bench.expected("vin_range")
    if not (bench.bat and bench.vin):
        return bench.everywhere(False)
    least = recharge.range.low if recharge else _NOT_FULL * bench.v_reg.low
    in_range = not operating or (bench.vin.clean > operating.low) & (bench.vin.clean < operating.high)
    return in_range & (bench.bat.clean < least - bench.bat.margin(least))


def _idles(specimen: Specimen, free: Bools, patience: float) -> tuple[float, float] | None:
    unexplained = specimen.bench.grid.mask(s for s in specimen.timeline.where("off", "idle") if not s.detail)
    run = specimen.lasting(unexplained & free & _hungry(specimen), patience)
    return specimen.bench.grid.span(run) if run else None


def idles_for_nothing(specimen: Specimen) -> tuple[float, float] | None:
    """The longest stretch in which it should have charged and did not."""
    timeline, source = specimen.timeline, specimen.bench.source
    if not specimen.has("vin_range") or not (timeline.from_pins or (source and not source.net)):
        return None
    return _idles(specimen, timeline.scene.unhindered(), _START_PATIENCE_S)


def idles_to_the_end(specimen: Specimen) -> tuple[float, float] | None:
    """The same after its last charge, where TEMP or a load that the capture lacks may be the reason."""
    timeline, bench, scene = specimen.timeline, specimen.bench, specimen.timeline.scene
    if not (timeline.from_pins or bench.current) or bench.signals.duration < 1:
        return None
    last = max((segment.end for segment in timeline.where("charging", "done", "no_battery")), default=0.0)
    free = scene.well_fed() & (scene.thermistor.allows_charging() if scene.thermistor else True)
    patience = _SETTLED_S if last else min(_START_PATIENCE_S, bench.signals.duration / 3)
    return _idles(specimen, free & ~scene.supply.sagging & (bench.grid.times >= last), patience)


def stays_off(specimen: Specimen, topic: Topic) -> list[Check]:
    span = idles_for_nothing(specimen)
    # A latch trips in milliseconds, and a tracker waits for its own voltage: few captures rule those out.
    if not span or specimen.has("i_overcurrent") or tracks_unknown_voltage(specimen.bench):
        return []
    seen = f"for {format_duration(span[1] - span[0])} it did not charge, although nothing stood in its way"
    # Where the sheet leaves a side of a TEMP threshold open, the other side stood in for it.
    thresholds = filter(None, map(specimen.limit, ("temp_hot", "temp_cold")))
    guessed = any(None in (limit.min, limit.max) for limit in thresholds)
    return [replace(topic.says("fail", seen, *span), basis="assumed" if guessed else None)]
