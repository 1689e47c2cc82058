"""The input is too high, missing or unsteady."""

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.diagnosis.fit import toggles_while_charging, unexplained_blink
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import fact, only_if, rule, volts
from chargescope.diagnosis.rules.solar import mppt_set_too_high
from chargescope.diagnosis.violations import violations
from chargescope.host import Violation
from chargescope.timeline.series import length

_RINGING_S = 0.01
# Nobody plugs a charger in for so short a time, so often.
_BRIEF_CHARGE_S, _FEWEST_DROP_OUTS = 600.0, 10


@rule(90)
def input_overvoltage(evidence: Evidence) -> Cause | None:
    check = evidence.failed("abs_max", 1) or evidence.failed("vin_range", 1)
    check = check or evidence.failed("vin_overvoltage", 1)
    if not check or (check.id == "abs_max" and check.aspect != "vin"):
        return _held_off_by_the_input(evidence)
    if (check.end or 0.0) - (check.start or 0.0) < _RINGING_S:
        summary, rival = "The input overshoots what the chip can stand.", "The probe's own ground lead rings."
        remedy = "Damp the cable's ringing with an electrolytic capacitor or a TVS diode, and plug in again."
    else:
        summary, rival = "The input voltage is too high for the chip.", "The probe's attenuation is wrong."
        remedy = "Measure the supply unloaded; a panel's open-circuit voltage is well above its nominal one."
    damage = (
        "The chip may be damaged: before you use it again, see that it still limits the battery's voltage."
    )
    return Cause(
        "input_overvoltage",
        summary,
        evidence=(fact(evidence, check),),
        alternatives=(rival,),
        next_steps=(remedy, *only_if(check.id == "abs_max", damage)),
        start=check.start,
        end=check.end,
    )


def _held_off_by_the_input(evidence: Evidence) -> Cause | None:
    stops = [s for s in evidence.where("overvoltage") if evidence.input_too_high[evidence.cells(s)].any()]
    if not (stop := max(stops, key=lambda each: each.duration, default=None)):
        return None
    return Cause(
        "input_overvoltage",
        "The input voltage is too high, so the charger protects itself and does not charge.",
        evidence=(
            f"It was off with {stop.evidence}, {evidence.clock.during(stop.start, stop.end)}.",
            f"Its protection trips at {evidence.stated('vin_overvoltage')}.",
        ),
        alternatives=("The probe's attenuation is wrong.",),
        next_steps=("Use a lower supply. A panel's open-circuit voltage is well above its nominal one.",),
        start=stop.start,
        end=stop.end,
    )


def _is_of_the_input(evidence: Evidence, burst: Violation) -> bool:
    """Whether most stops in a burst have no other reason, and VIN, if it is seen well, does not deny it."""
    cells = evidence.grid.cells(burst.start, burst.end)
    if (vin := evidence.vin) and length(cells) > 10 * burst.count:
        steady = np.ptp(vin.clean[cells]) < 2 * vin.margin(vin.median(cells))
        if steady and evidence.supply.good[cells].all():
            return False
    stops = [s for s in evidence.segments if burst.start <= s.start < burst.end and s.state != "charging"]
    unpowered = [s for s in stops if s.state in ("off", "idle") and s.detail in (None, "no_input")]
    return len(unpowered) > len(stops) / 2


@rule(62)
def input_chatter(evidence: Evidence) -> Cause | None:
    if unexplained_blink(evidence) or toggles_while_charging(evidence):
        return None
    bursts = sorted(violations(evidence, "chatter"), key=lambda burst: -burst.count)
    if not (burst := next((burst for burst in bursts if _is_of_the_input(evidence, burst)), None)):
        return None
    facts = [
        f"Charging started or stopped {burst.count} times, {evidence.clock.during(burst.start, burst.end)}."
    ]
    cells = evidence.grid.cells(burst.start, burst.end)
    if (vin := evidence.vin) and length(cells):
        low, high = (volts(round(float(extreme(vin.clean[cells])), 2)) for extreme in (min, max))
        facts.append(f"VIN moved between {low} and {high} meanwhile.")
    chrg_alone = not evidence.traces and "done" not in evidence.signals
    return Cause(
        "input_chatter",
        "The source collapses each time the charger starts, so it keeps stopping.",
        evidence=tuple(facts),
        alternatives=(
            "A loose input plug.",
            *only_if("temp" in evidence.part.pins, "TEMP sits at a threshold."),
            *only_if(chrg_alone, "There is no battery, and most pulses are missed; BAT would tell."),
        ),
        next_steps=(
            "Try a bench supply.",
            "With a panel this is normal at dawn and dusk, and a larger input capacitor slows it.",
        ),
        start=burst.start,
        end=burst.end,
    )


@rule(61)
def input_intermittent(evidence: Evidence) -> Cause | None:
    """Slower than chatter, and from a supply that is stiff while it is there."""
    supply = evidence.supply
    drop_outs = [
        off
        for charge, off in evidence.changes(("charging",), ("no_input",))
        if charge.duration < _BRIEF_CHARGE_S
        and supply.absent[evidence.cells(off)].any()
        and (cells := evidence.cells(charge)).stop > cells.start
        and not supply.sags(cells)
    ]
    if len(drop_outs) < _FEWEST_DROP_OUTS or not evidence.vin or violations(evidence, "chatter"):
        return None
    first, last = drop_outs[0].start, drop_outs[-1].end
    return Cause(
        "input_intermittent",
        "The input keeps dropping out.",
        evidence=(
            f"VIN went away {len(drop_outs)} times while it charged, {evidence.clock.during(first, last)}.",
        ),
        alternatives=("The supply's own protection trips and recovers.", "It was switched on purpose."),
        next_steps=("Watch VIN while moving the plug and the cable.",),
        start=first,
        end=last,
    )


@rule(68)
def no_input(evidence: Evidence) -> Cause | None:
    """Only when that is all there is to see; a supply that comes and goes is no fault."""
    off = evidence.longest("no_input")
    if not off or off.duration < 1 or evidence.seconds("no_input") < 0.99 * evidence.signals.duration:
        return None
    if evidence.failed("bat_max") or evidence.failed("abs_max") or mppt_set_too_high(evidence):
        return None
    return Cause(
        "no_input",
        "The charger never had a usable input.",
        evidence=(f"It was off for the whole capture, with {off.evidence}.",),
        alternatives=(
            "The probe is not on VIN.",
            *only_if(
                evidence.has("vin_overvoltage") and not evidence.vin, "The input is too high, not too low."
            ),
        ),
        next_steps=("Follow the supply from its plug to the chip, through any fuse, diode or switch.",),
        start=off.start,
        end=off.end,
    )
