"""The input is too high, too weak or unsteady."""

from collections import Counter

from chargescope.diagnosis.case import Case, during, fact, rule, volts
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.violations import violations
from chargescope.units import format_duration

# The source is worth naming once it has limited this share of the charging time.
_LIMITED_SHARE = 0.2
_DAY_S = 86400


@rule(90)
def input_overvoltage(case: Case) -> Cause | None:
    check = case.failed("abs_max", 1) or case.failed("vin_range", 1)
    if not check or (check.id == "abs_max" and check.aspect != "vin"):
        return None
    brief = (check.end or 0.0) - (check.start or 0.0) < 0.01
    remedy = (
        "Damp the ringing of cable and ceramic capacitor with an electrolytic capacitor or a TVS diode, and plug in again."
        if brief
        else "Measure the supply without a load; a panel's open-circuit voltage is well above its nominal one."
    )
    return Cause(
        "input_overvoltage",
        "The input overshoots what the chip can stand."
        if brief
        else "The input voltage is too high for the chip.",
        (fact(check),),
        ("The probe's own ground lead rings.",) if brief else ("The probe's attenuation is set wrong.",),
        (remedy,),
        check.start,
        check.end,
        safety="The chip may be damaged and may no longer limit the battery's voltage. Check it before reuse."
        if check.id == "abs_max"
        else None,
    )


@rule(62)
def input_chatter(case: Case) -> Cause | None:
    for burst in sorted(violations(case, "chatter"), key=lambda burst: -burst.count):
        inside = [
            s for s in case.timeline.segments if burst.start <= s.start < burst.end and s.state != "charging"
        ]
        stops = [s for s in inside if s.state in ("off", "idle") and s.detail in (None, "no_input")]
        if len(stops) <= len(inside) / 2:
            continue
        evidence = [f"Charging started or stopped {burst.count} times, {during(burst.start, burst.end)}."]
        cells = case.bench.grid.cells(burst.start, burst.end)
        if (vin := case.bench.vin) and cells.stop > cells.start:
            low, high = (
                volts(round(float(edge), 2)) for edge in (vin.clean[cells].min(), vin.clean[cells].max())
            )
            evidence.append(f"VIN moved between {low} and {high} meanwhile.")
        return Cause(
            "input_chatter",
            "The source collapses each time the charger starts, so it keeps stopping. The battery is not the cause.",
            tuple(evidence),
            ("A loose input plug.", *["TEMP sits at a threshold."] * ("temp" in case.bench.part.pins)),
            (
                "Try a bench supply. With a panel this is normal at dawn and dusk, and a larger input capacitor slows it.",
            ),
            burst.start,
            burst.end,
        )
    return None


@rule(40)
def weak_input(case: Case) -> Cause | None:
    limited, low = case.longest("input_limited"), case.failed("vin_range", -1)
    evidence = [fact(low)] if low else []
    if limited and case.seconds("input_limited") > _LIMITED_SHARE * case.seconds("charging"):
        evidence.append(
            f"The source set the current for {format_duration(case.seconds('input_limited'))} "
            f"of {format_duration(case.seconds('charging'))} of charging."
        )
    shown = low or limited
    if not evidence or not shown:
        return None
    return Cause(
        "weak_input",
        "The source cannot give the current that the charger is set to.",
        (*evidence, *_gains(case)),
        ("A thin cable or a bad plug drops the voltage.",),
        ("Measure the voltage at the source and at the chip while it charges, or try a bench supply.",),
        shown.start,
        shown.end,
    )


def _gains(case: Case) -> list[str]:
    days: Counter[int] = Counter()
    for charge in case.charges:
        days[int(charge.start // _DAY_S)] += round(charge.milliamp_hours or 0)
    if not days.total():
        return []
    if case.bench.signals.duration <= _DAY_S:
        return [f"It gave {days.total()} mAh."]
    return [
        f"It gave {', '.join(str(days[day]) for day in range(max(days) + 1))} mAh, day by day from the start."
    ]


@rule(68)
def no_input(case: Case) -> Cause | None:
    """Only when that is all there is to see; a supply that comes and goes is no fault."""
    if (
        case.seconds("no_input") < 0.99 * case.bench.signals.duration
        or case.failed("bat_max")
        or case.failed("abs_max")
    ):
        return None
    off = case.longest("no_input")
    if not off or off.duration < 1:
        return None
    return Cause(
        "no_input",
        "The charger never had a usable input.",
        (f"It was off for the whole capture, with {off.evidence}.",),
        ("The probe is not on VIN.",),
        ("Follow the supply from its plug to the chip, through any fuse, diode or switch.",),
        off.start,
        off.end,
    )
