"""Names that promise more than the channel holds, and how a doubt is put to the user."""

import json
import re
import shlex

import numpy as np
import pytest

import chargescope
from chargescope.board import load_board
from chargescope.parts import load_part
from chargescope.readers import read_capture
from chargescope.roles import assign_roles

TIME = np.arange(0.0, 6000, 10)
BAT = np.interp(TIME, [0, 4000], [3.5, 4.2])
IBAT = np.exp(-np.maximum(TIME - 4000, 0) / 800)
USB = 5.08 - 0.25 * IBAT
PLUGGED_LATE = np.where(TIME < 600, 0, USB)
DEGREES = 3.7 + 0.7 * np.sin(TIME / 900)
FLAT_CELL = np.full(len(TIME), 2.6)
TP4056 = ("--part", "tp4056", "--set", "r_iset=1k2")


@pytest.fixture
def log(tmp_path):
    def write(columns, header=True):
        path = tmp_path / "log.csv"
        heading = ",".join(["time_s", *columns]) * header
        np.savetxt(path, np.column_stack([TIME, *columns.values()]), "%.3f", ",", header=heading, comments="")
        return path

    return write


@pytest.fixture
def signals(log):
    def assign(columns, part="tp4056", board_file=None, **options):
        board = load_board(board_file, **options)
        return assign_roles(read_capture([log(columns)], board), board, load_part(part))

    return assign


def offered(cli, *arguments):
    return shlex.split(json.loads(cli("info", *arguments, "--format", "json").out)["next"])[1:]


@pytest.mark.parametrize("volts", [USB, PLUGGED_LATE, 5.1 - 0.7 * IBAT])
def test_a_usb_meter_is_not_taken_for_the_battery(cli, log, volts):
    path = log({"Voltage(V)": volts, "Current(A)": IBAT * (IBAT > 0.13)})
    run = cli("check", path, *TP4056)
    assert run.status == 2
    assert re.search(r"--map 'vin=Voltage\(V\)'.*--map 'bat=Voltage\(V\):x1'", run.err)
    assert cli(*offered(cli, path, *TP4056)).status == 0


def test_a_buck_chargers_input_current_is_not_offered_as_its_output(cli, log):
    path = log({"voltage": USB, "current": IBAT})
    assert offered(cli, path, "--part", "cn3791")[-4:] == ["--map", "vin=voltage", "--map", "ibat=none"]


@pytest.mark.parametrize(
    ("name", "volts", "said"),
    [
        ("BAT", USB, "not on the cell"),
        ("CH1: VBAT", USB, "not on the cell"),
        ("voltage", np.linspace(3.7, 5, len(TIME)), "SAFETY"),
    ],
)
def test_a_battery_at_the_supplys_level_is_judged(cli, log, name, volts, said):
    assert said in " ".join(cli("check", log({name: volts, "current": IBAT}), *TP4056).out.split())


@pytest.mark.parametrize(
    ("columns", "taken", "said"),
    [
        ({"temp": (DEGREES * 16).round() / 16}, False, "--map temp=temp:V"),
        ({"temp": DEGREES.round(1), "vin": USB}, False, "--map temp=temp:V"),
        ({"temp": DEGREES, "vin": PLUGGED_LATE}, False, "--map temp=temp:V"),
        ({"temp": DEGREES, "vin": USB}, True, "--map degrees=temp"),
        ({"TEMP": (0.6 * PLUGGED_LATE).round(1), "vin": PLUGGED_LATE}, True, ""),
        ({"temp_pin": DEGREES.round(1)}, True, ""),
        ({"temp_mV": DEGREES * 1000}, True, ""),
    ],
)
def test_a_temp_without_a_unit_is_the_pin_only_if_it_looks_it(signals, columns, taken, said):
    found = signals({"vbat": BAT} | columns)
    assert ("temp" in found, len(found.notes)) == (taken, int(bool(said)))
    assert said in "".join(found.notes)


def test_a_temp_that_the_user_maps_is_the_pin(signals):
    assert "temp" in signals({"temp": DEGREES.round(1)}, map={"temp": "temp:V"})


