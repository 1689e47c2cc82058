"""Which column plays which role: names propose, and physics decides."""

import json
import shlex

import numpy as np
import pytest
from columns import (
    AMP_HOURS,
    BAT,
    CHRG,
    DONE,
    IBAT,
    NET,
    NOISE,
    PART,
    TIME,
    USB,
    VIN,
    ZERO,
    check,
    outcome,
    roles,
)

import chargescope


@pytest.mark.parametrize(
    ("role", "values", "names"),
    [
        ("chrg", CHRG, ["/CHRG", "nCHG", "STAT2", "chrg_pin", "top.dut.chrg", "CHRG-Digital"]),
        ("done", DONE, ["DONE", "STDBY", "stat1"]),
        ("bat", BAT, ["VBAT (V)", "battery_voltage", "Voltage", "U/V", "V(bat)", "电压", "CH1: VBAT"]),
        ("bat", BAT * 1000, ["vbat_mV", "BatMv", "sensor.shed_battery_voltage", "电池电压（毫伏）"]),
        ("bat", BAT, ["B+ (V)", "BAT+", "Ecell/V", "Ewe/V", "U_Akku", "Cell 1 Voltage", "U Ist [V]"]),
        ("bat", BAT, ["BatteryVoltage", "V_meas", "Voltage_measured", "Tensión batería", "Potential (V)"]),
        ("bat", BAT, ["Volatge", "batery_votlage", "shed/sensor/battery_voltage/state"]),
        ("bat", BAT * 1e6, ["POWER_SUPPLY_VOLTAGE_NOW"]),
        ("ibat", IBAT * 1000, ["Current (mA)", "bat_mA", "I_charge [mA]", "电流/mA", "Cur(mA)", "Curent"]),
        ("ibat", IBAT * 1000, ["<I>/mA", "AverageCurrent", "Ladestrom (mA)", "node2_charge_current"]),
        ("vin", VIN, ["VCC", "vin", "solar_v", "USB Voltage", "IN+", "Vsol", "VBUS voltage", "panelVoltage"]),
        ("iset", IBAT * 4, ["PROG", "IR", "v_iset"]),
        ("iin", IBAT, ["iin", "USB current (A)", "solar_current"]),
        ("percent", 20 + 70 * AMP_HOURS / AMP_HOURS[-1], ["SOC", "battery", "batt_pct", "Capacity (%)"]),
    ],
)
def test_plain_names(log, role, values, names):
    assert [roles(check(log({name: values}))) for name in names] == [{role: name} for name in names]


