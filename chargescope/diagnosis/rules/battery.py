"""The battery is missing, loose, shorted or behind a resistance."""

import numpy as np

from chargescope.diagnosis.case import Case, during, fact, only_if, rule, sentence, volts
from chargescope.diagnosis.estimates import full_current_steps
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.violations import violations
from chargescope.support.units import format_duration
from chargescope.timeline.model import Segment
from chargescope.timeline.series import length
from chargescope.timeline.trace import COVERAGE

# Per cell: a step that no healthy cell and holder make at a current meant for them, and a dead short.
_HIGH_STEP_V, _SHORTED_V = 0.25, 1.0
_REVERSED_V = -0.3


@rule(88)
def battery_intermittent(case: Case) -> Cause | None:
    if not (found := violations(case, "intermittent")):
        return None
    times = sum(violation.count for violation in found)
    return Cause(
        "battery_intermittent",
        "The battery's connection comes and goes.",
        evidence=(f"The battery dropped out {times} times, {during(found[0].start, found[-1].end)}.",),
        alternatives=(
            "The cell's protector trips and recovers.",
            "The battery was taken out and put back on purpose.",
        ),
        next_steps=("Watch BAT while pressing on the holder, the plug and the solder joints.",),
        start=found[0].start,
        end=found[-1].end,
    )


@rule(87)
def battery_absent(case: Case) -> Cause | None:
    absent = case.longest("no_battery")
    if absent and not violations(case, "intermittent"):
        evidence = [sentence(f"{absent.evidence}, {during(absent.start, absent.end)}")]
        ripple = case.check("no_battery_ripple")
        if ripple and ripple.measured and "sawtooth" not in absent.evidence:
            evidence.append(f"BAT is a sawtooth of {fact(ripple)}")
    elif absent := _capacitor_only(case):
        evidence = [f"BAT jumped from nothing to the regulation voltage at {format_duration(absent.start)}."]
    else:
        return None
    summary = "No battery is connected: the charger fills only its own capacitor."
    if any(later.start >= absent.end for later in case.timeline.where("charging")):
        summary = f"For {format_duration(absent.duration)} no battery was connected. After that it charges."
    return Cause(
        "battery_absent",
        summary,
        evidence=(*evidence, *case.estimate("c_bat"), *case.estimate("bat_leakage")),
        alternatives=("The holder, plug or a solder joint is open.", "The cell's protector has cut it off."),
        next_steps=("Measure the cell at its own terminals, then at the BAT pin with the input unplugged.",),
        start=absent.start,
        end=absent.end,
    )


def _capacitor_only(case: Case) -> Segment | None:
    """A part that looks done without a battery gives it away when it is plugged in."""
    bat, full = case.bench.bat, 0.95 * case.bench.v_reg.low
    for off, done in case.timeline.changes(("off",), ("done",)):
        before, after = case.specimen.cells(off), case.specimen.cells(done)
        in_view = length(before) and length(after)
        if bat and in_view and bat.median(before) < _SHORTED_V and bat.median(after) > full:
            return done
    return None


@rule(86)
def battery_short(case: Case) -> Cause | None:
    bench = case.bench
    if not bench.bat:
        return None
    dead = bench.bat.clean < _SHORTED_V * bench.cell_count
    if not (low := case.specimen.lasting(case.specimen.during("charging") & dead)):
        return None
    rises = bench.bat.change(low) > 0.1 * bench.cell_count
    recovers = bench.bat.clean[low.stop :].max(initial=0) > 0.6 * bench.v_reg.typ
    # A short pulls BAT down at once. A load drains it.
    earlier = bench.bat.clean[: low.start] / bench.cell_count
    drained = np.count_nonzero((earlier > _SHORTED_V) & (earlier < 2 * _SHORTED_V)) >= 10
    if rises or recovers or drained:
        return None
    start, end = bench.grid.span(low)
    summary, rival = "The battery, or something across it, is a short circuit.", "The cell is in backwards."
    if bench.bat.median(low) < _REVERSED_V:
        summary, rival = "The battery is in backwards.", "The probe on BAT is reversed."
    return Cause(
        "battery_short",
        summary,
        evidence=(
            f"BAT stayed at {volts(round(bench.bat.median(low), 2))} while charging, {during(start, end)}.",
        ),
        alternatives=(rival, "A solder bridge or a failed capacitor on BAT."),
        next_steps=(
            "Take the cell out, then measure its voltage and the board's resistance from BAT to ground.",
        ),
        start=start,
        end=end,
        safety="Do not go on charging a cell that stays under 1 V: it may be shorted inside.",
    )


@rule(55)
def high_series_resistance(case: Case) -> Cause | None:
    # The smallest step counts: a flat cell has a high resistance of its own until it recovers.
    step = min(full_current_steps(case.specimen), key=lambda step: step.volts, default=None)
    if not step or not case.bench.bat or case.timeline.where("no_battery"):
        return None
    if step.volts - COVERAGE * case.bench.bat.noise < _HIGH_STEP_V * case.bench.cell_count:
        return None
    cc, cv = case.seconds("cc"), case.seconds("cv")
    phases = f"Constant current lasted {format_duration(cc)} and constant voltage {format_duration(cv)}."
    reach = float(np.clip(20 * case.bench.grid.spacing, 0, step.time))
    return Cause(
        "high_series_resistance",
        "There is too much resistance between the charger and the cell, so the charge is slow.",
        evidence=(
            f"BAT stepped by {volts(round(step.volts, 2))} with the current at {format_duration(step.time)}.",
            *case.estimate("series_resistance"),
            *only_if(cc and cv, phases),
        ),
        alternatives=("The cell is old or cold, or too small for this current.",),
        next_steps=("While it charges, measure the drop across each contact and wire from BAT to the cell.",),
        start=step.time - reach,
        end=min(step.time + reach, case.bench.signals.duration),
    )
