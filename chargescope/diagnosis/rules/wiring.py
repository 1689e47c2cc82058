"""The status pins, or the probes on them, do not tell the truth."""

import shlex

from chargescope.capture import Bools
from chargescope.checks.evidence import Evidence
from chargescope.diagnosis.fit import toggles_while_charging, unexplained_blink
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import fact, only_if, rule
from chargescope.support.units import format_quantity
from chargescope.timeline.model import Segment


@rule(99)
def wrong_part(evidence: Evidence) -> Cause | None:
    if span := toggles_while_charging(evidence):
        seen, rival = "kept changing while the charge went on steadily", "The probe on CHRG is loose."
    elif rate := unexplained_blink(evidence):
        edges = evidence.signals.logic["chrg"].edges
        span = float(edges[0]), float(edges[-1])
        seen, rival = (
            f"blinked evenly at {format_quantity(rate, 'Hz', 2)}",
            "The input comes and goes evenly.",
        )
    else:
        return None
    return Cause(
        "wrong_part",
        f"This does not look like a {evidence.part.name}, so the other findings may not hold.",
        evidence=(f"CHRG {seen}, {evidence.clock.during(*span)}.",),
        alternatives=(rival,),
        next_steps=("Read the chip's marking, or run `chargescope identify`.",),
        start=span[0],
        end=span[1],
    )


def _levels(evidence: Evidence, role: str, where: Bools) -> float | None:
    """The share of the cells in `where` at which the pin is released."""
    pin = evidence.signals.logic.get(role)
    return float(pin.at(evidence.grid.times[where]).mean()) if pin and where.any() else None


def _remedy(evidence: Evidence) -> tuple[str, str] | None:
    """What is wrong with the probes and the options that mend it, if any do."""
    grid = evidence.grid
    hidden = [Segment(each.start, each.end, each.actual) for each in evidence.conflicts]
    charging = grid.mask(segment for segment in hidden if segment.state == "charging")
    if evidence.part.blinks or not charging.any():
        return None
    resting = evidence.during("done", "idle", "off") & ~evidence.supply.doubtful
    names = {choice.role: choice.channel for choice in evidence.signals.choices}
    chrg, done = (_levels(evidence, role, charging) for role in ("chrg", "done"))
    chrg_at_rest = _levels(evidence, "chrg", resting)
    if chrg is None or chrg < 0.9 or ((chrg_at_rest or 0.0) > 0.9 and done != 0):
        return None

    def options(*maps: str) -> str:
        return " ".join(f"--map {shlex.quote(text)}" for text in maps)

    inverted = options(*(f"{role}={names[role]}:invert" for role in ("chrg", "done") if role in names))
    if done is None:
        return ("logged inverted", inverted) if chrg_at_rest is not None else None
    if done > 0.1:
        return None
    # Off, both pins are released. Only inverted levels make that both low.
    if (
        _levels(evidence, "chrg", evidence.supply.absent)
        == 0
        == _levels(evidence, "done", evidence.supply.absent)
    ):
        return "logged inverted", inverted
    return "swapped", options(f"chrg={names['done']}", f"done={names['chrg']}")


@rule(96)
def pins_swapped(evidence: Evidence) -> Cause | None:
    check, remedy = evidence.failed("pins"), _remedy(evidence)
    if not (check and remedy):
        return None
    how, options = remedy
    return Cause(
        "pins_swapped",
        f"The status pins are {how}. The timeline follows the analog channels instead.",
        evidence=(fact(evidence, check),),
        alternatives=(
            "The LEDs are swapped on the board.",
            "The levels are inverted." if how == "swapped" else "The probes are swapped.",
        ),
        next_steps=(f"Run it again with {options}",),
        start=check.start,
        end=check.end,
    )


def _still_pins(evidence: Evidence) -> dict[str, str]:
    """The name of each status pin that keeps one level while there is input, and that level."""
    still = {}
    for role in ("chrg", "done"):
        if not (pin := evidence.signals.logic.get(role)):
            continue
        if evidence.traces:
            released = _levels(evidence, role, ~evidence.supply.doubtful)
        else:
            released = None if len(pin.edges) else pin.first_level
        if released is not None and abs(released - 0.5) > 0.49:
            still[evidence.pin(role)] = "released" if released > 0.5 else "low"
    return still


@rule(91)
def status_pin_stuck(evidence: Evidence) -> Cause | None:
    check = evidence.failed("pins")
    if not check or _remedy(evidence) or toggles_while_charging(evidence):
        return None
    still = _still_pins(evidence)
    both_pins = "chrg" in evidence.signals and "done" in evidence.signals
    if len(still) == 1:
        summary = "The {} pin is stuck {}.".format(*next(iter(still.items())))
    elif both_pins and not (still or evidence.vin or evidence.conflicts):
        summary = "Both status pins are low at times. The input may be gone then, and the chip not at fault."
    else:
        summary = "A status pin is stuck."
    return Cause(
        "status_pin_stuck",
        summary,
        evidence=(
            fact(evidence, check),
            *(f"{name} stayed {level} throughout." for name, level in still.items()),
        ),
        alternatives=(
            *only_if(not evidence.vin, "Without input, LEDs drag the pins to the dead rail; VIN would tell."),
            *only_if(not both_pins, "The probe is on another pin, or the level is logged inverted."),
            "It is grounded on purpose, as the sheet advises for an unused pin.",
            "An unpowered microcontroller clamps it, or its pull-up is missing.",
        ),
        next_steps=("With the power off, measure from the pin to ground and to its pull-up.",),
        start=check.start,
        end=check.end,
    )
