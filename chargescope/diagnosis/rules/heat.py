"""The battery's temperature, its thermistor, and the chip's own heat."""

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import fact, only_if, rule, sentence, worked_out
from chargescope.support.units import format_duration, format_quantity
from chargescope.timeline.model import Segment
from chargescope.timeline.series import chunk_medians
from chargescope.timeline.thermistor import ZONE_DIRECTIONS

# An open thermistor leaves TEMP this near VIN, or at this many times the cold threshold.
_OPEN_SHARE, _OPEN_TIMES = 0.96, 2.5
# No battery's temperature moves TEMP by this share within a few cells, or within this time.
_JUMP, _JUMP_S = 0.15, 30.0
_SHORTEST_STOP_S = 2.0


def _stop(evidence: Evidence, zone: str) -> Segment | None:
    stop = evidence.longest(zone) if evidence.thermistor else None
    # TEMP also dips for a moment while the supply comes and goes.
    shortest = max(min(_SHORTEST_STOP_S, evidence.signals.duration / 3), 3 * evidence.grid.spacing)
    return stop if stop and stop.duration > shortest else None


def _jumped_into(evidence: Evidence, stop: Segment) -> bool:
    thermistor, grid = evidence.thermistor, evidence.grid
    assert thermistor
    first = evidence.cells(stop).start
    near = slice(max(first - 3, 0), first + 3)
    levels = thermistor.trace.clean[near]
    if not thermistor.powered[near].all() or grid.spacing > _JUMP_S or len(levels) < 2:
        return False
    return bool(np.abs(np.diff(levels)).max() > _JUMP * levels.max())


def _is_open(evidence: Evidence, cells: slice) -> bool:
    thermistor, cold = evidence.thermistor, evidence.expected("temp_cold")
    assert thermistor
    rail = _OPEN_TIMES * cold.typ if cold and thermistor.unit else _OPEN_SHARE
    return thermistor.trace.median(cells) > rail


def _broken(evidence: Evidence, zone: str) -> Segment | None:
    """A stop in `zone` that TEMP reached in a way, or to a level, that no temperature explains."""
    stop, thermistor = _stop(evidence, zone), evidence.thermistor
    if not (stop and thermistor):
        return None
    cells = evidence.cells(stop)
    at_rail = _is_open(evidence, cells) if zone == "cold" else thermistor.grounded[cells].mean() > 0.5
    return stop if at_rail or _jumped_into(evidence, stop) else None


def _blinded(evidence: Evidence, zone: str) -> Segment | None:
    """TEMP worked, then went to a rail at which this part charges on."""
    thermistor = evidence.thermistor
    if not thermistor or thermistor.unit:
        return None
    railed = thermistor.grounded if zone == "hot" else thermistor.trace.clean > _OPEN_SHARE
    run = evidence.lasting(railed & thermistor.powered & evidence.during("charging", "done"))
    if not run or not (thermistor.powered & ~railed)[: run.start].sum() > 5:
        return None
    rail = "ground" if zone == "hot" else "VIN"
    return Segment(
        *evidence.grid.span(run), "charging", evidence=f"TEMP went to {rail} and the charger ran on"
    )


def _thermistor_fault(
    evidence: Evidence, zone: str, cause_id: str, summary: str, alternative: str
) -> Cause | None:
    if not (found := _broken(evidence, zone) or _blinded(evidence, zone)):
        return None
    return Cause(
        cause_id,
        summary,
        evidence=(sentence(f"{found.evidence}, {evidence.clock.during(found.start, found.end)}"),),
        alternatives=(alternative,),
        next_steps=("With the power off, measure the thermistor from the board: most are 10 kΩ at 25 °C.",),
        start=found.start,
        end=found.end,
        safety="The battery's temperature is no longer watched." if found.state == "charging" else None,
    )


@rule(80)
def thermistor_open(evidence: Evidence) -> Cause | None:
    summary = "The thermistor or its wire is open."
    rival = "The battery has no thermistor, and no fixed resistor stands in."
    return _thermistor_fault(evidence, "cold", "thermistor_open", summary, rival)


