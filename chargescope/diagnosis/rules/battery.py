"""The battery is missing, loose, shorted or behind a resistance."""

import numpy as np

from chargescope.capture import Floats
from chargescope.checks.evidence import Evidence
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import fact, only_if, rule, sentence, volts, worked_out
from chargescope.diagnosis.steps import full_current_steps
from chargescope.diagnosis.violations import violations
from chargescope.support.units import format_duration
from chargescope.timeline.model import Segment
from chargescope.timeline.series import debounce, length, median, runs
from chargescope.timeline.trace import COVERAGE

# Per cell: a step that no healthy cell and holder make at a current meant for them, and a dead short.
_HIGH_STEP_V, _SHORTED_V = 0.25, 1.0
_REVERSED_V = -0.3
# In ohms times ampere-hours, the most that a healthy cell has.
_SOUND_CELL = 0.25
# As a share of the regulation voltage, a step that no full cell makes as its current changes.
_FALSE_END_STEP = 0.03
_SLOW_LOG_S, _CLIMBS_ON_S = 60.0, 7200.0


@rule(88)
def battery_intermittent(evidence: Evidence) -> Cause | None:
    if found := violations(evidence, "intermittent"):
        start, end = found[0].start, found[-1].end
        seen = f"The battery dropped out {sum(violation.count for violation in found)} times"
    elif returns := _false_ends(evidence):
        start, end = returns[0][0], returns[-1][1]
        times = "once" if len(returns) == 1 else f"{len(returns)} times"
        seen = f"It seemed full {times}, and then BAT fell back and the cell went on charging"
    else:
        return None
    return Cause(
        "battery_intermittent",
        "The battery's connection comes and goes.",
        evidence=(f"{seen}, {evidence.clock.during(start, end)}.",),
        alternatives=(
            "The cell's protector trips and recovers.",
            "The battery was taken out and put back on purpose.",
        ),
        next_steps=("Watch BAT while pressing on the holder, the plug and the solder joints.",),
        start=start,
        end=end,
    )


def _false_ends(evidence: Evidence) -> list[tuple[float, float]]:
    """Each stay at the top that BAT drops from at once, to climb on from there. A full cell does neither."""
    bat, current, v_reg, grid = evidence.bat, evidence.current, evidence.v_reg, evidence.grid
    if not bat or (grid.spacing > _SLOW_LOG_S and not current):
        return []
    step = _FALSE_END_STEP * v_reg.typ + 2 * COVERAGE * bat.noise
    cell_there, found = bat.known & ~evidence.during("no_battery", "unknown"), []
    tops = runs(debounce(bat.clean > 0.99 * v_reg.low - bat.margin(v_reg.low), 3))
    for top in (each for each in tops if each.start >= 3 and each.stop + 3 < len(grid)):
        held, back = bat.clean[top.stop - 2], bat.clean[top.stop + 1]
        later = bat.clean[top.stop + 1 : grid.times.searchsorted(grid.times[top.stop] + _CLIMBS_ON_S)]
        if (
            held - back < step
            or not cell_there[top.start : top.stop + 2].all()
            or not _climbs(later, step, held)
        ):
            continue
        if current:  # When a source fades, the current falls with BAT.
            before, after = median(current.raw[top][-3:]), median(current.raw[top.stop :][:3])
            is_false = after > 2 * before + evidence.peak_current / 4
        else:
            left = bat.clean[top.start - 2]
            is_false = -step / 3 < back - left < step and not evidence.supply.doubtful[top.stop + 1]
        found += [grid.span(top)] * bool(is_false)
    return found if current or len(found) > 1 else []


def _climbs(volts: Floats, step: float, top: float) -> bool:
    """From the first reading on it gains a whole step little by little, with no load to pull it lower."""
    under_top = volts[volts < top - step / 3]
    gains = np.diff(under_top)
    return bool(
        len(gains) and gains[np.abs(gains) < step / 3].sum() > step / 2 and volts.min() > volts[0] - step
    )


@rule(87)
def battery_absent(evidence: Evidence) -> Cause | None:
    absent = evidence.longest("no_battery")
    if absent and not violations(evidence, "intermittent"):
        facts = [sentence(f"{absent.evidence}, {evidence.clock.during(absent.start, absent.end)}")]
        ripple = evidence.check("no_battery_ripple")
        if ripple and ripple.measured and "sawtooth" not in absent.evidence:
            facts.append(f"BAT is a sawtooth of {fact(evidence, ripple)}")
    elif absent := _capacitor_only(evidence):
        facts = [
            f"BAT jumped from nothing to the regulation voltage at {evidence.clock.moment(absent.start)}."
        ]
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
    if not (
        low := evidence.lasting(dead & (evidence.during("charging") | (evidence.bat.clean < _REVERSED_V)))
    ):
        return None
    rises = evidence.bat.change(low) > 0.1 * evidence.cell_count
    recovers = evidence.bat.clean[low.stop :].max(initial=0) > 0.6 * evidence.v_reg.typ
    # A short pulls BAT down at once. A load drains it.
    earlier = evidence.bat.clean[: low.start] / evidence.cell_count
    drained = np.count_nonzero((earlier > _SHORTED_V) & (earlier < 2 * _SHORTED_V)) >= 10
    if evidence.bat.median(low) > _REVERSED_V and (rises or recovers or drained):
        return None
    start, end = evidence.grid.span(low)
    summary, rival = "The battery, or something across it, is a short circuit.", "The cell is in backwards."
    if evidence.bat.median(low) < _REVERSED_V:
        summary, rival = "The battery is in backwards.", "The probe on BAT is reversed."
    return Cause(
        "battery_short",
        summary,
        evidence=(
            f"BAT stayed at {volts(round(evidence.bat.median(low), 2))}, "
            f"{evidence.clock.during(start, end)}.",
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
    least = step.volts - COVERAGE * evidence.bat.noise
    if (ohms := evidence.estimates.get("series_resistance")) and ohms.high:
        # The step of a slow log holds some of the charge itself.
        least = min(least, ohms.value * evidence.peak_current)
        if ohms.high * evidence.values.get("capacity", np.inf) < _SOUND_CELL * evidence.cell_count:
            return None
    if least < _HIGH_STEP_V * evidence.cell_count:
        return None
    cc, cv = evidence.seconds("cc"), evidence.seconds("cv")
    phases = f"Constant current lasted {format_duration(cc)} and constant voltage {format_duration(cv)}."
    reach = float(np.clip(20 * evidence.grid.spacing, 0, step.time))
    return Cause(
        "high_series_resistance",
        "There is too much resistance between the charger and the cell, so the charge is slow.",
        evidence=(
            f"BAT stepped by {volts(round(step.volts, 2))} with the current "
            f"at {evidence.clock.moment(step.time)}.",
            *worked_out(evidence, "series_resistance"),
            *only_if(cc and cv, phases),
        ),
        alternatives=("The cell is old or cold, or too small for this current.",),
        next_steps=("While it charges, measure the drop across each contact and wire from BAT to the cell.",),
        start=step.time - reach,
        end=min(step.time + reach, evidence.signals.duration),
    )