@pytest.mark.parametrize(
    ("part", "columns", "role", "taken"),
    [
        ("generic", {"shunt_mV": IBAT * 100, "current": IBAT}, "vcs", False),
        ("cn3791", {"Shunt Voltage (mV)": IBAT * 100, "current": IBAT}, "vcs", False),
        ("cn3791", {"vcs": IBAT / 10, "current": IBAT}, "vcs", True),
        ("cn3791", {"v_sense": IBAT / 10}, "vcs", True),
        ("tp4056", {"v_sense": IBAT / 10}, "vcs", False),
        ("tp4056", {"vcs": IBAT / 10}, "vcs", True),
        ("mcp73831", {"green": TIME < 5000}, "done", False),
        ("mcp73831", {"temp": DEGREES}, "temp", False),
    ],
)
def test_a_vague_name_gives_no_pin_that_is_not_there(signals, part, columns, role, taken):
    assert (role in signals({"vbat": BAT} | columns, part)) == taken


def test_none_drops_a_role(signals, tmp_path):
    board = tmp_path / "board.toml"
    board.write_text('[map]\nibat = "none"\n')
    columns = {"vbat": BAT, "ibat": IBAT}
    assert "ibat" not in signals(columns, map={"ibat": "None"})
    assert "ibat" not in signals(columns, board_file=board)
    assert "ibat" in signals({"vbat": BAT, "none": IBAT}, board_file=board)
    assert signals(columns, map={"time": "none"}, rate=1).duration == len(TIME) - 1
    with pytest.raises(chargescope.InputError, match="--rate"):
        signals(columns, map={"time": "none"})


@pytest.mark.parametrize(
    ("columns", "given", "added"),
    [
        ({"vbat": BAT * 3}, "", "--set cells=3"),
        ({"A0": BAT * 3, "ibat": IBAT}, "--map bat=A0", "--map bat=A0 --set cells=3"),
        ({"vbatt": BAT, "vcell": BAT - 0.5}, "", "--map bat=vbatt"),
    ],
)
def test_info_offers_the_options_that_check_would_ask_for(cli, log, columns, given, added):
    command = offered(cli, log(columns), *given.split())
    assert (command[2:], cli(*command).status) == (added.split(), 0)


def test_info_makes_up_no_factor(cli, log):
    assert "with the option that settles it added:" in cli("info", log({"vbat": BAT * 200})).out


@pytest.mark.parametrize("scale", [1, 1000])
def test_info_guesses_a_nameless_current_by_its_taper(cli, log, scale):
    columns = {"charge": IBAT.cumsum() / 360, "bat": BAT * scale, "degrees": DEGREES + 20, "i": IBAT * scale}
    assert offered(cli, log(columns, header=False))[2:] == ["--map", "bat=col3", "--map", "ibat=col5"]


def test_reaches_gives_a_short_top_but_no_spike(signals):
    volts = BAT * 3
    volts[500:504], volts[100] = 13.4, 19
    with pytest.raises(chargescope.InputError, match=r"reaches 13\.4 V"):
        signals({"vbat": volts})


def test_a_table_without_times_shows_its_columns(read):
    with pytest.raises(chargescope.InputError, match=r"col2 = 4170, 4168; col3 = 10, 9$"):
        read("".join(f"$LOG,{4170 - 2 * (row % 3)},{10 - row % 2}\n" for row in range(20)))


@pytest.mark.parametrize("vin", [{}, {"vin": np.interp(TIME, [3000, 6000], [5, 2.7])}])
def test_a_source_that_fades_over_a_flat_cell_is_no_divider(signals, vin):
    found = signals({"vbat": FLAT_CELL, "ibat": 0.13 * IBAT} | vin, set={"r_iset": "1k2"})
    assert "deeply discharged" in found.notes[0]


def test_a_taper_under_a_steady_source_still_shows_a_divider(signals):
    with pytest.raises(chargescope.InputError, match="divider"):
        signals({"vbat": FLAT_CELL, "ibat": 0.13 * IBAT, "vin": USB}, set={"r_iset": "1k2"})


def test_a_large_precharge_is_not_the_full_current(signals):
    values = {"r_iset": "3k"}
    most = load_part("cn3140").limit("i_pre", load_board(set=values).values).range.high
    columns = {"vbat": FLAT_CELL + TIME / 1e5, "ibat": np.full(len(TIME), most)}
    assert "deeply discharged" in signals(columns, "cn3140", set=values).notes[0]
