"""Columns that are no plain voltage or current: degrees, words, flags, per cent and loads."""

import numpy as np
import pytest
from columns import AMP_HOURS, BAT, CHRG, DEGREES, DONE, IBAT, NOISE, TIME, USB, VIN, ZERO, check, roles

import chargescope


@pytest.mark.parametrize(
    ("columns", "role"),
    [
        ({"temp": (DEGREES * 16).round() / 16}, "degrees"),
        ({"temp": DEGREES, "vin": USB}, "degrees"),
        ({"temp": DEGREES + 20}, "degrees"),
        ({"temp": DEGREES}, "temp"),
        ({"TEMP": (0.6 * USB).round(1), "vin": USB}, "temp"),
        ({"temp_pin": DEGREES.round(1)}, "temp"),
        ({"temp_mV": DEGREES * 1000}, "temp"),
    ],
)
def test_a_temp_without_a_unit_is_the_pin_only_if_it_looks_it(log, columns, role):
    assert roles(check(log({"vbat": BAT} | columns))).keys() & {"temp", "degrees"} == {role}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("Cell temp (°F)", 77), ("battery temperature (K)", 298.15), ("bat_temp", 250), ("temp_cell", 25000),
        ("TBAT2", 298.15), ("T_cell", 25), ("t batt", 2500),
    ],
)  # fmt: skip
def test_degrees_are_the_cells_and_in_celsius(log, name, value):
    columns = {"vbat": BAT, "Aux (°C)": NOISE - 2500, "ambient (°C)": 20 + NOISE, name: ZERO + value}
    assert chargescope.check(log(columns)).signals.analog["degrees"].mean == pytest.approx(25)


def test_decimals_are_no_tenths_of_a_degree(log):
    result = chargescope.check(log({"vbat": BAT, "bat_temp": 265.15 + NOISE / 10}))
    assert result.signals.analog["degrees"].mean == pytest.approx(-8, abs=1)


@pytest.mark.parametrize(("top", "step", "amperes"), [(12, 0.001, 12), (9, 0.01, 9), (25, 0.1, 0.025)])
def test_the_resolution_tells_amperes_from_milliamperes(log, top, step, amperes):
    result = chargescope.check(log({"vbat": BAT, "I": np.round(top * IBAT / IBAT.max() / step) * step}))
    assert result.signals.analog["ibat"].mean.max() == pytest.approx(amperes, rel=0.02)


def test_a_column_named_percent_and_a_thermometer_that_is_not_fitted(log):
    columns = {"percent": 40 + 50 * AMP_HOURS / AMP_HOURS[-1], "Oven temp": ZERO}
    assert roles(chargescope.check(log(columns))) == {"percent": "percent"}


def test_words_alone_keep_a_short_charge_before_a_long_gap(log):
    times = np.concatenate([np.arange(0, 7200, 60), 200_000 + np.arange(0, 7200, 60)])
    words = np.where((times > 6500) & (times < 200_600), "charging", "discharging")
    charges = [
        s for s in chargescope.check(log({"status": words}, times=times)).timeline if s.state == "charging"
    ]
    assert [(each.start, each.evidence) for each in charges] == [
        (6540, "from status"),
        (200_000, "from status"),
    ]


@pytest.mark.parametrize("cells", [6, 8, 13])
def test_a_large_pack_has_amperes_and_a_total(log, cells):
    result = chargescope.check(log({"V1": BAT, "Vtot": cells * BAT, "I": 25.3 * IBAT}), set={"cells": cells})
    assert roles(result)["bat"] == "Vtot" and result.signals.analog["ibat"].mean.max() > 10


@pytest.mark.parametrize(
    ("part", "columns", "role", "taken"),
    [
        ("generic", {"shunt_mV": IBAT * 100, "current": IBAT}, "vcs", False),
        ("cn3791", {"vcs": IBAT / 10, "current": IBAT}, "vcs", True),
        ("cn3791", {"v_sense": IBAT / 10}, "vcs", True),
        ("tp4056", {"v_sense": IBAT / 10}, "vcs", False),
        ("mcp73831", {"green": DONE}, "done", False),
        ("mcp73831", {"temp": DEGREES}, "temp", False),
    ],
)
def test_a_vague_name_gives_no_pin_that_is_not_there(log, part, columns, role, taken):
    assert (role in chargescope.check(log({"vbat": BAT} | columns), part=part).signals) == taken


