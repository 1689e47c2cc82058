"""The charge ends too soon or never, or never starts again."""

from chargescope.diagnosis.case import Case, fact, rule
from chargescope.diagnosis.model import Cause


@rule(73)
def no_termination(case: Case) -> Cause | None:
    if not (check := case.failed("i_term", -1) or case.failed("r_eoc")):
        return None
    resistor = ("Check the resistor at EOC: open or too large, it prevents termination.",)
    return Cause(
        "no_termination",
        "The charger does not stop when the current has tapered off.",
        (fact(check),),
        ("The current is measured at the cell, and a load's share keeps the charger's own above the level.",),
        (
            *resistor * case.specimen.has("r_eoc_range"),
            "Repeat it with the load disconnected; if it still runs on, replace the chip.",
        ),
        check.start,
        check.end,
        safety="A cell that is kept at its full voltage ages fast. Unplug the charger when the cell is full.",
    )


@rule(72)
def early_termination(case: Case) -> Cause | None:
    check = case.failed("i_term", 1)
    if not check and (check := case.failed("transition")) and "to done" not in check.message:
        check = None
    if not check:
        return None
    resistor = ("Check the resistor at EOC, which sets the level.",) * case.specimen.has("r_eoc_range")
    return Cause(
        "early_termination",
        "The charge ends too early, so the battery is not filled.",
        (fact(check),),
        ("A load let go at that moment.", "Noise or a bad contact fooled the chip for an instant."),
        (*resistor, "Repeat it without a load, and with a scope on the current around the end."),
        check.start,
        check.end,
    )


@rule(71)
def no_recharge(case: Case) -> Cause | None:
    if not (check := case.failed("v_recharge", -1) or case.failed("i_recharge", 1)):
        return None
    return Cause(
        "no_recharge",
        "The charger does not start again when the battery runs down.",
        (fact(check),),
        (
            "The chip sees a higher voltage than the probe does, across a bad contact.",
            "The DONE pin is held low.",
        ),
        ("Measure at the chip's BAT pin. If cycling the input starts a charge, replace the chip.",),
        check.start,
        check.end,
    )
