"""The charge ends too soon or never, or never starts again."""

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import STOPPED_BY_TEMP
from chargescope.checks.transitions import ENDED_EARLY
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import fact, only_if, rule

# Chips with a timer allow a whole charge about this long.
_ENDLESS_S = 4 * 3600.0


@rule(73)
def no_termination(evidence: Evidence) -> Cause | None:
    if not (check := evidence.failed("i_term", -1) or evidence.failed("r_eoc")):
        return None
    has_eoc = evidence.has("r_eoc_range")
    is_late = check.id == "i_term" and any(
        done.start >= (check.end or 0.0) for done in evidence.where("done")
    )
    endless = not is_late and check.id == "i_term" and (check.end or 0.0) - (check.start or 0.0) > _ENDLESS_S
    summary = "The charger does not stop when the current has tapered to its termination level."
    hazard = "A cell that is kept at its full voltage ages fast. Unplug the charger when the cell is full."
    return Cause(
        "no_termination",
        "The charge ends later than it should, which does the cell no harm." if is_late else summary,
        evidence=(fact(evidence, check),),
        alternatives=(
            "The current is measured at the cell, and a load keeps the charger's own above the level.",
            *only_if(not evidence.full_current, "The current resistor is larger than the one given."),
        ),
        next_steps=(
            *only_if(has_eoc, "Check the resistor at EOC: open or too large, it prevents termination."),
            "Repeat it with the load disconnected"
            + ("." if is_late else "; if it runs on, replace the chip."),
        ),
        start=check.start,
        end=check.end,
        safety=hazard if endless else None,
    )


@rule(72)
def early_termination(evidence: Evidence) -> Cause | None:
    i_term = evidence.check("i_term")
    only_temp = i_term and i_term.outside > 0 and i_term.excuse == STOPPED_BY_TEMP
    check = i_term if only_temp else evidence.failed("i_term", 1) or evidence.failed("transition")
    if not check or (check.id == "transition" and check.aspect != ENDED_EARLY):
        return None
    return Cause(
        "early_termination",
        "The charge ends too early, so the battery is not filled.",
        evidence=(fact(evidence, check),),
        alternatives=(
            *only_if(only_temp, "TEMP stopped it at that moment; capture that pin or DONE."),
            "A load let go at that moment.",
            "Noise or a bad contact fooled the chip for an instant.",
            *only_if(not evidence.full_current, "The current resistor is smaller than the one given."),
        ),
        next_steps=(
            *only_if(evidence.has("r_eoc_range"), "Check the resistor at EOC, which sets the level."),
            "Repeat it without a load, and with a scope on the current around the end.",
        ),
        start=check.start,
        end=check.end,
    )


@rule(71)
def no_recharge(evidence: Evidence) -> Cause | None:
    if not (check := evidence.failed("v_recharge", -1) or evidence.failed("i_recharge", 1)):
        return None
    return Cause(
        "no_recharge",
        "The charger does not start again when the battery runs down.",
        evidence=(fact(evidence, check),),
        alternatives=(
            "The chip sees a higher voltage than the probe does, across a bad contact.",
            "The DONE pin is held low.",
        ),
        next_steps=(
            "Measure at the chip's BAT pin. If cycling the input starts a charge, replace the chip.",
        ),
        start=check.start,
        end=check.end,
    )
