"""Nothing is dropped silently, and whatever is advised leads further."""

import json
import re
import shlex

import numpy as np
import pytest

import chargescope
from chargescope.support.files import data_folder

TIME, CHRG, DONE, BAT, VIN, IBAT, *_ = np.loadtxt(
    data_folder("captures") / "whole-charge/capture.csv", delimiter=",", skiprows=1
).T
PART = ("--part", "cn3068", "--set", "r_iset=3k6")
NOISE = np.random.default_rng(0).normal(size=len(TIME))
STATE = np.where(CHRG == 0, "charging", np.where(DONE == 0, "done", "off"))


@pytest.fixture
def log(tmp_path):
    def write(columns):
        rows = zip(TIME, *columns.values(), strict=True)
        lines = [",".join(cell if isinstance(cell, str) else f"{cell:.6g}" for cell in row) for row in rows]
        (tmp_path / "log.csv").write_text("\n".join([",".join(["time_s", *columns]), *lines]) + "\n", "utf-8")
        return tmp_path / "log.csv"

    return write


def roles(result):
    return {choice.role: choice.channel for choice in result.signals.choices}


NAMELESS = {
    "a scope": (
        {"CH1 (V)": VIN, "CH2 (V)": BAT, "CH3 (V)": 3.3 * CHRG, "CH4 (V)": 4 * IBAT},
        "vin bat chrg iset",
    ),
    "an analyzer": ({"D0": DONE, "D1": CHRG, "D2": 0 * CHRG}, "done chrg"),
    "a logger": ({"a": 1000 * IBAT, "b": 1000 * BAT, "c": 3300 + NOISE, "d": CHRG}, "ibat bat - chrg"),
    "the battery alone": (
        {"X1 (V)": BAT * 1.04, "vin": VIN, "ibat": IBAT, "chrg": CHRG},
        "bat vin ibat chrg",
    ),
    "the pins alone": ({"P4": CHRG, "P5": DONE, "vbat": BAT, "ibat": IBAT}, "chrg done bat ibat"),
}


@pytest.mark.parametrize("name", NAMELESS)
def test_check_and_info_give_the_same_advice_and_it_covers_every_channel(cli, log, name):
    columns, truth = NAMELESS[name]
    path = log(columns)
    command = shlex.split(json.loads(cli("info", path, *PART, "--format", "json").out)["next"])[1:]
    first = cli("check", path, *PART, "--format", "json")
    assert shlex.join(command[6:]) in first.err + " ".join(json.loads(first.out or "{}").get("notes", ()))
    assert '"standing": "pass"' not in first.out
    followed = json.loads(cli(*command, "--format", "json").out)
    found = {choice["role"]: choice["channel"] for choice in followed["channels"]}
    assert found == {
        role: channel for role, channel in zip(truth.split(), columns, strict=False) if role != "-"
    }
    assert followed["hints"] == []


def test_a_likeness_holds_back_the_pass_until_it_is_answered(cli, log):
    path = log({"X1 (V)": BAT, "vin": VIN, "ibat": IBAT, "chrg": CHRG, "done": DONE})
    for answer, standing in (
        ((), "unobserved"),
        (("--map", "bat=none"), "pass"),
        (("--map", "bat=X1"), "pass"),
    ):
        assert json.loads(cli("check", path, *PART, *answer, "--format", "json").out)["standing"] == standing


@pytest.mark.parametrize("name", ["System Voltage (V)", "Power bank (V)", "BattV_Min"])
def test_a_voltage_that_climbs_like_a_cell_is_offered_whatever_its_name(log, name):
    result = chargescope.check(log({name: 1.05 * BAT, "ibat": IBAT, "chrg": CHRG}))
    assert [(hint.role, hint.channel) for hint in result.signals.hints] == [("bat", name)]


@pytest.mark.parametrize(
    "column", [{"ox/red": 1 - CHRG}, {"ChgVolt": 0 * TIME + 4200}, {"chg_stat": 1 + CHRG + 2 * DONE}], ids=min
)
def test_what_is_only_named_like_a_status_pin_is_none(log, column):
    assert roles(chargescope.check(log({"vbat": BAT} | column))) == {"bat": "vbat"}


@pytest.mark.parametrize("name", ["U Ist [V]", "shed/sensor/battery_voltage/state"])
def test_a_word_after_the_name_that_says_nothing(log, name):
    assert roles(chargescope.check(log({name: BAT}))) == {"bat": name}


@pytest.mark.parametrize("output", ["table", "json", "csv", "junit"])
def test_every_output_names_the_unused_columns(cli, log, output):
    path = log(
        {"vbat": BAT, "rssi": NOISE - 70, "remark": [f"note {t}" for t in TIME], "spare": [""] * len(TIME)}
    )
    run = cli("check", path, "--format", output)
    assert "Not used: rssi, remark, spare." in run.out + run.err


