"""A part with nothing in its way must charge."""

from dataclasses import replace

from chargescope.capture import Bools
from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.checks.topic import Topic
from chargescope.timeline.supply import tracks_unknown_voltage
from chargescope.units import format_duration

# Soft start, filters and a source settling take less than this.
_START_PATIENCE_S = 5.0


def _hungry(specimen: Specimen) -> Bools:
    """Where nothing that the sheet names keeps the part from charging a battery that is not full."""
    bench = specimen.bench
    recharge, operating = specimen.limit("v_recharge"), bench.expected("vin_range")
    if not (bench.bat and bench.vin and recharge and operating):
        return bench.everywhere(False)
    least = recharge.range.low
    in_range = (bench.vin.clean > operating.low) & (bench.vin.clean < operating.high)
    return (
        specimen.timeline.scene.unhindered() & in_range & (bench.bat.clean < least - bench.bat.margin(least))
    )


def idles_for_nothing(specimen: Specimen) -> tuple[float, float] | None:
    """The longest stretch in which it should have charged and did not."""
    timeline, bench = specimen.timeline, specimen.bench
    if not (timeline.from_pins or (bench.source and not bench.source.net)):
        return None
    unexplained = bench.grid.mask(s for s in timeline.where("off", "idle") if not s.detail)
    run = specimen.lasting(unexplained & _hungry(specimen), _START_PATIENCE_S)
    return bench.grid.span(run) if run else None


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