@pytest.mark.parametrize(
    "columns",
    [
        {"cpu_temp (°C)": BAT + 40, "Set Voltage": BAT + 0.1, "max_battery_voltage": BAT + 0.1},
        {"ChargingCurrent": ZERO + 1500, "ChargingVoltage": ZERO + 4200, "ChgVolt": ZERO + 4200},
        {"rtc_battery_voltage": BAT - 1, "bat_mAh": TIME, "chg_stat": 1 + CHRG + 2 * DONE},
        {"humidity": 40 + NOISE, "3V3 (V)": 3.3 + NOISE / 500, "alarm": ZERO, "step": 5 + TIME // 4000},
        {"Vset": ZERO + 4.2, "Iset": ZERO + 0.5, "wifi": ["connected"] * len(TIME)},
        {"roll": 5 + NOISE / 50, "weight": 4.9 + TIME / 1e5, "pm25": 6 + NOISE, "SDA": 1.0 * (NOISE > 0)},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_other_quantities_get_no_role_and_no_hint(log, columns):
    result = chargescope.check(log({"voltage": BAT} | columns))
    assert (roles(result), result.signals.hints) == ({"bat": "voltage"}, ())
    assert result.unused == tuple(columns)


CLEAN = {"vbat": BAT, "ibat": NET, "chrg": CHRG, "done": DONE}
SAID = np.where(NET < -0.01, "discharge", "charge")


@pytest.mark.parametrize(
    ("without", "columns", "given", "assumed"),
    [
        ("", {"vbat": (BAT * 1000).round()}, {}, "vbat was read as mV"),
        ("", {"vbat": (BAT * 500).round()}, {"bat": "vbat:x2"}, "vbat was read as mV"),
        ("vbat", {"vbat (mV)": BAT}, {}, "vbat (mV) was read as V"),
        ("", {"ibat": NET * 1000}, {}, "ibat was read as mA"),
        ("", {"ibat": NET * -1000}, {"ibat": "ibat:x-1"}, "ibat was read as mA"),
        ("", {"ibat": -NET}, {}, "ibat was read as positive out of the cell"),
        ("", {"ibat": abs(NET), "mode": SAID}, {}, "ibat has no sign"),
        ("chrg", {"charging": 1 - CHRG}, {}, "charging was read with 1 meaning charging"),
        ("chrg", {"chg": 1 - CHRG}, {}, "chg was read with 1 meaning charging"),
        ("chrg", {"charging": CHRG}, {}, "charging was read with 0 meaning charging"),
        ("done", {"full": 1 - DONE}, {}, "full was read with 1 meaning done"),
        ("chrg", {"red": np.where(CHRG, "off", "on")}, {}, "red was read with on meaning charging"),
        ("vbat", {"J2 (V)": BAT, "Vout": 3.3 + NOISE / 500}, {}, "J2 (V) was taken as the battery's voltage"),
    ],
)
def test_what_physics_settles_is_read_right_and_said_with_its_override(
    cli, log, without, columns, given, assumed
):
    expected = outcome(check(log(CLEAN)))
    path = log({name: values for name, values in CLEAN.items() if name != without} | columns)
    result = check(path, **given)
    assert outcome(result) == expected
    note = next(note for note in result.notes if note.startswith(assumed))
    override = shlex.split(note.partition("If this is wrong, use ")[2].removesuffix("."))[:2]
    assert note not in cli("check", path, *PART, *override, "--format", "json").out


@pytest.mark.parametrize("output", ["table", "json", "csv", "junit"])
def test_every_output_says_what_was_assumed_and_what_was_not_used(cli, log, output):
    columns = {"vbat": 1000 * BAT, "rssi": NOISE - 70, "remark": [f"note {t}" for t in TIME]}
    run = cli("check", log(columns), "--format", output)
    said = " ".join((run.out + run.err).split())
    assert "Not used: rssi, remark." in said
    assert (
        "vbat was read as mV, because its values are those of a cell. If this is wrong, use --map bat=vbat:V."
        in said
    )


NAMELESS = {
    "a scope": (
        {"CH1 (V)": VIN, "CH2 (V)": BAT, "CH3 (V)": 3.3 * CHRG, "CH4 (V)": 4 * IBAT},
        "vin bat chrg iset",
    ),
    "an analyzer": ({"D0": DONE, "D1": CHRG, "D2": ZERO}, "done chrg"),
    "a logger": ({"a": 1000 * IBAT, "b": 1000 * BAT, "c": 3300 + NOISE, "d": CHRG}, "ibat bat - chrg"),
    "the pins alone": ({"P4": CHRG, "P5": DONE, "vbat": BAT, "ibat": IBAT}, "chrg done bat ibat"),
    "a USB meter": ({"Voltage(V)": USB, "Current(A)": IBAT}, "vin iin"),
    "a bench supply": (
        {"supply voltage": np.minimum(BAT + 0.1, 4.2), "supply current": IBAT, "vbat": BAT},
        "- ibat bat",
    ),
    "a rail": ({"Vout": np.where(TIME % 3000 < 900, 4.9, BAT), "Vload": BAT}, "system bat"),
    "a current and its average": (
        {"current": IBAT, "avg current": np.convolve(IBAT, np.ones(9) / 9, "same"), "vbat": BAT},
        "ibat - bat",
    ),
}


@pytest.mark.parametrize("name", NAMELESS)
def test_the_command_that_info_offers_uses_every_signal(cli, log, name):
    columns, truth = NAMELESS[name]
    command = shlex.split(json.loads(cli("info", log(columns), *PART, "--format", "json").out)["next"])[1:]
    result = json.loads(cli(*command, "--format", "json").out)
    found = {choice["role"]: choice["channel"] for choice in result["channels"]}
    assert found == {role: each for role, each in zip(truth.split(), columns, strict=False) if role != "-"}
    assert result["hints"] == []


@pytest.mark.parametrize(("hertz", "low_share"), [(10, 0.02), (2, 0.5), (40, 0.1)])
def test_a_flashing_pin_at_the_level_of_the_input_is_a_pin(log, hertz, low_share):
    times = np.arange(0, 3, 5e-4)
    phase = times * hertz % 1
    columns = {"CH1 (V)": np.where(phase < low_share, 0.2, 5.0), "CH2 (V)": 4.2 - 0.1 * phase}
    assert roles(check(log(columns, times=times))) == {"chrg": "CH1 (V)", "bat": "CH2 (V)"}


def test_a_column_that_may_be_the_battery_holds_back_the_pass_until_that_is_answered(cli, log):
    path = log({"X1 (V)": ZERO + 3.9, "vin": VIN, "ibat": IBAT, "chrg": CHRG, "done": DONE})
    for answer, standing in (((), "unobserved"), (("--map", "bat=none"), "pass")):
        assert json.loads(cli("check", path, *PART, *answer, "--format", "json").out)["standing"] == standing


@pytest.mark.parametrize("name", ["System Voltage (V)", "Power bank (V)", "BattV_Min", "CH2 (V)"])
def test_an_overcharge_is_found_under_any_name(log, name):
    result = chargescope.check(log({name: 1.04 * BAT, "ibat": IBAT, "chrg": CHRG}))
    assert result.causes[0].id == "regulation_high"


def test_another_devices_current_is_used_only_if_bat_answers_it(log):
    for amperes, is_used in ((0.2 + NOISE / 20, False), (IBAT, True)):
        result = check(log({"shed_battery_voltage": BAT, "garage_charge_current": amperes}))
        assert ("ibat" in result.signals) == is_used


def test_a_column_of_charge_tells_the_unit_of_the_current(log):
    for amperes in (15, 0.015):
        scale = 30 if amperes == 15 else 0.03
        result = chargescope.check(
            log({"voltage": BAT, "current": 30 * IBAT, "Charge (Ah)": scale * AMP_HOURS})
        )
        assert result.current.mean.max() == pytest.approx(amperes, rel=0.02)


def test_the_pack_is_the_sum_of_its_cells(log):
    cells = {f"Cell{number} Voltage": 1000 * BAT for number in (1, 2, 3)}
    result = chargescope.check(log(cells | {"Voltage": 3000 * BAT}), set={"cells": "3"})
    assert roles(result) == {"bat": "Voltage"}


@pytest.mark.parametrize("ohms", [0.04, 0.2])
@pytest.mark.parametrize("drawn", [0.3, 0.5, 1.5])
def test_a_testers_current_takes_its_sign_from_bat(log, ohms, drawn):
    amperes = np.select([TIME < 300, TIME < 4000, TIME < 4600], [0, -drawn, 0], 0.5)
    volts = np.interp(TIME, [300, 4000, 4600, 8400], [4.1, 3.4, 3.4, 4.0]) + ohms * amperes
    result = chargescope.check(log({"Volts": volts, "Amps": abs(amperes)}))
    assert result.signals.analog["ibat"].mean == pytest.approx(amperes)


@pytest.mark.parametrize("name", ["ibat", "current"])
def test_a_load_that_drains_the_cell_is_not_explained_away(log, name):
    amperes = 0.5 * (TIME > 300)
    volts = np.interp(TIME, [300, 8400], [3.9, 3.5]) + 0.1 * amperes
    assert check(log({"voltage": volts, name: amperes})).causes[0].id == "load_exceeds_charge"


def test_pins_under_their_own_names_are_never_overruled(log):
    assert check(log(CLEAN | {"chrg": DONE, "done": CHRG})).causes[0].id == "pins_swapped"


@pytest.mark.parametrize("beside", [{"vbat": BAT}, {"ibat": IBAT}], ids=["BAT", "current"])
@pytest.mark.parametrize(("charging", "full"), [("STAT1", "STAT2"), ("STAT2", "STAT1")])
def test_an_unknown_parts_status_pins_are_told_apart_by_what_they_do(log, beside, charging, full):
    columns = dict(sorted({charging: CHRG, full: DONE}.items()))
    assert roles(chargescope.check(log(columns | beside))).items() >= {"chrg": charging, "done": full}.items()


def test_a_table_without_times_shows_its_columns(read):
    with pytest.raises(chargescope.InputError, match=r"col2 = 4170, 4168; col3 = 10, 9$"):
        read("".join(f"$LOG,{4170 - 2 * (row % 3)},{10 - row % 2}\n" for row in range(20)))


@pytest.mark.parametrize("heading", ["dQ/dV (Ah/V)", "dV/dt", "slope (mV/s)", "h/m/s/cs"])
def test_a_ratio_or_a_clock_is_no_voltage(log, heading):
    result = check(log({"vbat": BAT, "ibat": IBAT, heading: np.where(IBAT > 0.05, 5.0, BAT)}))
    assert heading not in roles(result).values()


def test_the_rows_numbers_are_no_current(tmp_path):
    rows = (f"{number},{time},{bat}\n" for number, (time, bat) in enumerate(zip(TIME, BAT, strict=True), 1))
    (tmp_path / "log.csv").write_text(",time_s,volts\n" + "".join(rows))
    assert [each.name for each in check(tmp_path / "log.csv").capture.channels] == ["volts"]
