"""The battery is missing, loose, cut off or behind a resistance; or the probe is not on it."""

from chargescope.checks.evidence import Evidence
from chargescope.diagnosis.model import Finding
from chargescope.diagnosis.phrases import (
    dated,
    estimate,
    estimated,
    fact,
    sentence,
    volts,
)
from chargescope.measure.jumps import brief_rises, false_ends
from chargescope.measure.pins import violations
from chargescope.measure.recovery import find_recovery
from chargescope.measure.steps import full_current_steps
from chargescope.measure.times import Span
from chargescope.support.units import format_duration
from chargescope.timeline.dropouts import Dropout
from chargescope.timeline.model import Segment

# Per cell: a step that no healthy cell and holder make at a current meant for them, and a dead short.
_HIGH_STEP_V, _SHORTED_V = 0.25, 1.0
# In ohms times ampere-hours, the most that a healthy cell has.
_SOUND_CELL = 0.25
# Between two readings that are further apart, the charge itself makes part of a step.
_SLOW_LOG_S = 180.0
# Fewer are a logger's failed reads.
_FEWEST_READINGS = 5
# A part that looks for its battery pulls BAT down for less than this.
_LONGEST_PROBE_S = 1.0
# As shares of a Li-ion cell's 4.2 V: no protection opens above the first as the cell runs down, and the
# others are where it opens on an overcharge.
_RUN_DOWN, _OVERCHARGED = 0.74, (1.01, 1.05)


def battery_intermittent(evidence: Evidence) -> Finding | None:
    clarity = 1.0
    if drops := violations(evidence, "intermittent"):
        span, seen = (
            Span(drops[0].start, drops[-1].end),
            f"The battery disconnected {sum(each.count for each in drops)} times",
        )
    elif len(rises := brief_rises(evidence)) >= _FEWEST_READINGS:
        span, seen = (
            Span(rises[0].start, rises[-1].end),
            f"BAT jumped up and back {len(rises)} times with no rise of the current",
        )
    elif ends := false_ends(evidence):
        times = "once" if len(ends) == 1 else f"{len(ends)} times"
        span, seen = (
            Span(ends[0].start, ends[-1].end),
            f"The cell seemed full {times}, but BAT fell and the charge continued",
        )
        # On BAT alone, one such event may be a brief charge from a stronger source.
        clarity = 1.0 if evidence.current or len(ends) > 1 else 0.4
    else:
        return None
    return Finding("battery_intermittent", (dated(evidence, seen, span),), span, clarity=clarity)


def battery_absent(evidence: Evidence) -> Finding | None:
    absent = evidence.longest("no_battery")
    if absent and not violations(evidence, "intermittent"):
        seen = [dated(evidence, absent.evidence, absent)]
        if (
            (ripple := evidence.check("no_battery_ripple"))
            and ripple.measured
            and "sawtooth" not in absent.evidence
        ):
            seen.append(f"BAT is a sawtooth of {fact(evidence, ripple)}")
    elif absent := _capacitor_only(evidence):
        seen = [f"BAT jumped from 0 V to the regulation voltage at {evidence.clock.moment(absent.start)}."]
    else:
        return None
    later_charges = any(later.start >= absent.end for later in evidence.where("charging"))
    seen += [*estimated(evidence, "c_bat"), *estimated(evidence, "bat_leakage")]
    return Finding(
        "battery_absent",
        tuple(seen),
        absent,
        {"later_charges": later_charges, "lasted": format_duration(absent.duration)},
    )


def _capacitor_only(evidence: Evidence) -> Segment | None:
    """A part that shows done without a battery reveals that when it is plugged in."""
    bat = evidence.bat
    for off, done in evidence.changes(("off",), ("done",)):
        if (
            bat
            and bat.readings(off)
            and bat.readings(done)
            and bat.median(off) < _SHORTED_V
            and bat.median(done) > 0.95 * evidence.v_reg.low
        ):
            return done
    return None