@rule(80)
def thermistor_short(evidence: Evidence) -> Cause | None:
    summary = "The thermistor or its wire is shorted to ground."
    rival = "TEMP was grounded on purpose, which only some parts allow."
    return _thermistor_fault(evidence, "hot", "thermistor_short", summary, rival)


@rule(92)
def temperature_ignored(evidence: Evidence) -> Cause | None:
    failures = (check for check in evidence.checks if check.id == "temp" and check.verdict == "fail")
    late = [check for check in failures if check.outside == ZONE_DIRECTIONS.get(check.aspect)]
    if not late:
        return None
    return Cause(
        "temperature_ignored",
        "The charger goes on although TEMP tells it to stop or slow down.",
        evidence=tuple(fact(evidence, check) for check in late),
        alternatives=(
            "The probe is on the thermistor, but the track to the TEMP pin is broken or grounded.",
            "The chip is a clone without this protection.",
        ),
        next_steps=("Measure at the TEMP pin itself while warming the thermistor.",),
        start=late[0].start,
        end=late[0].end,
        safety="The battery has no temperature protection. Do not leave it charging unattended.",
    )


def _temperature(evidence: Evidence, zone: str, milder: str, cause_id: str, extreme: str) -> Cause | None:
    derated = [segment for segment in evidence.where("charging") if segment.zone == milder]
    if stop := _stop(evidence, zone):
        summary, found = f"The battery is too {zone}, so the charger pauses.", stop
        seen = f"It was off with {stop.evidence}"
    elif derated:
        found = max(derated, key=lambda segment: segment.duration)
        summary = f"The battery is {milder}, so the charger holds back."
        seen = f"TEMP was in the {milder} zone"
    else:
        return None
    if _broken(evidence, zone):
        return None
    return Cause(
        cause_id,
        summary,
        evidence=(
            f"{seen}, {evidence.clock.during(found.start, found.end)}.",
            *worked_out(evidence, f"temperature_{extreme}"),
        ),
        alternatives=(
            "The thermistor or its resistors have the wrong value.",
            *only_if(zone == "hot", "The thermistor sits too near the chip."),
        ),
        next_steps=("Measure the cell's temperature with a thermometer.",),
        start=found.start,
        end=found.end,
    )


@rule(66)
def battery_too_hot(evidence: Evidence) -> Cause | None:
    return _temperature(evidence, "hot", "warm", "battery_too_hot", "highest")


@rule(65)
def battery_too_cold(evidence: Evidence) -> Cause | None:
    return _temperature(evidence, "cold", "cool", "battery_too_cold", "lowest")


@rule(57)
def thermal_foldback(evidence: Evidence) -> Cause | None:
    limited = evidence.longest("thermal_limited")
    if not (limited and evidence.bat and evidence.current):
        return None
    cells, vin = evidence.cells(limited), evidence.vin
    first, last = (
        format_quantity(float(each), evidence.current_unit, 3)
        for each in chunk_medians(evidence.current.raw[cells], 8)[[0, -1]]
    )
    how = "as BAT rose, just as a level power in the chip would make it"
    if vin:
        watts = np.median((vin.clean[cells] - evidence.bat.clean[cells]) * evidence.current.clean[cells])
        power = f"at {format_quantity(float(watts), 'W', 2)}" if evidence.current_unit == "A" else "level"
        how = f"while the power in the chip stayed {power}"
    return Cause(
        "thermal_foldback",
        "The chip is too hot and lowers its current to protect itself.",
        evidence=(
            f"The current went from {first} to {last} {how}, "
            f"for {format_duration(evidence.seconds('thermal_limited'))}.",
        ),
        alternatives=(
            "The exposed pad is not soldered.",
            *only_if(not vin, "The source grew stronger meanwhile; VIN would tell."),
        ),
        next_steps=("Blow on the chip: the current should rise at once. Lower VIN, or give it more copper.",),
        start=limited.start,
        end=limited.end,
    )
