"""Values of the board and the cell that follow from the capture."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.checks.model import Check
from chargescope.diagnosis.model import Charge, Estimate
from chargescope.support.units import format_quantity
from chargescope.timeline.model import Segment
from chargescope.timeline.series import chunk_medians, length, median
from chargescope.timeline.trace import COVERAGE, Trace

# The usual thermistor in a battery pack.
_NTC_R25, _NTC_BETA = 10e3, 3950.0
_ZERO_CELSIUS_K = 273.15
# A cell's own current halves in less than this; one that stays level for so long is a load's.
_LEVEL_TAIL_S, _LEVEL_TAIL_SHARE = 900.0, 0.08
# Under this share of the regulation voltage, a step of BAT may be a protector closing.
_LIVE_CELL = 0.6
_PRECHARGE_RATIO = 10
_SLOW_LOG_S, _KNEE = 30.0, 0.8


def find_estimates(evidence: Evidence, checks: Sequence[Check], charges: Sequence[Charge]) -> list[Estimate]:
    return [
        *_implied_resistor(evidence),
        *_series_resistance(evidence),
        *_standing_load(evidence, charges),
        *_capacitor(evidence, checks),
        *_battery_temperature(evidence),
    ]


def _implied_resistor(evidence: Evidence) -> Iterator[Estimate]:
    resistor = evidence.part.traits.current_resistor
    if resistor and evidence.full_current and evidence.source and evidence.source.role == "ibat":
        per_ohm = evidence.part.limit("i_cc", {**evidence.values, resistor: 1.0})
        amperes = evidence.current_in(evidence.full_current).value
        if per_ohm and amperes > 0:
            method = f"for {format_quantity(amperes, 'A', 3)} in a typical part"
            yield Estimate(resistor, f"implied {resistor}", per_ohm.range.typ / amperes, "Ω", method)


@dataclass(frozen=True)
class Step:
    """BAT and the current across a start or stop of the full current."""

    time: float
    volts: float
    amperes: float | None


def full_current_steps(evidence: Evidence) -> list[Step]:
    steps = []
    for before, after in pairwise(evidence.segments):
        gentle, full = (before, after) if _is_gentle(before) else (after, before)
        if not evidence.bat or not _is_gentle(gentle) or full.state != "charging" or _is_gentle(full):
            continue
        if after.detail == "precharge":
            continue  # the cell itself is collapsing
        sides = evidence.cells(before), evidence.cells(after)
        if (
            min(map(length, sides)) < 4
            or evidence.bat.clean[sides[0].stop - 2] < _LIVE_CELL * evidence.v_reg.typ
        ):
            continue
        if (
            evidence.grid.spacing > _SLOW_LOG_S
            and evidence.bat.clean[sides[0].stop - 2] < _KNEE * evidence.v_reg.typ
        ):
            continue  # between two readings, a flat cell has come up by itself
        # A flat cell's own voltage shoots up under the full current, many times faster than in precharge.
        lead_in = slice(max(sides[0].start, sides[0].stop - 10), sides[0].stop)
        climb = max(
            evidence.bat.change(lead_in), evidence.bat.least_change(lead_in) * (before.state == "charging")
        )
        if _PRECHARGE_RATIO * climb / length(lead_in) > _jump(evidence.bat, *sides) / 3 > 0:
            continue
        sign = 1 if gentle is before else -1
        amperes = sign * _jump(evidence.current, *sides) if evidence.current else None
        if gentle is before if amperes is None else amperes > evidence.peak_current / 3:
            steps.append(Step(before.end, sign * _jump(evidence.bat, *sides), amperes))
    return steps


def _is_gentle(segment: Segment) -> bool:
    return segment.state in ("off", "idle") or segment.detail == "precharge"


def _jump(trace: Trace, before: slice, after: slice) -> float:
    """The step between two stretches, less what the signal would have moved in that time anyway."""
    first, second = trace.raw[after][:4], trace.raw[before][-3:]
    drift = median(np.diff(first))
    drift *= abs(drift) > COVERAGE * trace.noise
    return float(median(first - drift * np.arange(1, 5)) - median(second))


def _series_resistance(evidence: Evidence) -> Iterator[Estimate]:
    bat = evidence.bat
    ohms = [
        step.volts / step.amperes
        for step in full_current_steps(evidence)
        if step.amperes and bat and step.volts > 4 * bat.noise + 2 * bat.resolution
    ]
    if ohms and evidence.current_unit == "A":
        method = "from the step of BAT when the current starts or stops"
        yield Estimate(
            "series_resistance", "resistance of cell and wiring", median(np.array(ohms)), "Ω", method
        )


def level_tail(evidence: Evidence) -> tuple[Segment, float] | None:
    """A hold whose current has stopped falling, and that current."""
    current = evidence.current
    # A sensor at the cell never sees a load's current.
    at_the_output = evidence.source and not evidence.source.net
    for hold in reversed(evidence.where("cv") if at_the_output else []):
        cells = evidence.cells(hold)
        tail = slice(cells.stop - length(cells) // 3, cells.stop)
        lasts = length(tail) >= 5 and evidence.grid.seconds(tail) >= _LEVEL_TAIL_S
        if current and lasts and not evidence.supply.sags(tail):
            level = current.median(tail)
            first, _, last = chunk_medians(current.raw[tail], 3)
            if level > 2 * evidence.flow.threshold and first - last < _LEVEL_TAIL_SHARE * level:
                return hold, level
    return None


def _standing_load(evidence: Evidence, charges: Sequence[Charge]) -> Iterator[Estimate]:
    if not (evidence.current and evidence.source) or evidence.current_unit != "A":
        return
    restarts = {after.start for _, after in evidence.changes(("done",), ("charging",))}
    cycles = [(a, b) for a, b in pairwise(charges) if b.start in restarts and b.ended_by == "done"]
    drawn = evidence.current.clean[evidence.current.clean < -evidence.flow.threshold]
    if tail := level_tail(evidence):
        amperes, method = tail[1], "where the current levels off at constant voltage"
    elif evidence.source.net and len(drawn):
        amperes, method = -median(drawn), "from the cell's discharge current"
    elif len(cycles) >= 2:
        amperes = median(np.array([3.6 * (b.milliamp_hours or 0.0) / (b.end - a.end) for a, b in cycles]))
        method = "from the charge that each recharge puts back"
    else:
        return
    yield Estimate("standing_load", "load on the battery", amperes, "A", method)


def _capacitor(evidence: Evidence, checks: Sequence[Check]) -> Iterator[Estimate]:
    """The pulses come at leakage / (capacitance x ripple)."""
    measured = {check.id: check.measured for check in checks}
    rate, leak, recharge = (
        measured.get("no_battery_rate"),
        evidence.limit("i_leak"),
        evidence.limit("v_recharge"),
    )
    if not (rate and recharge):
        return
    ripple = measured.get("no_battery_ripple") or evidence.v_reg.typ - recharge.range.typ
    if farads := evidence.values.get("c_bat"):
        yield Estimate(
            "bat_leakage", "leakage from BAT", rate * farads * ripple, "A", "from the pulse rate and c_bat"
        )
    elif leak and ripple > 0:
        method = "from the pulse rate if only the chip leaks; good to a factor of two"
        yield Estimate("c_bat", "capacitor on BAT", leak.range.typ / (rate * ripple), "F", method)
    elif (example := evidence.limit("no_battery_rate")) and (at := evidence.limit("no_battery_capacitor")):
        method = "from the pulse rate and the sheet's example; good to a factor of two"
        yield Estimate("c_bat", "capacitor on BAT", at.range.typ * example.range.typ / rate, "F", method)


def celsius(evidence: Evidence, temp: float) -> float | None:
    """The thermistor's temperature for a TEMP reading, in volts or as a share of VIN."""
    values, source = evidence.values, evidence.limit("i_temp")
    if source:
        ohms = temp / source.range.typ
    elif "ntc_r1" in values and temp < 1:
        ohms = values["ntc_r1"] * temp / (1 - temp)
    else:
        return None
    siemens = 1 / ohms - 1 / values.get("ntc_r2", math.inf) if ohms > 0 else 0.0
    if siemens <= 0:
        return None
    ratio = 1 / siemens / values.get("ntc_r25", _NTC_R25)
    inverse = 1 / (_ZERO_CELSIUS_K + 25) + math.log(ratio) / values.get("ntc_beta", _NTC_BETA)
    # Outside this, it is a fault in the wiring and no temperature.
    return 1 / inverse - _ZERO_CELSIUS_K if 1 / 373 < inverse < 1 / 243 else None


def _battery_temperature(evidence: Evidence) -> Iterator[Estimate]:
    thermistor, values = evidence.thermistor, evidence.values
    if not thermistor or not (valid := thermistor.powered & ~thermistor.grounded).any():
        return
    ntc = f"{format_quantity(values.get('ntc_r25', _NTC_R25), 'Ω')}, B {values.get('ntc_beta', _NTC_BETA):g}"
    for extreme, share in (("lowest", 99), ("highest", 1)):
        if (
            degrees := celsius(evidence, float(np.percentile(thermistor.trace.clean[valid], share)))
        ) is not None:
            title = f"{extreme} battery temperature"
            yield Estimate(
                f"temperature_{extreme}", title, round(degrees), "°C", f"from TEMP with an NTC of {ntc}"
            )
