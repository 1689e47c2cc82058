"""The status pins, or the probes on them, do not tell the truth."""

import shlex

import numpy as np

from chargescope.diagnosis.case import Case, during, fact, rule
from chargescope.diagnosis.fit import toggles_while_charging
from chargescope.diagnosis.model import Cause


@rule(99)
def wrong_part(case: Case) -> Cause | None:
    if not (span := toggles_while_charging(case.timeline)):
        return None
    return Cause(
        "wrong_part",
        f"This does not look like a {case.bench.part.name}, so the other findings may not hold."
        if case.bench.part.kind != "unknown"
        else "This charger blinks while it charges, so it needs its own --part.",
        (f"CHRG kept changing while the current flowed steadily, {during(*span)}.",),
        ("The probe on CHRG is loose, or the pin has no pull-up.",),
        ("Read the chip's marking, or run `chargescope identify`.",),
        *span,
    )


def _levels(case: Case, role: str, where: np.ndarray) -> float | None:
    """The share of the cells in `where` at which the pin is released."""
    pin = case.bench.signals.logic.get(role)
    return float(pin.at(case.bench.grid.times[where]).mean()) if pin and where.any() else None


def _remedy(case: Case) -> tuple[str, str] | None:
    """What is wrong with the probes and the options that mend it, if any do."""
    if case.bench.part.blinks or not any(
        conflict.actual == "charging" for conflict in case.timeline.conflicts
    ):
        return None
    grid, scene = case.bench.grid, case.timeline.scene
    charging = case.specimen.during("charging") & ~scene.supply.doubtful
    resting = grid.mask(case.timeline.where("done", "idle", "off")) & ~scene.supply.doubtful
    names = {choice.role: choice.channel for choice in case.bench.signals.choices}
    chrg, done = (_levels(case, role, charging) for role in ("chrg", "done"))
    chrg_at_rest = _levels(case, "chrg", resting)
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
    if _levels(case, "chrg", scene.supply.absent) == 0 == _levels(case, "done", scene.supply.absent):
        return "logged inverted", inverted
    return "swapped", options(f"chrg={names['done']}", f"done={names['chrg']}")


@rule(96)
def pins_swapped(case: Case) -> Cause | None:
    check, remedy = case.failed("pins"), _remedy(case)
    if not (check and remedy):
        return None
    how, options = remedy
    return Cause(
        "pins_swapped",
        f"The status pins are {how}. The timeline follows the analog channels instead.",
        (fact(check),),
        (
            "The LEDs are swapped on the board.",
            "The levels are inverted." if how == "swapped" else "The probes are swapped.",
        ),
        (f"Run it again with {options}",),
        check.start,
        check.end,
    )


@rule(91)
def status_pin_stuck(case: Case) -> Cause | None:
    check = case.failed("pins")
    if not check or _remedy(case) or toggles_while_charging(case.timeline):
        return None
    powered = ~case.timeline.scene.supply.doubtful
    levels = {role: _levels(case, role, powered) for role in ("chrg", "done")}
    still = {
        case.pin(role): "low" if level < 0.5 else "released"
        for role, level in levels.items()
        if level is not None and abs(level - 0.5) > 0.49 and case.bench.traces
    }
    if not case.bench.traces:
        logic = case.bench.signals.logic
        still = {
            case.pin(role): "released" if logic[role].first_level else "low"
            for role in ("chrg", "done")
            if role in logic and not len(logic[role].edges)
        }
    unpowered = (
        ()
        if case.bench.vin
        else ("There is no input, and the LEDs drag the pins to the dead rail; VIN would tell.",)
    )
    return Cause(
        "status_pin_stuck",
        f"The {next(iter(still))} pin is stuck {next(iter(still.values()))}."
        if len(still) == 1
        else "A status pin is stuck.",
        (fact(check), *(f"{name} stayed {level} throughout." for name, level in still.items())),
        (
            *unpowered,
            "It is grounded on purpose, as the sheet advises for an unused pin.",
            "An unpowered microcontroller clamps it, or its pull-up is missing.",
        ),
        ("With the power off, measure from the pin to ground and to its pull-up.",),
        check.start,
        check.end,
    )
