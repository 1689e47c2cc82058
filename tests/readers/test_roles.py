"""Which channel plays which role, and that a slip of the probe never becomes a verdict on the chip."""

import re
import shlex

import numpy as np
import pytest

import chargescope
from chargescope.board import load_board
from chargescope.parts import load_part
from chargescope.readers import capture_from_arrays
from chargescope.roles import assign_roles
from chargescope.support.files import data_folder

EXAMPLE = data_folder("captures") / "whole-charge"
TIME, CHRG, DONE, BAT, VIN, IBAT, *_ = np.loadtxt(EXAMPLE / "capture.csv", delimiter=",", skiprows=1).T
IN_CC = slice(300, 700)


@pytest.fixture
def log(tmp_path):
    def write(rows=slice(None), **columns):
        table = np.column_stack([TIME, *columns.values()])[rows]
        path = tmp_path / "log.csv"
        np.savetxt(path, table, "%.6g", ",", header=",".join(["time_s", *columns]), comments="")
        return path

    return write


def check(path, **roles):
    return chargescope.check(path, board=EXAMPLE / "board.toml", map=roles)


def outcome(result):
    return [(each.state, each.detail) for each in result.timeline], result.verdict, result.causes


def roles_of(columns, part="cn3068", **roles):
    signals = assign_roles(capture_from_arrays(TIME, columns), load_board(map=roles), load_part(part))
    return {choice.role: choice.channel for choice in signals.choices}


@pytest.mark.parametrize(
    ("role", "values", "names"),
    [
        ("chrg", CHRG, ["/CHRG", "nCHG", "STAT2", "chrg_pin", "top.dut.chrg", "CHRG-Digital"]),
        ("done", DONE, ["DONE", "STDBY", "stat1"]),
        ("bat", BAT, ["VBAT (V)", "battery_voltage", "Voltage", "U/V", "V(bat)", "电压", "CH1: VBAT"]),
        ("bat", BAT * 1000, ["vbat_mV", "BatMv", "sensor.shed_battery_voltage", "电池电压（毫伏）"]),
        ("ibat", IBAT * 1000, ["Current (mA)", "bat_mA", "I_charge [mA]", "电流/mA", "Cur(mA)"]),
        ("vin", VIN, ["VCC", "vin", "solar_v", "USB Voltage"]),
        (
            "bat",
            BAT,
            ["B+ (V)", "BAT+", "Ecell/V", "Ewe/V", "U_Akku", "shed_battery_voltage", "Cell 1 Voltage"],
        ),
        ("bat", BAT, ["BatteryVoltage", "V_meas", "Voltage_measured", "Tensión batería", "Potential (V)"]),
        ("bat", BAT * 1e6, ["POWER_SUPPLY_VOLTAGE_NOW"]),
        ("ibat", IBAT * 1000, ["<I>/mA", "AverageCurrent", "Ladestrom (mA)", "node2_charge_current"]),
        ("vin", VIN, ["IN+", "Vsol", "VBUS voltage", "panelVoltage"]),
        ("iset", IBAT * 4, ["PROG", "IR", "v_iset"]),
    ],
)
def test_plain_names(role, values, names):
    assert [roles_of({name: values}) for name in names] == [{role: name} for name in names]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("cpu_temp (°C)", BAT + 40),
        ("Set Voltage", BAT + 0.1),
        ("max_battery_voltage", BAT + 0.1),
        ("ChargingCurrent", np.full(len(TIME), 1500.0)),
        ("ChargingVoltage", np.full(len(TIME), 4200.0)),
        ("rtc_battery_voltage", BAT - 1),
        ("battery", BAT * 20),
        ("load_current", IBAT),
        ("bat_mAh", TIME),
    ],
)
def test_what_only_sounds_like_a_role_is_left_alone(name, values):
    assert roles_of({name: values, "voltage": BAT}) == {"bat": "voltage"}


def test_two_channels_that_may_be_the_battery_are_not_chosen_between():
    with pytest.raises(chargescope.InputError, match="choose with --map bat=vbatt or --map bat=vcell"):
        roles_of({"vbatt": BAT, "vcell": BAT - 0.5})


@pytest.mark.parametrize("channel", ["CH2 (V)", "ch2", "col2"])
def test_map_takes_a_name_with_or_without_its_unit_or_a_column(channel):
    assert roles_of({"CH1 (V)": VIN, "CH2 (V)": BAT}, bat=channel) == {"bat": "CH2 (V)"}


def test_a_mistyped_or_empty_channel_is_explained(log):
    path = log(vbat=BAT, spare=BAT * np.nan)
    with pytest.raises(chargescope.InputError, match=r"did you mean vbat\?$"):
        check(path, bat="vbatt")
    with pytest.raises(chargescope.InputError, match="spare holds no readings"):
        check(path, vin="spare")


