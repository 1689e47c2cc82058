"""The input is too high, missing, unsteady or too weak."""

from chargescope.checks.evidence import Evidence
from chargescope.diagnosis.fit import unexplained_blink
from chargescope.diagnosis.model import Finding
from chargescope.diagnosis.phrases import (
    dated,
    estimated,
    fact,
    from_check,
    from_span,
    span_of,
    volts,
)
from chargescope.host import Violation
from chargescope.measure.charges import find_charges
from chargescope.measure.days import find_days
from chargescope.measure.outlook import find_outlook
from chargescope.measure.pins import toggling, violations
from chargescope.measure.times import Span, part_of
from chargescope.support.units import DAY_S, format_duration

_RINGING_S = 0.01
# Nobody plugs a charger in for so short a time, so often.
_BRIEF_CHARGE_S, _FEWEST_DROP_OUTS = 600.0, 10
# The source is worth naming once it has limited this share of the charging time.
_LIMITED_SHARE, _FEWEST_READINGS = 0.2, 10
# This much over BAT would do for any charger.
_AMPLE_V = 1.0
# The sun moves the current by more than this factor, and rises within this time of a night.
_WANDERS, _SHORTEST_DAY_S = 1.5, 16 * 3600.0


def input_overvoltage(evidence: Evidence) -> Finding | None:
    check = (
        evidence.failed("abs_max", 1)
        or evidence.failed("vin_range", 1)
        or evidence.failed("vin_overvoltage", 1)
    )
    if check and (span := span_of(check)) and (check.id != "abs_max" or check.aspect == "vin"):
        return from_check(
            evidence,
            "input_overvoltage",
            check,
            ringing=span.duration < _RINGING_S,
            beyond_rating=check.id == "abs_max",
        )
    stops = [each for each in evidence.where("overvoltage") if evidence.input.too_high.share(each)]
    if not (stop := max(stops, key=lambda each: each.duration, default=None)):
        return None
    seen = (
        dated(evidence, f"The charger was off with {stop.evidence}", stop),
        f"Its protection trips at {evidence.stated('vin_overvoltage')}.",
    )
    return Finding("input_overvoltage", seen, stop, {"held_off": True})


def _is_of_the_input(evidence: Evidence, burst: Violation) -> bool:
    """Whether most stops in a burst have no other reason, and VIN, if it is seen well, agrees with it."""
    vin = evidence.vin
    if vin and vin.readings(burst) > 10 * burst.count and evidence.input.good.throughout(burst):
        swing = vin.quantile(burst, 1) - vin.quantile(burst, 0)
        if swing < 2 * vin.margin(vin.median(burst)):
            return False
    stops = [
        each
        for each in evidence.segments
        if burst.start <= each.start < burst.end and each.state != "charging"
    ]
    return 2 * sum(
        each.state in ("off", "idle") and each.detail in (None, "no_input") for each in stops
    ) > len(stops)


def input_chatter(evidence: Evidence) -> Finding | None:
    bursts = sorted(violations(evidence, "chatter"), key=lambda each: -each.count)
    burst = next((each for each in bursts if _is_of_the_input(evidence, each)), None)
    # At the cell, a load's pulses look the same.
    is_seen = evidence.pins or evidence.vin or evidence.shows_output
    if not (burst and is_seen) or unexplained_blink(evidence) or toggling(evidence):
        return None
    seen = [dated(evidence, f"Charging started or stopped {burst.count} times", burst)]
    if (vin := evidence.vin) and vin.readings(burst):
        low, high = (volts(vin.quantile(burst, share), 2) for share in (0, 1))
        seen.append(f"VIN moved between {low} and {high} in that time.")
    return Finding(
        "input_chatter", tuple(seen), burst, {"chrg_alone": not (evidence.signals or evidence.logs("done"))}
    )


def input_intermittent(evidence: Evidence) -> Finding | None:
    """Slower than chatter, and from a supply that is firm while it is there."""
    drop_outs = [
        off
        for charge, off in evidence.changes(("charging",), ("no_input",))
        if charge.duration < _BRIEF_CHARGE_S
        and evidence.input.absent.share(off)
        and evidence.input.ample.mostly(charge)
    ]
    if len(drop_outs) < _FEWEST_DROP_OUTS or violations(evidence, "chatter"):
        return None
    span = Span(drop_outs[0].start, drop_outs[-1].end)
    return from_span(
        evidence, "input_intermittent", f"VIN was lost {len(drop_outs)} times during charging", span
    )


def no_input(evidence: Evidence) -> Finding | None:
    """Only when that is all there is to see; a supply that comes and goes is no fault."""
    off = evidence.longest("no_input")
    if not off or off.duration < 1 or evidence.seconds("no_input") < 0.99 * evidence.whole.end:
        return None
    has_run = evidence.where("charging") and evidence.flowing
    if has_run or evidence.failed("bat_max") or evidence.failed("abs_max") or mppt_set_too_high(evidence):
        return None
    in_use = evidence.bat and evidence.bat.course(off).change < -0.01 * evidence.v_reg.typ
    return Finding(
        "no_input",
        (f"The charger was off for the whole capture, with {off.evidence}.",),
        off,
        {"in_use": in_use},
    )


