"""The input is too high, too weak or unsteady."""

from collections import Counter

import numpy as np

from chargescope.diagnosis.case import Case, during, fact, only_if, rule, volts
from chargescope.diagnosis.fit import toggles_while_charging, unexplained_blink
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.violations import violations
from chargescope.host import Violation
from chargescope.timeline.series import length
from chargescope.units import format_duration

# The source is worth naming once it has limited this share of the charging time.
_LIMITED_SHARE = 0.2
_FEWEST_CELLS = 10
_RINGING_S = 0.01
_DAY_S = 86400
_MOST_DAYS_LISTED = 14


@rule(90)
def input_overvoltage(case: Case) -> Cause | None:
    check = case.failed("abs_max", 1) or case.failed("vin_range", 1)
    if not check or (check.id == "abs_max" and check.aspect != "vin"):
        return None
    if (check.end or 0.0) - (check.start or 0.0) < _RINGING_S:
        summary, rival = "The input overshoots what the chip can stand.", "The probe's own ground lead rings."
        remedy = "Damp the cable's ringing with an electrolytic capacitor or a TVS diode, and plug in again."
    else:
        summary, rival = "The input voltage is too high for the chip.", "The probe's attenuation is wrong."
        remedy = "Measure the supply unloaded; a panel's open-circuit voltage is well above its nominal one."
    damage = "The chip may be damaged and may no longer limit the battery's voltage. Check it before reuse."
    return Cause(
        "input_overvoltage",
        summary,
        evidence=(fact(check),),
        alternatives=(rival,),
        next_steps=(remedy,),
        start=check.start,
        end=check.end,
        safety=damage if check.id == "abs_max" else None,
    )


def _is_of_the_input(case: Case, burst: Violation) -> bool:
    """Whether most stops in a burst have no other reason, and VIN, if it is seen well, does not deny it."""
    cells = case.bench.grid.cells(burst.start, burst.end)
    if (vin := case.bench.vin) and length(cells) > 10 * burst.count:
        steady = np.ptp(vin.clean[cells]) < 2 * vin.margin(vin.median(cells))
        if steady and case.timeline.scene.supply.good(case.bench)[cells].all():
            return False
    stops = [
        s for s in case.timeline.segments if burst.start <= s.start < burst.end and s.state != "charging"
    ]
    unpowered = [s for s in stops if s.state in ("off", "idle") and s.detail in (None, "no_input")]
    return len(unpowered) > len(stops) / 2


@rule(62)
def input_chatter(case: Case) -> Cause | None:
    if unexplained_blink(case.timeline) or toggles_while_charging(case.timeline):
        return None
    bursts = sorted(violations(case, "chatter"), key=lambda burst: -burst.count)
    if not (burst := next((burst for burst in bursts if _is_of_the_input(case, burst)), None)):
        return None
    evidence = [f"Charging started or stopped {burst.count} times, {during(burst.start, burst.end)}."]
    cells = case.bench.grid.cells(burst.start, burst.end)
    if (vin := case.bench.vin) and length(cells):
        low, high = (volts(round(float(extreme(vin.clean[cells])), 2)) for extreme in (min, max))
        evidence.append(f"VIN moved between {low} and {high} meanwhile.")
    chrg_alone = not case.bench.traces and "done" not in case.bench.signals
    return Cause(
        "input_chatter",
        "The source collapses each time the charger starts, so it keeps stopping.",
        evidence=tuple(evidence),
        alternatives=(
            "A loose input plug.",
            *only_if("temp" in case.bench.part.pins, "TEMP sits at a threshold."),
            *only_if(chrg_alone, "There is no battery, and most pulses are missed; BAT would tell."),
        ),
        next_steps=(
            "Try a bench supply.",
            "With a panel this is normal at dawn and dusk, and a larger input capacitor slows it.",
        ),
        start=burst.start,
        end=burst.end,
    )


@rule(40)
def weak_input(case: Case) -> Cause | None:
    limited, low = case.longest("input_limited"), case.failed("vin_range", -1)
    evidence = [fact(low)] if low else []
    mostly = case.seconds("input_limited") > _LIMITED_SHARE * case.seconds("charging")
    if mostly and case.specimen.during("input_limited").sum() >= _FEWEST_CELLS:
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
        evidence=(*evidence, *_gains(case)),
        alternatives=("A thin cable or a bad plug drops the voltage.",),
        next_steps=(
            "Measure the voltage at the source and at the chip while it charges, or try a bench supply.",
        ),
        start=shown.start,
        end=shown.end,
    )


def _gains(case: Case) -> list[str]:
    days: Counter[int] = Counter()
    for charge in case.charges:
        days[int(charge.start // _DAY_S)] += round(charge.milliamp_hours or 0)
    if not days.total():
        return []
    if case.bench.signals.duration <= _DAY_S:
        return [f"It gave {days.total()} mAh."]
    gains = [days[day] for day in range(max(days) + 1)]
    if len(gains) > _MOST_DAYS_LISTED:
        return [f"It gave {min(gains)} to {max(gains)} mAh a day, {days.total() // len(gains)} on average."]
    return [f"It gave {', '.join(map(str, gains))} mAh, day by day from the start."]


@rule(68)
def no_input(case: Case) -> Cause | None:
    """Only when that is all there is to see; a supply that comes and goes is no fault."""
    off = case.longest("no_input")
    if not off or off.duration < 1 or case.seconds("no_input") < 0.99 * case.bench.signals.duration:
        return None
    if case.failed("bat_max") or case.failed("abs_max"):
        return None
    return Cause(
        "no_input",
        "The charger never had a usable input.",
        evidence=(f"It was off for the whole capture, with {off.evidence}.",),
        alternatives=("The probe is not on VIN.",),
        next_steps=("Follow the supply from its plug to the chip, through any fuse, diode or switch.",),
        start=off.start,
        end=off.end,
    )