@pytest.mark.parametrize(
    ("columns", "roles", "said"),
    [
        ({"vbat": (BAT * 1000).round()}, {}, "vbat gives no unit and was read as mV"),
        ({"vbat": (BAT * 500).round()}, {"bat": "vbat:x2"}, "vbat gives no unit and was read as mV"),
        ({"ibat": IBAT * 1000}, {}, "ibat gives no unit and was read as mA"),
        ({"ibat": IBAT * -1000}, {"ibat": "ibat:x-1"}, "ibat gives no unit and was read as mA"),
        ({"ibat": -IBAT}, {}, "its sign was turned"),
        ({"chrg": CHRG * np.nan, "charging": 1 - CHRG}, {}, "In charging, 1 means yes"),
        ({"done": DONE * np.nan, "full": 1 - DONE}, {}, "In full, 1 means yes"),
    ],
)
def test_what_can_be_read_right_is_and_is_said(log, columns, roles, said):
    clean = {"vbat": BAT, "ibat": IBAT, "chrg": CHRG, "done": DONE}
    expected = outcome(check(log(**clean)))
    result = check(log(**clean | columns), **roles)
    assert outcome(result) == expected
    assert said in " ".join(result.notes)


@pytest.mark.parametrize(
    ("columns", "roles", "rows", "truth"),
    [
        ({"vbat": BAT / 2}, {}, slice(None), "100k/100k"),
        ({"vbat": BAT / 2, "ibat": IBAT}, {}, IN_CC, "1M/1M"),
        ({"vbat": BAT * 500, "ibat": IBAT}, {"bat": "vbat:mV"}, slice(None), "10k/10k"),
        ({"vbat": BAT / 3, "chrg": CHRG, "done": DONE}, {}, slice(None), "200k/100k"),
        ({"vbat": BAT / 10, "ibat": IBAT}, {}, IN_CC, "9M/1M"),
        ({"vbat": BAT * 10, "ibat": IBAT}, {}, slice(None), "x0.1"),
        ({"vbat": (BAT / 5 * 4095).round(), "ibat": IBAT}, {}, slice(None), "x0.001221"),
        ({"vbat": BAT, "vin": VIN / 2, "ibat": IBAT}, {}, slice(None), "4k7/4k7"),
        ({"ibat": -IBAT}, {}, slice(None), ""),
    ],
)
def test_what_cannot_is_refused_with_a_map_that_the_users_figures_complete(log, columns, roles, rows, truth):
    path = log(rows, **columns)
    with pytest.raises(chargescope.InputError, match="--map") as refusal:
        check(path, **roles)
    role, probe = shlex.split(re.search(r"--map \S+", str(refusal.value))[0])[1].split("=")
    result = check(path, **{role: re.sub("TOP/BOTTOM|xFACTOR", truth, probe)})
    assert (result.verdict in ("pass", "marginal"), result.causes) == (True, ())


@pytest.mark.parametrize("ratio", [1.33, 2.06, 3.1])
def test_no_advice_scales_an_overcharge_away(log, ratio):
    path = log(vbat=BAT * 1.035 / ratio, ibat=IBAT)
    with pytest.raises(chargescope.InputError, match="TOP/BOTTOM") as refusal:
        check(path)
    assert set(re.findall(r":x([\d.]+)", str(refusal.value))) == {"1"}
    assert check(path, bat=f"vbat:{100 * (ratio - 1):.0f}k/100k").causes[0].id == "regulation_high"


def test_a_column_headed_ampere_is_never_advised_to_be_milliamperes(log):
    assert check(log(vbat=BAT, current_ampere=IBAT * 100)).current.mean.max() > 40
    with pytest.raises(chargescope.InputError, match="xFACTOR") as refusal:
        check(log(vbat=BAT, current_ampere=IBAT * 1000))
    assert "mA" not in str(refusal.value)


def test_a_low_battery_that_the_user_vouches_for_is_judged(log):
    result = check(log(vbat=BAT / 2, ibat=IBAT), bat="vbat:x1")
    assert result.causes[0].id in ("regulation_low", "no_precharge")


@pytest.mark.parametrize(("low", "high", "hum"), [(0.1, 3.3, 0), (0.3, 2.4, 0.5), (0.95, 11, 0.1)])
def test_a_status_pin_in_volts_gives_its_bits(low, high, hum):
    volts = np.where(CHRG, high + hum * np.sin(TIME), low)
    signals = assign_roles(capture_from_arrays(TIME, {"CHRG (V)": volts}), load_board(), load_part("cn3791"))
    assert np.array_equal(signals.logic["chrg"].at(TIME), CHRG == 1)