def high_series_resistance(evidence: Evidence) -> Finding | None:
    # The smallest step counts: a discharged cell has a high resistance of its own until it recovers.
    are_large = all(each.volts > _HIGH_STEP_V * evidence.cell_count for each in full_current_steps(evidence))
    step = min(full_current_steps(evidence), key=lambda each: each.volts, default=None) if are_large else None
    if not step or not evidence.bat or evidence.where("no_battery"):
        return None
    # Behind such a resistance, CV takes much of the charge. A slow log needs that to confirm its step.
    has_long_cv = step.amperes and evidence.seconds("cv") > evidence.seconds("charging") / 3
    if step.seconds > _SLOW_LOG_S and not has_long_cv:
        return None
    least = step.volts - 3 * evidence.bat.noise
    if (ohms := estimate(evidence, "series_resistance")) and ohms.high:
        # The step of a slow log holds some of the charge itself.
        least = min(least, ohms.value * evidence.peak_current)
        if (
            "capacity" in evidence.values
            and ohms.high * evidence.values["capacity"] < _SOUND_CELL * evidence.cell_count
        ):
            return None
    # An empty cell has a high resistance of its own, and on BAT alone a load that stops adds to the step.
    is_empty = evidence.bat.before(step.time) < _RUN_DOWN * evidence.v_reg.typ
    is_doubtful = is_empty or not (step.amperes or evidence.from_pins or evidence.vin)
    if least < _HIGH_STEP_V * evidence.cell_count * (1.5 if is_doubtful else 1):
        return None
    is_sharp = step.seconds < (
        _SLOW_LOG_S if least > 1.5 * _HIGH_STEP_V * evidence.cell_count else _SLOW_LOG_S / 6
    )
    cc, cv, reach = evidence.seconds("cc"), evidence.seconds("cv"), min(20 * evidence.spacing, step.time)
    seen = [f"BAT stepped by {volts(step.volts, 2)} on a current step at {evidence.clock.moment(step.time)}."]
    seen += estimated(evidence, "series_resistance")
    seen += [f"CC lasted {format_duration(cc)}, and CV {format_duration(cv)}."] * bool(cc and cv)
    return Finding(
        "high_series_resistance",
        tuple(seen),
        Span(step.time - reach, min(step.time + reach, evidence.whole.end)),
        clarity=1.0 if is_sharp and (step.amperes or evidence.from_pins) else 0.5,
    )


def _dropouts(evidence: Evidence, are_trips: bool) -> list[Dropout]:
    """Without those next to an empty holder, which goes to 0 V with the input."""
    bare, reach = evidence.where("no_battery"), 3 * evidence.spacing
    # A logger that often fails to read also fails several times in a row.
    failures = sum(each.readings < _FEWEST_READINGS for each in evidence.dropouts)
    return [
        dropout
        for dropout in evidence.dropouts
        if dropout.readings >= _FEWEST_READINGS + min(failures, 3 * _FEWEST_READINGS)
        and not (evidence.part.traits.probes_for_battery and dropout.end - dropout.start < _LONGEST_PROBE_S)
        and not any(each.start - reach < dropout.end and dropout.start < each.end + reach for each in bare)
        and are_trips
        == (dropout.cut_off or (dropout.lowest_before or evidence.v_reg.typ) < _RUN_DOWN * evidence.v_reg.typ)
    ]


def bat_sense_not_on_cell(evidence: Evidence) -> Finding | None:
    if not (dropouts := _dropouts(evidence, are_trips=False)):
        return None
    dropout = max(dropouts, key=lambda each: each.end - each.start)
    level = volts(dropout.volts, 2)
    what = (
        f"BAT was at {level}"
        if dropout.before is None
        else f"BAT jumped from {volts(dropout.before, 2)} to {level} and stayed there"
    )
    seen = [dated(evidence, what, dropout), *[f"That happened {len(dropouts)} times."] * (len(dropouts) > 1)]
    facts = {"high": dropout.volts > evidence.v_reg.typ, "hint": evidence.hints.get("bat")}
    return Finding(
        "bat_sense_not_on_cell", (*seen, "Those readings were left out of every check."), dropout, facts
    )


def protection_tripped(evidence: Evidence) -> Finding | None:
    moment, bat = evidence.clock.moment, evidence.bat
    for dropout in _dropouts(evidence, are_trips=True):
        was, lowest = (volts(each or 0.0, 2) for each in (dropout.before, dropout.lowest_before))
        seen = (
            f"BAT collapsed from {was} to 0 V at {moment(dropout.start)}"
            + f", after it had sagged to {lowest}" * (was != lowest)
        )
        return Finding("protection_tripped", (sentence(seen),), dropout)
    if (recovery := find_recovery(evidence)) and recovery.jumped:
        seen = (
            f"BAT jumped from {volts(recovery.lowest, 2)} to {volts(recovery.reached, 2)} as the charge began"
        )
        return Finding("protection_tripped", (f"{seen}, at {moment(recovery.start)}.",), recovery)
    for charge, rest in evidence.changes(("cc",), ("done", "idle", "off")):
        end = bat.before(charge.end) if bat and not rest.detail else 0.0
        if (
            bat
            and end > evidence.v_reg.high + bat.margin(end)
            and _OVERCHARGED[0] < end / 4.2 / evidence.cell_count < _OVERCHARGED[1]
        ):
            seen = f"The full current stopped at once with BAT at {volts(end)}, at {moment(rest.start)}."
            return Finding(
                "protection_tripped",
                (seen,),
                Span(charge.end - min(charge.duration, rest.duration), rest.end),
            )
    return None


RULES = (
    battery_intermittent,
    battery_absent,
    high_series_resistance,
    bat_sense_not_on_cell,
    protection_tripped,
)