@pytest.mark.parametrize(
    "columns",
    [
        {"humidity": 40 + NOISE, "load_current (A)": IBAT, "3V3 (V)": 3.3 + NOISE / 500, "alarm": 0 * TIME},
        {"Vset": np.full(len(TIME), 4.2), "Iset": np.full(len(TIME), 0.5), "wifi": ["connected"] * len(TIME)},
        {"SF": 0 * TIME + 7, "satellites": (6 + NOISE).round(), "pm25": 6 + NOISE, "online": 1 - CHRG},
    ],
)
def test_other_signals_raise_no_doubt(log, columns):
    result = chargescope.check(log({"vbat": BAT, "chrg": CHRG} | columns))
    assert (result.signals.hints, result.unused) == ((), tuple(columns))


REFUSED = [
    {"vbatt": BAT, "vcell": BAT - 0.5},
    {"vbat": 3 * BAT, "ibat": IBAT},
    {"voltage": VIN, "current": IBAT},
    {"vbat": BAT / 2, "vin": VIN / 2, "ibat": IBAT},
    {"vbat": BAT, "vin": VIN / 2, "ibat": IBAT},
    {"vbat (mV)": BAT, "ibat": IBAT},
    {"vbat (V)": 1000 * BAT},
    {"vbat_adc": (200 * BAT).round()},
    {"current (A)": 2000 * IBAT},
    {"ibat": -IBAT},
    {"Vout": 3.3 + NOISE / 500, "J2 (V)": BAT},
    {"host": ["a", "b"] * (len(TIME) // 2) + ["a"] * (len(TIME) % 2), "vbat": BAT},
]


@pytest.mark.parametrize("columns", REFUSED, ids=lambda columns: ",".join(columns))
def test_every_option_that_a_refusal_offers_gets_past_it(cli, log, columns):
    path = log(columns)
    refusal = cli("check", path)
    options = re.findall(r"--(?:map|set|where) (?:'[^']+'|[^\s,;]+(?<!\.))", refusal.err)
    assert (refusal.status, bool(options)) == (2, True)
    for option in options:
        run = cli(
            "check", path, *shlex.split(option.replace("TOP/BOTTOM", "1k/1k").replace("xFACTOR", "x0.005"))
        )
        assert run.status != 2 or run.err.split(";")[0] != refusal.err.split(";")[0], option
        assert "internal error" not in run.err


@pytest.mark.parametrize("beside", [{}, {"vbat": BAT}, {"ibat": IBAT}], ids=["alone", "BAT", "current"])
@pytest.mark.parametrize(("charging", "full"), [("STAT1", "STAT2"), ("STAT2", "STAT1")])
def test_an_unknown_parts_status_pins_are_told_apart_by_what_they_do(log, beside, charging, full):
    columns = dict(sorted({charging: CHRG, full: DONE}.items()))
    assert roles(chargescope.check(log(columns | beside))).items() >= {"chrg": charging, "done": full}.items()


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
        ("power", "USB", "battery"),
        ("cable", "plugged", "unplugged"),
        ("usb_connected", "true", "false"),
        ("/PG", "0", "1"),
        ("PGOOD", "1", "0"),
    ],
)
def test_an_input_flag_is_read_the_right_way_round(log, name, present, absent):
    result = chargescope.check(log({"vbat": BAT, name: np.where(VIN > 4, present, absent)}))
    assert np.array_equal(result.signals.logic["power"].at(TIME), VIN > 4)


@pytest.mark.parametrize("modes", [("C", "D"), ("CCCV_Chg", "CC_DChg"), ("charge", "discharge")])
def test_a_current_without_a_sign_takes_it_from_the_mode(log, modes):
    later = TIME > 3000
    volts = np.where(later, 4.1 - (TIME - 3000) / 8000, 3.6 + TIME / 6000)
    result = chargescope.check(
        log({"Volts": volts, "Amps": 0.5 + NOISE / 1000, "MD": np.where(later, *modes[::-1])})
    )
    assert np.array_equal(result.signals.analog["ibat"].mean < 0, later)


def test_degrees_are_the_cells_and_in_celsius(log):
    columns = {
        "vbat": BAT,
        "Aux (°C)": NOISE - 2500,
        "ambient (°C)": 20 + NOISE,
        "Cell temp (°F)": 0 * TIME + 77,
    }
    result = chargescope.check(log(columns))
    assert result.signals.analog["degrees"].mean == pytest.approx(25)


@pytest.mark.parametrize(("hertz", "low_share"), [(10, 0.02), (2, 0.5), (40, 0.1)])
def test_a_flashing_pin_at_the_level_of_the_input_is_offered_as_a_pin(cli, tmp_path, hertz, low_share):
    times = np.arange(0, 3, 5e-4)
    phase = times * hertz % 1
    columns = np.column_stack([times, np.where(phase < low_share, 0.2, 5.0), 4.2 - 0.1 * phase])
    np.savetxt(tmp_path / "scope.csv", columns, "%.4f", ",", header="time_s,CH1 (V),CH2 (V)", comments="")
    assert "--map 'bat=CH2 (V)' --map 'chrg=CH1 (V)'" in cli("check", tmp_path / "scope.csv", *PART).err
