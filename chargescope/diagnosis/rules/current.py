"""The current is not the one that the board was built for."""

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import NO_VIN
from chargescope.checks.model import Check
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import fact, rule, worked_out
from chargescope.support.units import format_quantity

# Clouds do not keep a current level for this long.
_LONG_PLATEAU_S = 600.0
# Cells are commonly rated for 1 C.
_HIGH_RATE_C = 1.5


def _suspect(evidence: Evidence, check_id: str) -> Check | None:
    """A failed check, or one whose only excuse is a weak source that gave the same current for long."""
    check = evidence.check(check_id)
    if not check or not check.outside:
        return None
    lasted = (check.end or 0.0) - (check.start or 0.0)
    throughout = lasted > max(_LONG_PLATEAU_S, 0.8 * (evidence.seconds("charging") - evidence.seconds("cv")))
    return check if check.verdict == "fail" or (check.excuse == NO_VIN and throughout) else None


def _at_precharge_level(evidence: Evidence, check: Check) -> bool:
    level = evidence.expected("i_pre")
    doubt = check.uncertainty or 0.0
    return bool(level and check.measured and level.low - doubt <= check.measured <= level.high + doubt)


@rule(76)
def stuck_precharge(evidence: Evidence) -> Cause | None:
    has_feedback = evidence.part.traits.feedback_pin
    alternatives = ["The chip is damaged."]
    check = _suspect(evidence, "v_pre")
    if not check or check.outside < 0:
        check = _suspect(evidence, "i_cc")
        if not (check and has_feedback and _at_precharge_level(evidence, check)):
            return None
        alternatives.insert(
            0, f"The current resistor is ten times too large; {evidence.pin('iset')} would tell."
        )
    if not evidence.vin:
        alternatives.append("The source gives no more; VIN would tell.")
    step = (
        "Check that FB is connected to the battery: open, it keeps the chip in precharge."
        if has_feedback
        else "Measure at the BAT pin itself: a low voltage there keeps the chip in precharge."
    )
    return Cause(
        "stuck_precharge",
        "The current stays at its precharge level although the battery is well above the threshold.",
        evidence=(fact(check),),
        alternatives=tuple(alternatives),
        next_steps=(step,),
        start=check.start,
        end=check.end,
    )


@rule(84)
def no_precharge(evidence: Evidence) -> Cause | None:
    check = evidence.failed("v_pre", -1) or (
        None if evidence.failed("i_cc", 1) else evidence.failed("i_pre", 1)
    )
    if not check:
        return None
    return Cause(
        "no_precharge",
        "The charger gives a flat battery more than its precharge current.",
        evidence=(fact(check),),
        alternatives=(
            "The chip senses a higher voltage than the probe does, across a bad contact.",
            "The chip is a clone.",
        ),
        next_steps=(
            "Measure at the chip's own sense pin with a flat cell, or with a supply that can sink current.",
        ),
        start=check.start,
        end=check.end,
        safety="A flat cell that was charged fast may be damaged inside. Do not leave it unattended.",
    )


@rule(75)
def wrong_current_resistor(evidence: Evidence) -> Cause | None:
    check = _suspect(evidence, "i_cc")
    resistor = evidence.part.traits.current_resistor
    # A pin's voltage is the same with any resistor.
    if not (check and resistor and evidence.source and evidence.source.role == "ibat") or stuck_precharge(
        evidence
    ):
        return None
    if (iset := evidence.check("v_iset")) and iset.outside == check.outside:
        return None  # the chip is not asking for its full current
    alternatives = [
        "The chip is another variant, with another current formula.",
        "The current is read wrong.",
    ]
    if not evidence.vin and check.outside < 0:
        alternatives.insert(0, "The source gives no more, or the chip is too hot; VIN would tell.")
    return Cause(
        "wrong_current_resistor",
        f"The current is not the one that {resistor} = "
        f"{format_quantity(evidence.values[resistor], 'Ω')} sets.",
        evidence=(fact(check), *worked_out(evidence, resistor)),
        alternatives=tuple(alternatives),
        next_steps=(f"Read and measure {resistor} on the board, with the power off.",),
        start=check.start,
        end=check.end,
    )


@rule(58)
def charge_rate_high(evidence: Evidence) -> Cause | None:
    check, capacity = evidence.check("i_cc"), evidence.values.get("capacity")
    if not (check and check.measured and check.unit == "A" and capacity):
        return None
    if (rate := check.measured / capacity) < _HIGH_RATE_C:
        return None
    amperes, amp_hours = format_quantity(check.measured, "A", 3), format_quantity(capacity, "Ah")
    return Cause(
        "charge_rate_high",
        "The current is too high for a cell of this capacity.",
        evidence=(f"{amperes} is {rate:.1f} C for {amp_hours}.",),
        alternatives=("The cell is rated for fast charging, or a load takes much of the current.",),
        next_steps=("Compare with the cell's datasheet, and raise the current resistor to suit.",),
        start=check.start,
        end=check.end,
        safety="Most cells are rated for 1 C. A faster charge heats and ages them, and can start a fire.",
    )
