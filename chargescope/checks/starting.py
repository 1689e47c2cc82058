"""A part with nothing in its way must charge."""

from dataclasses import replace

from chargescope.capture import Bools
from chargescope.checks.evidence import Evidence
from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.support.units import format_duration
from chargescope.timeline.series import chunk_medians, length
from chargescope.timeline.trace import COVERAGE

# Soft start, filters and a source settling take less than this.
_START_PATIENCE_S = 5.0
# A part that has stopped for good has been off for longer than a battery takes to cool.
_SETTLED_S = 1800.0
# As shares of the regulation voltage: under the first, for so many hours, gaining less than the last an hour.
# A charge of C/100 does better, since a flat cell's voltage rises steeply.
_STALLS = ((0.76, 1.5, 0.015), (0.93, 3.0, 0.001))
_SHORTED = 0.25


def _hungry(evidence: Evidence) -> Bools:
    """Where the input is within its range and the battery is not full."""
    recharge, operating = evidence.limit("v_recharge"), evidence.expected("vin_range")
    if not (evidence.bat and evidence.vin):
        return evidence.everywhere(False)
    least = recharge.range.low if recharge else evidence.chemistry.least_full * evidence.v_reg.low
    in_range = not operating or (evidence.vin.clean > operating.low) & (evidence.vin.clean < operating.high)
    return in_range & (evidence.bat.clean < least - evidence.bat.margin(least))


def _idles(evidence: Evidence, free: Bools, patience: float) -> tuple[float, float] | None:
    unexplained = evidence.grid.mask(s for s in evidence.where("off", "idle") if not s.detail)
    run = evidence.lasting(unexplained & free & _hungry(evidence), patience)
    return evidence.grid.span(run) if run else None


def idles_for_nothing(evidence: Evidence) -> tuple[float, float] | None:
    """The longest stretch in which it should have charged and did not."""
    source = evidence.source
    if not evidence.has("vin_range") or not (evidence.from_pins or (source and not source.net)):
        return None
    return _idles(evidence, evidence.unhindered, _START_PATIENCE_S)


def idles_to_the_end(evidence: Evidence) -> tuple[float, float] | None:
    """The same after its last charge, where TEMP or a load that the capture lacks may be the reason."""
    if not (evidence.from_pins or evidence.current) or evidence.signals.duration < 1:
        return None
    last = max((segment.end for segment in evidence.where("charging", "done", "no_battery")), default=0.0)
    free = evidence.amply_fed & (evidence.thermistor.allows_charging() if evidence.thermistor else True)
    patience = _SETTLED_S if last else min(_START_PATIENCE_S, evidence.signals.duration / 3)
    return _idles(evidence, free & (evidence.grid.times >= last), patience)


def stalls(evidence: Evidence) -> slice | None:
    """Hours on a good input in which a battery that is far from full gains next to nothing."""
    bat, v_reg, power = evidence.bat, evidence.v_reg, evidence.signals.logic.get("power")
    if not bat:
        return None
    fed = evidence.amply_fed if evidence.vin or not power else power.at(evidence.grid.times)
    hindered = evidence.grid.mask(s for s in evidence.segments if s.state != "charging" and s.detail)
    free = fed & bat.known & ~hindered & ~evidence.during("no_battery") & (bat.clean > _SHORTED * v_reg.typ)
    # Most of a LiFePO4 cell's charge lies within a few tens of millivolts.
    ranges = _STALLS if evidence.chemistry.name == "Li-ion" else _STALLS[:1]
    for under, hours, gain in ranges:
        if cells := evidence.lasting(free & (bat.clean < under * v_reg.low), 3600 * hours):
            first, *_, last = chunk_medians(bat.raw[cells], 10)
            most = gain * v_reg.typ * evidence.grid.seconds(cells) / 3600
            if last - first + COVERAGE * bat.scatter(length(cells) // 10) < most:
                return cells
    return None


def stays_off(evidence: Evidence, topic: Topic) -> list[Check]:
    span = idles_for_nothing(evidence)
    # A latch trips in milliseconds, and a tracker waits for its own voltage: few captures rule those out.
    if not span or evidence.has("i_overcurrent") or evidence.tracks_unknown_voltage:
        return []
    seen = f"for {format_duration(span[1] - span[0])} it did not charge, although nothing stood in its way"
    # Where the sheet leaves a side of a TEMP threshold open, the other side stood in for it.
    thresholds = filter(None, map(evidence.limit, ("temp_hot", "temp_cold")))
    guessed = any(None in (limit.min, limit.max) for limit in thresholds)
    return [
        replace(topic.says("fail", seen, *span), basis="assumed" if guessed else None, aspect="stays_off")
    ]
