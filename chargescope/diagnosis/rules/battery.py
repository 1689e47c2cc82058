"""The battery is missing, loose, shorted or behind a resistance."""

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.diagnosis.estimates import full_current_steps
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import during, fact, only_if, rule, sentence, volts, worked_out
from chargescope.diagnosis.violations import violations
from chargescope.support.units import format_duration
from chargescope.timeline.model import Segment
from chargescope.timeline.series import length
from chargescope.timeline.trace import COVERAGE

# Per cell: a step that no healthy cell and holder make at a current meant for them, and a dead short.
_HIGH_STEP_V, _SHORTED_V = 0.25, 1.0
_REVERSED_V = -0.3


@rule(88)
def battery_intermittent(evidence: Evidence) -> Cause | None:
    if not (found := violations(evidence, "intermittent")):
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
def battery_absent(evidence: Evidence) -> Cause | None:
    absent = evidence.longest("no_battery")
    if absent and not violations(evidence, "intermittent"):
        facts = [sentence(f"{absent.evidence}, {during(absent.start, absent.end)}")]
        ripple = evidence.check("no_battery_ripple")
        if ripple and ripple.measured and "sawtooth" not in absent.evidence:
            facts.append(f"BAT is a sawtooth of {fact(ripple)}")
    elif absent := _capacitor_only(evidence):
        facts = [f"BAT jumped from nothing to the regulation voltage at {format_duration(absent.start)}."]
    else:
        return None
    summary = "No battery is connected: the charger fills only its own capacitor."
    if any(later.start >= absent.end for later in evidence.where("charging")):
        summary = f"For {format_duration(absent.duration)} no battery was connected. After that it charges."
    return Cause(
        "battery_absent",
        summary,
        evidence=(*facts, *worked_out(evidence, "c_bat"), *worked_out(evidence, "bat_leakage")),
        alternatives=("The holder, plug or a solder joint is open.", "The cell's protector has cut it off."),
        next_steps=("Measure the cell at its own terminals, then at the BAT pin with the input unplugged.",),
        start=absent.start,
        end=absent.end,
    )


def _capacitor_only(evidence: Evidence) -> Segment | None:
    """A part that looks done without a battery gives it away when it is plugged in."""
    bat, full = evidence.bat, 0.95 * evidence.v_reg.low
    for off, done in evidence.changes(("off",), ("done",)):
        before, after = evidence.cells(off), evidence.cells(done)
        in_view = length(before) and length(after)
        if bat and in_view and bat.median(before) < _SHORTED_V and bat.median(after) > full:
            return done
    return None


@rule(86)
def battery_short(evidence: Evidence) -> Cause | None:
    if not evidence.bat:
        return None
    dead = evidence.bat.clean < _SHORTED_V * evidence.cell_count
    if not (low := evidence.lasting(evidence.during("charging") & dead)):
        return None
    rises = evidence.bat.change(low) > 0.1 * evidence.cell_count
    recovers = evidence.bat.clean[low.stop :].max(initial=0) > 0.6 * evidence.v_reg.typ
    # A short pulls BAT down at once. A load drains it.
    earlier = evidence.bat.clean[: low.start] / evidence.cell_count
    drained = np.count_nonzero((earlier > _SHORTED_V) & (earlier < 2 * _SHORTED_V)) >= 10
    if rises or recovers or drained:
        return None
    start, end = evidence.grid.span(low)
    summary, rival = "The battery, or something across it, is a short circuit.", "The cell is in backwards."
    if evidence.bat.median(low) < _REVERSED_V:
        summary, rival = "The battery is in backwards.", "The probe on BAT is reversed."
    return Cause(
        "battery_short",
        summary,
        evidence=(
            f"BAT stayed at {volts(round(evidence.bat.median(low), 2))} while charging, "
            f"{during(start, end)}.",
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
def high_series_resistance(evidence: Evidence) -> Cause | None:
    # The smallest step counts: a flat cell has a high resistance of its own until it recovers.
    step = min(full_current_steps(evidence), key=lambda step: step.volts, default=None)
    if not step or not evidence.bat or evidence.where("no_battery"):
        return None
    if step.volts - COVERAGE * evidence.bat.noise < _HIGH_STEP_V * evidence.cell_count:
        return None
    cc, cv = evidence.seconds("cc"), evidence.seconds("cv")
    phases = f"Constant current lasted {format_duration(cc)} and constant voltage {format_duration(cv)}."
    reach = float(np.clip(20 * evidence.grid.spacing, 0, step.time))
    return Cause(
        "high_series_resistance",
        "There is too much resistance between the charger and the cell, so the charge is slow.",
        evidence=(
            f"BAT stepped by {volts(round(step.volts, 2))} with the current at {format_duration(step.time)}.",
            *worked_out(evidence, "series_resistance"),
            *only_if(cc and cv, phases),
        ),
        alternatives=("The cell is old or cold, or too small for this current.",),
        next_steps=("While it charges, measure the drop across each contact and wire from BAT to the cell.",),
        start=step.time - reach,
        end=min(step.time + reach, evidence.signals.duration),
    )