@pytest.mark.parametrize(
    "words",
    [
        ("Charging", "Full", "Discharging"),
        ("CHG", "CHARGE_DONE", "off"),
        ("充电中", "已充满", "放电"),
        ("charging", "fully-charged", "pending-charge"),
        ("lädt", "voll", "entladen"),
    ],
)
def test_a_status_in_words(log, words):
    said = np.select([CHRG == 0, DONE == 0], words[:2], words[2])
    status = chargescope.check(log({"vbat": BAT, "what": said})).signals.status
    assert np.array_equal(status.at(TIME) == "charging", CHRG == 0)
    assert np.array_equal(status.at(TIME) == "done", DONE == 0)


@pytest.mark.parametrize(
    ("name", "present", "absent"),
    [
        ("power", ["USB"], "battery"),
        ("cable", ["plugged"], "unplugged"),
        ("pwr_in", ["PRESENT", "WEAK"], "NOT_PRESENT"),
        ("feed", ["present", "slow", "good"], "absent"),
        ("usb_connected", ["true"], "false"),
        ("online", ["1", "2"], "0"),
        ("/PG", ["0"], "1"),
        ("PGOOD", ["1"], "0"),
    ],
)
def test_an_input_flag_is_read_the_right_way_round(log, name, present, absent):
    words = np.where(VIN > 4, np.array(present)[(TIME // 1000).astype(int) % len(present)], absent)
    result = chargescope.check(log({"vbat": BAT, "ibat": IBAT, name: words}))
    assert np.array_equal(result.signals.logic["power"].at(TIME), VIN > 4)


@pytest.mark.parametrize(("low", "high", "hum"), [(0.1, 3.3, 0), (0.3, 2.4, 0.5), (0.95, 11, 0.1)])
def test_a_status_pin_in_volts_gives_its_bits(log, low, high, hum):
    volts = np.where(CHRG, high + hum * np.sin(TIME), low)
    result = chargescope.check(log({"CHRG (V)": volts}), part="cn3791")
    assert np.array_equal(result.signals.logic["chrg"].at(TIME), CHRG == 1)


def test_a_usb_meter_on_a_linear_charger_gives_the_whole_timeline(log):
    result = check(log({"Voltage (V)": USB, "Current (A)": IBAT + 0.002 * (VIN > 4)}, slice(1300)))
    assert [each.detail or each.state for each in result.timeline] == [
        "no_input",
        "precharge",
        "cc",
        "cv",
        "done",
    ]


DAYS = np.arange(0, 6 * 86400, 600.0)
SUN = 0.2 * (-np.cos(2 * np.pi * DAYS / 86400)).clip(0)


def test_per_cent_alone_gives_charging_and_the_days(log):
    percent = (80 + np.cumsum(SUN - 0.075) / 6 / 5 * 100).round()
    result = chargescope.check(log({"battery": percent}, times=DAYS))
    assert [each.state for each in result.timeline] == ["idle", "charging"] * 6 + ["idle"]
    assert [day.percent_lowest for day in result.days] == pytest.approx(
        percent.reshape(6, -1).min(axis=1), abs=1
    )
    assert result.outlook.answer.startswith("No.")


@pytest.mark.parametrize("at_the_cell", [False, True])
def test_a_load_gives_the_energy_budget(log, at_the_cell):
    columns = {
        "vbat": 3.8 + np.cumsum(SUN - 0.05) / 60,
        "ibat": SUN - 0.05 * at_the_cell,
        "load_mA": 50 + 0 * DAYS,
    }
    day = chargescope.check(log(columns, times=DAYS)).days[1]
    budget = day.milliamp_hours_in, day.milliamp_hours_out, day.milliamp_hours_net
    assert budget == pytest.approx((4800 / np.pi, 1200, 4800 / np.pi - 1200), rel=0.02)


def test_a_rail_behind_a_power_path_shows_the_cell_at_night(log):
    result = chargescope.check(log({"vsys": np.where(SUN > 0, 4.9, 3.9 - DAYS % 86400 / 1e6)}, times=DAYS))
    assert result.causes == ()
    assert "no_battery" not in {each.state for each in result.timeline}
    assert [round(day.lowest, 1) for day in result.days] == [3.8] * 6
