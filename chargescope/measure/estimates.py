"""Values of the board and the cell that follow from the capture."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from chargescope.measure.charges import find_charges
from chargescope.measure.circuit import capacity, resistance
from chargescope.measure.drain import standing_load
from chargescope.measure.measured import Measured
from chargescope.measure.model import Estimate
from chargescope.measure.pins import pin_rates, sawtooth_readings
from chargescope.support.units import format_quantity

# The usual thermistor in a battery pack.
_NTC_R25, _NTC_BETA = 10e3, 3950.0
_ZERO_CELSIUS_K = 273.15


@lru_cache(maxsize=1)
def find_estimates(
    measured: Measured,
) -> list[Estimate]:
    charges = find_charges(measured)
    return [
        *_implied_resistor(measured),
        *filter(None, (resistance(measured), capacity(measured, charges), standing_load(measured, charges))),
        *_capacitor(measured),
        *_battery_temperature(measured),
    ]


def _implied_resistor(measured: Measured) -> Iterator[Estimate]:
    resistor = measured.part.traits.current_resistor
    if resistor and measured.full_current and measured.is_metered:
        per_ohm = measured.part.amp_ohms(measured.values)
        amperes = measured.current_in(measured.full_current).value
        if per_ohm and amperes > 0:
            method = f"for {format_quantity(amperes, 'A', 3)} in a typical part"
            yield Estimate(resistor, f"implied {resistor}", per_ohm.typ / amperes, "Ω", method)


def _capacitor(measured: Measured) -> Iterator[Estimate]:
    """The pulses come at leakage / (capacitance x ripple)."""
    teeth = sawtooth_readings(measured)
    rates = list(pin_rates(measured, "no_battery")) or [rate for rate, _ in teeth]
    rate = max(rates, key=lambda each: each.end - each.start).value if rates else None
    leak, recharge = measured.stated("i_leak"), measured.stated("v_recharge")
    if not (rate and recharge):
        return
    ripple = teeth[0][1].value if teeth else measured.v_reg.typ - recharge.range.typ
    if farads := measured.values.get("c_bat"):
        yield Estimate(
            "bat_leakage", "leakage from BAT", rate * farads * ripple, "A", "from the pulse rate and c_bat"
        )
        return
    # A sheet's example of the rate need not agree with its own leakage figure, so the range spans both.
    example, at = measured.expected("no_battery_rate"), measured.expected("no_battery_capacitor")
    by_example = [each * at.typ / rate for each in example] if example and at else []
    by_leakage = [each / (rate * ripple) for each in leak.range] if leak and ripple > 0 else []
    if both := [each for each in by_example + by_leakage if each > 0]:
        source = "the datasheet's example" if by_example else "the chip's leakage"
        method = f"from the pulse rate and {source}; the real value is larger if anything else loads BAT"
        farads = (by_example or by_leakage)[1]
        yield Estimate(
            "c_bat", "capacitor on BAT", farads, "F", method, min(*both, farads / 2), max(*both, 2 * farads)
        )


def celsius(measured: Measured, temp: float) -> float | None:
    """The thermistor's temperature for a TEMP reading, in volts or as a share of VIN."""
    values, source = measured.values, measured.stated("i_temp")
    if source:
        ohms = temp / source.range.typ
    elif "ntc_r1" in values and temp < 1:
        ohms = values["ntc_r1"] * temp / (1 - temp)
    else:
        return None
    siemens = 1 / ohms - 1 / values.get("ntc_r2", math.inf) if ohms > 0 else 0.0
    if siemens <= 0 or 1 / siemens <= (series := values.get("ntc_rs", 0.0)):
        return None
    ratio = (1 / siemens - series) / values.get("ntc_r25", _NTC_R25)
    inverse = 1 / (_ZERO_CELSIUS_K + 25) + math.log(ratio) / values.get("ntc_beta", _NTC_BETA)
    # Outside this, it is a fault in the wiring and no temperature.
    return 1 / inverse - _ZERO_CELSIUS_K if 1 / 373 < inverse < 1 / 243 else None


def _battery_temperature(measured: Measured) -> Iterator[Estimate]:
    thermistor, values = measured.bench.thermistor, measured.values
    if not thermistor or not (valid := thermistor.powered & ~thermistor.grounded).any():
        return
    ntc = f"{format_quantity(values.get('ntc_r25', _NTC_R25), 'Ω')}, B {values.get('ntc_beta', _NTC_BETA):g}"
    for extreme, share in (("lowest", 99), ("highest", 1)):
        if (
            degrees := celsius(measured, float(np.percentile(thermistor.trace.clean[valid], share)))
        ) is not None:
            title, method = f"{extreme} battery temperature", f"from TEMP with an NTC of {ntc}"
            if extreme == "lowest" and measured.has("i_temp") and thermistor.surely("cold").any():
                method += ". TEMP saturates in the cold, so it may have been colder"
            yield Estimate(f"temperature_{extreme}", title, round(degrees), "°C", method)