def mppt_set_too_high(evidence: Evidence) -> Finding | None:
    vin, pin, wanted = evidence.vin, evidence.expected("v_mppt_pin"), evidence.values.get("v_mppt")
    if not (vin and pin) or evidence.seconds("charging", "done") > 0.01 * evidence.whole.end:
        return None
    if mppt := evidence.signals.get("mppt"):
        wanted = pin.typ * vin.highest / max(mppt.highest, 0.01)
    # A source that reaches the MPPT voltage may be held there by the part.
    if not wanted or vin.highest + vin.margin(wanted) > wanted * pin.low / pin.typ:
        return None
    if not (
        span := evidence.lasting(
            vin.above((evidence.bat.highest if evidence.bat else evidence.v_reg.typ) + _AMPLE_V)
        )
    ):
        return None
    if span.end == evidence.whole.end and vin.course(part_of(span, 0.5)).change > 0.01 * vin.highest:
        return None  # At dawn, the panel has not reached its voltage yet.
    seen = (
        dated(evidence, f"No current flowed with VIN at up to {volts(vin.highest, 2)}", span),
        f"The MPPT divider is set to {volts(wanted, 2)}.",
    )
    return Finding("mppt_set_too_high", seen, span, {"volts": volts(0.8 * vin.highest, 1)})


def weak_input(evidence: Evidence) -> Finding | None:
    limited, low, outlook = (
        evidence.longest("input_limited"),
        evidence.failed("vin_range", -1),
        find_outlook(evidence),
    )
    seconds, charging = evidence.seconds("input_limited"), evidence.seconds("charging")
    is_often = (
        limited
        and seconds > _LIMITED_SHARE * charging
        and evidence.during("input_limited").readings >= _FEWEST_READINGS
    )
    facts = {
        "panel": bool(limited and _is_a_panel(evidence)),
        "losing": outlook and outlook.keeps_up is False,
    }
    # A panel is meant to set the current. It is too weak only if the battery does not fill.
    copes = (
        facts["panel"]
        and not facts["losing"]
        and (evidence.where("cv", "done") or (outlook and outlook.keeps_up))
    )
    if not is_often or copes:
        return from_check(evidence, "weak_input", low)
    seen = [fact(evidence, low)] if low else []
    part, whole = format_duration(seconds), format_duration(charging)
    seen.append(f"The charger ran for {whole}, and the source limited the current for {part} of that.")
    if total := sum(each.milliamp_hours or 0.0 for each in find_charges(evidence)):
        days = evidence.whole.end / DAY_S
        seen.append(
            f"The charger delivered {total / days:.0f} mAh a day."
            if days > 1.5
            else f"The charger delivered {total:.0f} mAh."
        )
    return Finding("weak_input", tuple(seen), limited, facts)


def _is_a_panel(evidence: Evidence) -> bool:
    limited, current = evidence.during("input_limited"), evidence.current
    wanders = current and current.quantile(limited, 0.85) > _WANDERS * current.quantile(limited, 0.15)
    has_nights = evidence.whole.end > _SHORTEST_DAY_S and evidence.where("no_input")
    return bool(wanders or has_nights or (evidence.has("v_mppt_pin") and not current))


def battery_running_down(evidence: Evidence) -> Finding | None:
    outlook, bat = find_outlook(evidence), evidence.bat
    # A log that only discharges is no fault of a charger.
    if (
        not outlook
        or outlook.keeps_up is not False
        or not (evidence.where("charging") or evidence.input.good)
    ):
        return None
    # A load's burst may pull BAT that low for a moment, which does no harm.
    damaged = bat and evidence.lasting(
        bat.surely_below(evidence.chemistry.damaged * evidence.cell_count) & bat.above(0.5), 1800
    )
    seen = (outlook.answer.removeprefix("No. "), *estimated(evidence, "standing_load"))
    return Finding(
        "battery_running_down",
        seen,
        evidence.whole,
        {"ran_empty": outlook.ran_empty, "empty": outlook.ran_empty, "damaged": damaged},
        clarity=1.0 if outlook.ran_empty or _should_charge_daily(evidence) else 0.4,
    )


def _should_charge_daily(evidence: Evidence) -> bool:
    """A gadget that is plugged in once a week also runs down in between."""
    days = [day.hours_charging > 0 for day in find_days(evidence)]
    last = max((number for number, charged in enumerate(days) if charged), default=0)
    is_fed = evidence.input.good.share(Span(evidence.whole.end - 2 * DAY_S, evidence.whole.end))
    return bool(is_fed or (sum(days) > 2 and sum(days) > last / 2))


RULES = (
    input_overvoltage,
    input_chatter,
    input_intermittent,
    no_input,
    mppt_set_too_high,
    weak_input,
    battery_running_down,
)
