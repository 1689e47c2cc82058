"""Values of the board and the cell that follow from the capture."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.checks.model import Check
from chargescope.diagnosis.circuit import capacity, resistance
from chargescope.diagnosis.drain import standing_load
from chargescope.diagnosis.model import Charge, Estimate
from chargescope.support.units import format_quantity

# The usual thermistor in a battery pack.
_NTC_R25, _NTC_BETA = 10e3, 3950.0
_ZERO_CELSIUS_K = 273.15


def find_estimates(evidence: Evidence, checks: Sequence[Check], charges: Sequence[Charge]) -> list[Estimate]:
    return [
        *_implied_resistor(evidence),
        *filter(None, (resistance(evidence), capacity(evidence, charges), standing_load(evidence, charges))),
        *_capacitor(evidence, checks),
        *_battery_temperature(evidence),
    ]


def _implied_resistor(evidence: Evidence) -> Iterator[Estimate]:
    resistor = evidence.part.traits.current_resistor
    if resistor and evidence.full_current and evidence.source and evidence.source.role == "ibat":
        per_ohm = evidence.part.amp_ohms(evidence.values)
        amperes = evidence.current_in(evidence.full_current).value
        if per_ohm and amperes > 0:
            method = f"for {format_quantity(amperes, 'A', 3)} in a typical part"
            yield Estimate(resistor, f"implied {resistor}", per_ohm.typ / amperes, "Ω", method)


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
        return
    # A sheet's example of the rate need not agree with its own leakage figure, so the range spans both.
    example, at = evidence.expected("no_battery_rate"), evidence.expected("no_battery_capacitor")
    by_example = [each * at.typ / rate for each in example] if example and at else []
    by_leakage = [each / (rate * ripple) for each in leak.range] if leak and ripple > 0 else []
    if both := [each for each in by_example + by_leakage if each > 0]:
        source = "the sheet's example" if by_example else "the chip's leakage"
        method = f"from the pulse rate and {source}; it is larger if the board or a probe drains BAT too"
        farads = (by_example or by_leakage)[1]
        yield Estimate(
            "c_bat", "capacitor on BAT", farads, "F", method, min(*both, farads / 2), max(*both, 2 * farads)
        )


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
