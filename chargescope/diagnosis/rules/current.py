"""The current is not the one that the board was built for."""

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import NO_VIN
from chargescope.checks.model import Check
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import fact, rule, volts, worked_out
from chargescope.support.units import format_quantity
from chargescope.timeline.series import length, longest_run

# Clouds do not keep a current level for this long.
_LONG_PLATEAU_S = 600.0
# Cells are commonly rated for 1 C.
_HIGH_RATE_C = 1.5
# A flat cell should get less than the first. The second harms none but the smallest, and the third is more
# than a charger of 4 A precharges with.
_PRECHARGE_C, _GENTLE_A, _MOST_PRECHARGE_A = 0.35, 0.2, 0.7
_RECOVERED = 0.76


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
        evidence=(fact(evidence, check),),
        alternatives=tuple(alternatives),
        next_steps=(step,),
        start=check.start,
        end=check.end,
    )


def _hard_into_a_flat_cell(evidence: Evidence) -> tuple[str, float, float] | None:
    """What is too much for any charger, where there is no sheet to say."""
    bat, current, flat = evidence.bat, evidence.current, evidence.chemistry.flat * evidence.cell_count
    if not (bat and current) or evidence.current_unit != "A" or evidence.limit("i_pre"):
        return None
    recovered = evidence.during("cc") & (bat.clean > _RECOVERED * evidence.v_reg.typ)
    if capacity := evidence.values.get("capacity"):
        most = _PRECHARGE_C * capacity
    elif recovered.any():
        most = max(0.7 * float(current.clean[recovered].max()), _GENTLE_A)
    else:
        most = _MOST_PRECHARGE_A
    hard = evidence.during("charging") & (bat.clean < flat - bat.margin(flat)) & (current.clean > most)
    if length(cells := longest_run(hard)) < 3:
        return None
    start, end = evidence.grid.span(cells)
    amperes, lowest = format_quantity(current.median(cells), "A", 3), volts(round(bat.clean[cells].min(), 2))
    return f"{amperes} flowed with BAT at only {lowest}, {evidence.clock.during(start, end)}.", start, end


@rule(90)
def no_precharge(evidence: Evidence) -> Cause | None:
    check = evidence.failed("v_pre", -1) or (
        None if evidence.failed("i_cc", 1) else evidence.failed("i_pre", 1)
    )
    if not (
        found := (fact(evidence, check), check.start, check.end)
        if check
        else _hard_into_a_flat_cell(evidence)
    ):
        return None
    seen, start, end = found
    return Cause(
        "no_precharge",
        "The charger gives a flat battery more than its precharge current.",
        evidence=(seen,),
        alternatives=(
            "The chip senses a higher voltage than the probe does, across a bad contact.",
            "The chip is a clone.",
        ),
        next_steps=(
            "Measure at the chip's own sense pin with a flat cell, or with a supply that can sink current.",
        ),
        start=start,
        end=end,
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
        evidence=(fact(evidence, check), *worked_out(evidence, resistor)),
        alternatives=tuple(alternatives),
        next_steps=(f"Read and measure {resistor} on the board, with the power off.",),
        start=check.start,
        end=check.end,
    )


@rule(69)
def current_over_rating(evidence: Evidence) -> Cause | None:
    if not (check := evidence.failed("i_rated")):
        return None
    resistor = evidence.part.traits.current_resistor
    return Cause(
        "current_over_rating",
        f"The current is set higher than the {evidence.part.name} is made for.",
        evidence=(fact(evidence, check),),
        alternatives=(f"{resistor} is not the value that was given, or the chip is a larger relative.",),
        next_steps=(f"Measure {resistor} with the power off, and fit a larger one.",),
        start=check.start,
        end=check.end,
    )


def _highest_current(evidence: Evidence) -> tuple[float, str, float, float] | None:
    """The current that the cell gets, how that is known, and from when to when."""
    current, full = evidence.current, evidence.part.limit("i_cc", evidence.board.values)
    if current and evidence.current_unit == "A":
        # A small cell's own resistance takes it to constant voltage at once.
        high = longest_run(evidence.during("charging") & (current.clean > 0.85 * evidence.peak_current))
        return (current.median(high), "flowed", *evidence.grid.span(high)) if length(high) >= 3 else None
    charge = evidence.longest("charging")
    if full and charge and not evidence.where("input_limited"):
        return (
            full.range.typ,
            f"is what {evidence.part.traits.current_resistor} sets",
            charge.start,
            charge.end,
        )
    return None


@rule(58)
def charge_rate_high(evidence: Evidence) -> Cause | None:
    capacity = evidence.values.get("capacity")
    if not capacity or not (found := _highest_current(evidence)):
        return None
    amperes, how, start, end = found
    if (rate := amperes / capacity) < _HIGH_RATE_C:
        return None
    current, amp_hours = format_quantity(amperes, "A", 3), format_quantity(capacity, "Ah")
    return Cause(
        "charge_rate_high",
        "The current is too high for a cell of this capacity.",
        evidence=(f"{current} {how}, which is {rate:.1f} C for {amp_hours}.",),
        alternatives=("The cell is rated for fast charging, or a load takes much of the current.",),
        next_steps=("Compare with the cell's datasheet, and raise the current resistor to suit.",),
        start=start,
        end=end,
        safety="Most cells are rated for 1 C. A faster charge heats and ages them, and can start a fire.",
    )
