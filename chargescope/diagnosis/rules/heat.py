"""The battery's temperature, its thermistor, and the chip's own heat."""

from functools import partial

from chargescope.checks.evidence import Evidence
from chargescope.checks.temperature import direction_into, is_open
from chargescope.diagnosis.model import Finding
from chargescope.diagnosis.phrases import (
    amps,
    dated,
    estimated,
    fact,
    from_check,
)
from chargescope.measure.estimates import celsius
from chargescope.measure.times import Span
from chargescope.support.units import format_duration, format_quantity
from chargescope.timeline.model import Segment
from chargescope.timeline.thermistor import ZONE_DIRECTIONS

# No battery's temperature moves TEMP by this share between two readings, or within this time.
_JUMP, _JUMP_S = 0.15, 30.0
_SHORTEST_STOP_S = 2.0
# A broken wire takes TEMP from a threshold to the rail sooner than this, even behind a logger's filter.
_FEWEST_TO_DRIFT, _DRIFT_S = 6, 120.0
# A cell on a bench is between these, and TEMP keeps within this share of its level for a wrong resistor.
_LIKELY_C, _STEADY = (-20.0, 65.0), 0.05
# A die heats up within a minute, and it takes minutes of BAT's rise to see the current follow.
_SHORTEST_FOLDBACK_S = 180.0


def _temp_cause(zone: str, evidence: Evidence) -> Finding | None:
    """A stop for TEMP is the battery's doing, unless TEMP got there as no temperature would take it."""
    if not (temp := evidence.thermistor):
        return None
    is_high = direction_into(evidence, zone) > 0
    broken = "thermistor_open" if is_high else "thermistor_short"
    at_rail = is_open(evidence) if is_high else evidence.temp_is("grounded")
    stop = evidence.longest(zone)
    # TEMP also dips for a moment while the supply comes and goes.
    if stop and stop.duration > max(min(_SHORTEST_STOP_S, evidence.whole.end / 3), 3 * evidence.spacing):
        seen = (dated(evidence, f"The charger was off with {stop.evidence}", stop),)
        # A very cold thermistor also takes TEMP to the rail, but slowly.
        drifted = (evidence.temp_is(zone) & ~at_rail).longest(_FEWEST_TO_DRIFT, _DRIFT_S, within=stop)
        if (at_rail.mostly(stop) and not drifted) or _jumped_into(evidence, stop):
            return Finding(broken, seen, stop)
        degrees, level = celsius(evidence, temp.median(stop)), temp.median(stop)
        is_unlikely = (
            not _LIKELY_C[0] < degrees < _LIKELY_C[1] if degrees is not None else evidence.has("i_temp")
        )
        if (
            is_unlikely
            and abs(temp.course(stop).change) < _STEADY * level
            and not evidence.where("charging", "done")
        ):
            return Finding("thermistor_mismatch", seen, stop)
        return Finding(
            f"battery_too_{zone}",
            seen + estimated(evidence, f"temperature_{'highest' if zone == 'hot' else 'lowest'}"),
            stop,
        )
    # TEMP worked, and then went to a rail at which this part charges on.
    powered = evidence.temp_is("powered")
    span = None if temp.unit else evidence.lasting(at_rail & powered & evidence.during("charging", "done"))
    if span and (powered & ~at_rail).longest(6, within=Span(0.0, span.start)):
        seen = (
            dated(evidence, f"TEMP went to {'VIN' if is_high else 'ground'} and the charge went on", span),
        )
        return Finding(broken, seen, span, {"charges_on": True})
    milder = "warm" if zone == "hot" else "cool"
    if derated := max(
        (each for each in evidence.where("charging") if each.zone == milder),
        key=lambda each: each.duration,
        default=None,
    ):
        return Finding(
            f"battery_too_{zone}",
            (dated(evidence, f"TEMP was in the {milder} zone", derated),),
            derated,
            {"derated": True},
        )
    return None


def _jumped_into(evidence: Evidence, stop: Segment) -> bool:
    temp = evidence.thermistor
    assert temp
    near = Span(max(stop.start - 3 * evidence.spacing, 0.0), stop.start + 3 * evidence.spacing)
    if not evidence.temp_is("powered").throughout(near) or evidence.spacing > _JUMP_S:
        return False
    return max(map(abs, temp.course(near, 6).steps), default=0.0) > _JUMP * temp.quantile(near, 1)


def temperature_ignored(evidence: Evidence) -> Finding | None:
    entries = (check for check in evidence.checks if check.id == "temp" and check.aspect in ZONE_DIRECTIONS)
    late = [c for c in entries if c.verdict == "fail" and c.outside == direction_into(evidence, c.aspect)]
    return (
        from_check(evidence, "temperature_ignored", late[0], *(fact(evidence, each) for each in late[1:]))
        if late
        else None
    )


def thermal_foldback(evidence: Evidence) -> Finding | None:
    limited, bat, current, vin = (
        evidence.longest("thermal_limited"),
        evidence.bat,
        evidence.current,
        evidence.vin,
    )
    if not (limited and bat and current) or limited.duration < _SHORTEST_FOLDBACK_S:
        return None
    course, how = current.course(limited, 8), "as BAT rose, at constant power dissipation"
    if vin and evidence.in_amperes:
        watts = (vin.median(limited) - bat.median(limited)) * current.median(limited)
        how = f"while the power in the chip stayed at {format_quantity(watts, 'W', 2)}"
    first, last = (amps(each, current.unit) for each in (course.first, course.last))
    seen = f"The current went from {first} to {last} {how}, for {format_duration(limited.duration)}."
    return (
        Finding("thermal_foldback", (seen,), limited, clarity=limited.confidence or 1.0)
        if course.change > 0
        else None
    )


RULES = (partial(_temp_cause, "hot"), partial(_temp_cause, "cold"), temperature_ignored, thermal_foldback)
