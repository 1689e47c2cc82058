"""`diagnose`, with readings typed from the datasheets and with readings taken from the simulator."""

import json
import os
import random
import shlex
import subprocess
import sys

import numpy as np
import pytest
from bench import PARTS

import chargescope
from chargescope.simulator import Cell, Scenario, simulate, specimen

TP4056 = ("--part", "tp4056", "--set", "r_iset=1k2")


def diagnose(readings, part="tp4056", **values):
    return chargescope.diagnose(readings, part=part, set=values)


@pytest.mark.parametrize(
    ("part", "values", "readings", "cause"),
    [
        ("tp4056", {}, "chrg=dark done=dark vin=0 source=5.1", "input_path_open"),
        ("tp4056", {}, "chrg=dark done=dark vin=0.0 source=0 source@unplugged=0", "no_input"),
        ("tp4056", {}, "chrg=flickering done=lit cell=3.7", "battery_path_open"),
        ("tp4056", {}, "chrg=blinking done=lit cell=2.3", "protection_tripped"),
        ("tp4056", {}, "cell=none", "battery_absent"),
        ("tp4056", {}, "chrg=dark done=dark vin=5.0 temp=4.99 bat=3.7", "thermistor_open"),
        ("tp4056", {}, "chrg=dark done=dark vin=5.0 temp=1.1 degrees=22", "thermistor_mismatch"),
        ("tp4056", {}, "chrg=dark done=lit bat=3.6 vin=5.0 ibat=0.5", "pins_swapped"),
        ("tp4056", {}, "chrg=lit bat=3.9 bat@unplugged=3.45", "high_series_resistance"),
        ("tp4056", {}, "chrg=lit bat=3.60 bat@1h=3.45 vin=5.0 iset=1.0", "load_exceeds_charge"),
        ("tp4056", {}, "chrg=dark done=lit bat=3.55 vin=5.0 ibat=0", "no_recharge"),
        ("tp4056", {}, "vin=12.1", "input_overvoltage"),
        ("tp4056", {"r_iset": "1k2"}, "chrg=lit vin=5.0 bat=3.7 iset=1.0 iin=0.3", "wrong_current_resistor"),
        ("tp4056", {"r_iset": "1k2"}, "chrg=lit vin=3.95 bat=3.7 ibat=0.2", "weak_input"),
        ("tp4056", {"r_iset": "1k2"}, "vin=5.2 bat=3.5 iset=0.6 iin=0.6 chip=hot", "thermal_foldback"),
        ("tp4056", {"r_iset": "1k2"}, "chrg=lit bat=4.2 load=0.24 iin=0.25", "load_prevents_termination"),
        ("tp4056", {"r_iset": "1k2", "capacity": "200mAh"}, "chrg=lit bat=3.8", "charge_rate_high"),
        ("cn3068", {}, "chrg=blinking done=blinking", "battery_absent"),
        ("cn3140", {}, "chrg=dark vin=5.0 temp=0", "thermistor_short"),
        ("cn3791", {"v_mppt": 17}, "chrg=dark vin=9.2 bat=3.7", "mppt_set_too_high"),
        (
            "bq24075",
            {"r_iset": "1k"},
            "chrg=lit bat=3.7 vin=5.0 iin=0.47 iset=1.15 chip=cool",
            "input_limit_low",
        ),
        ("bq24072", {}, "chrg=blinking bat=3.9", "safety_timer_expired"),
        ("mcp73831", {}, "chrg=dim bat=4.18 bat@unplugged=4.18", "status_pin_loaded"),
    ],
)
def test_readings_that_show_a_fault_name_it_first(part, values, readings, cause):
    found = diagnose(readings, part, **values)
    assert found.causes[0].id == cause
    assert found.standing in ("suspect", "fail")


@pytest.mark.parametrize(
    ("reading", "cause"),
    [
        ("bat=4.35", "regulation_high"),
        ("cell=1.6", "battery_overdischarged"),
        ("cell=-3.7", "battery_reversed"),
        ("degrees=62", "battery_too_hot"),
    ],
)
@pytest.mark.parametrize("part", ["generic", "tp4056", "cn3791", "bq24074"])
def test_one_reading_is_enough_for_a_warning_and_no_test_then_charges_the_cell(cli, part, reading, cause):
    run = cli("diagnose", "--part", part, reading, "--format", "json")
    found = json.loads(run.out)
    assert run.status == 1
    assert found["causes"][0]["id"] == cause and found["causes"][0]["safety"]
    assert {test["condition"] for test in found["next"]} <= {"unplugged", "no-battery"}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    "reading", ["cell=4.4", "cell@8h=1.5", "cell=-3.7", "bat@unplugged=4.4", "degrees=70"]
)
def test_a_hazard_keeps_its_warning_beside_any_other_readings(reading, seed):
    draw = random.Random(f"{reading}{seed}")
    others = {
        "chrg": "lit dark dim",
        "done": "lit dark",
        "vin": "0 4.1 5 12",
        "ibat": "0 0.5",
        "temp": "0 3 5",
    }
    given = [f"{role}={draw.choice(own.split())}" for role, own in others.items() if draw.random() < 0.7]
    found = diagnose(" ".join([*given, reading]))
    assert any(cause.safety for cause in found.causes), given


def test_a_hazard_that_is_only_possible_gives_no_warning_and_no_wait_is_asked_before_bat():
    found = diagnose("chrg=dark done=dark")
    assert "battery_reversed" in [cause.id for cause in found.causes]
    assert not any(cause.safety for cause in found.causes)
    assert "1h" not in [test.condition for test in diagnose("chrg=lit").next]


def test_no_state_is_claimed_that_no_reading_shows():
    found = diagnose("bat=3.7 degrees=60")
    assert found.states == () and "pauses" not in found.headline
    assert not any("thermometer" in step for step in found.causes[0].next_steps)


def test_a_cheap_meter_is_allowed_for():
    assert diagnose("bat=4.33").causes
    assert not chargescope.diagnose("bat=4.33", part="tp4056", accuracy={"bat": "2%"}).causes


def readings_of_a_working_board(part, seed):
    """What a meter would show at some moment of a simulated charge."""
    draw, chip = random.Random(seed), specimen(part, seed)
    hours = draw.uniform(1.5, 5)
    cell = Cell(
        draw.uniform(2.4, 3.9), hours * chip["i_cc"], draw.uniform(0.03, 0.15) * chip.cells / chip["i_cc"]
    )
    run = simulate(chip, Scenario(3600 * 1.6 * hours, 3 * hours, cell, thermal_resistance=1.0))
    # A cell that is too large for the safety timer is a fault.
    time = draw.uniform(
        60, next((each.start for each in run.timeline if each.detail == "timeout"), run.times[-1])
    )
    state = next(each.state for each in run.timeline if each.start <= time < each.end)
    looks = {"low": "lit", "blink": "blinking"}
    readings = {pin: looks.get(pattern, "dark") for pin, pattern in chip.part.status[state].items()}
    for role in {"bat", "vin", "ibat", "iset", "temp"} & {"ibat", *chip.part.pins} & run.signals.keys():
        readings[role] = f"{np.interp(time, run.times, run.signals[role]):.3f}"
    return chip, {role: readings[role] for role in sorted(readings) if draw.random() < 0.8}


@pytest.mark.parametrize("seed", range(int(os.environ.get("DIAGNOSE_ROUNDS", "2"))))
@pytest.mark.parametrize("part", PARTS)
def test_a_working_board_gets_no_cause(part, seed):
    chip, readings = readings_of_a_working_board(part, 100 * seed + PARTS.index(part))
    found = chargescope.diagnose(readings, part=part, set=dict(chip.board.values))
    assert (found.causes, found.standing in ("pass", "marginal", "unobserved")) == ((), True), readings


def test_the_page_says_where_the_probes_go_and_ends_with_the_command(cli):
    run = cli("diagnose", *TP4056, "red=dark", "green=dark", "bat=3.7")
    page = " ".join(run.out.split())
    assert "red probe on VCC (pin 4), black probe on GND (pin 3)" in page
    assert "The red LED was taken as the charging LED" in page and "by bat=3.7" in page
    command = shlex.split(run.out.splitlines()[-1])
    assert command == ["chargescope", "diagnose", *TP4056, "red=dark", "green=dark", "bat=3.7", "vin="]
    assert "input_path_open" in cli(*command[1:-1], "vin=0").out


def test_readings_that_fit_a_working_charger_say_what_they_do_not_prove():
    found = diagnose("chrg=lit done=dark vin=5.1 bat=3.4")
    assert (found.standing, found.causes) == ("unobserved", ())
    assert "load_exceeds_charge" in found.not_ruled_out and found.next
    assert any("do not prove" in note for note in found.notes)


def test_readings_that_fit_nothing_name_the_one_to_take_again():
    found = diagnose("chrg=lit done=dark vin=5.0 source=5.05 bat=3.70 cell=3.69 iin=0.5 ibat=0.5 temp=7.5")
    assert "temp=7.5 does not fit" in found.headline and found.standing == "suspect"


def test_what_cannot_be_measured_is_not_asked_again():
    asked = diagnose("chrg=lit bat=3.7").next[0].role
    assert asked not in [test.role for test in diagnose(f"chrg=lit bat=3.7 {asked}=?").next]


@pytest.mark.parametrize(
    ("reading", "said"),
    [
        ("batt=3.7", "did you mean bat"),
        ("chrg=blinkng", "did you mean blinking"),
        ("bat@unpluged=3.7", "did you mean unplugged"),
        ("bat@8=3.7", "with its unit"),
        ("ibat=450", "did you mean 450mA"),
        ("temp=25", "did you mean degrees=25"),
        ("mppt=1.2", "has no MPPT pin"),
        ("bat=", "put your reading"),
        ("3.7", "write ROLE=VALUE"),
    ],
)
def test_a_slip_gets_one_message(cli, reading, said):
    run = cli("diagnose", *TP4056, reading)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1) and said in run.err


@pytest.mark.parametrize("typed", ["BAT=4,35", "bat = 4.35 V", "vbat=4350mV", "bat=4V35,", "ｂａｔ＝４.３５"])
def test_readings_as_people_type_them(typed):
    assert diagnose(typed).checks[1].measured == pytest.approx(4.35)


def test_damaged_readings_give_an_answer_or_one_message():
    draw = random.Random(0)
    for _ in range(150):
        text = list(
            draw.choice(["bat@8h=3.40", "ibat@no-load=20mA", "chrg=2.1V", "cell=none", "degrees=-5C"])
        )
        for _ in range(draw.randint(1, 2)):
            text[draw.randrange(len(text))] = draw.choice([*"@=?-.,e9 mµ\0", "", "1e-400", "nan"])
        try:
            json.dumps(chargescope.as_dict(diagnose("".join(text))), allow_nan=False)
        except chargescope.InputError as error:
            assert "\n" not in str(error)


def test_a_part_file_of_the_users_own(tmp_path):
    (path := tmp_path / "mine.toml").write_text(
        'format = 2\nextends = "tp4056"\nname = "Mine"\n[figures]\n'
        'v_reg = { min = "4.31 V", typ = "4.35 V", max = "4.39 V", where = "table" }\n'
    )
    assert not diagnose("bat=4.35", str(path)).causes


@pytest.mark.parametrize("output", ["csv", "junit"])
def test_the_formats_of_check(cli, output):
    run = cli("diagnose", "bat=4.4", "--format", output)
    assert run.status == 1 and "bat_max" in run.out and "Stop charging" in run.err


def test_on_a_terminal_it_asks_until_one_cause_stands():
    leader, follower = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-m", "chargescope", "diagnose", *TP4056, "chrg=dark", "done=dark", "bat=3.7"]
    with subprocess.Popen(command, stdin=follower, stdout=follower, stderr=follower) as process:
        os.close(follower)
        os.write(leader, b"nought\n0\n5.1\n\n")
        screen = b""
        while b"chargescope diagnose" not in screen or not screen.endswith(b"\n"):
            screen += os.read(leader, 4096)
    os.close(leader)
    assert process.returncode == 0
    assert b"cannot read 'nought'" in screen and b"Cause: " in screen
    assert screen.split()[-2:] == [b"vin=0", b"source=5.1"]


@pytest.mark.parametrize(
    ("content", "options", "readings"),
    [
        ("vbat\n4.35\n", (), ["bat=4.35"]),
        ("time,Battery (mV),CHRG\n0,4350,0\n", (), ["bat=4.35", "chrg=lit"]),
        ("Time;Voltage;red\n10:00;3,9;on\n12:30;4,35;on\n", (), ["bat=3.9", "chrg=on", "bat@9000s=4.35"]),
        ("t (min)\tbat\tcurrent\n0\t4.1\t450\n30\t4.35\t\n", (), ["ibat=450mA", "bat@1800s=4.35"]),
        ("Board two\n\nt,bat,ibat\nmin,V,mA\n0,3.9,450\n90,4.35,n/a\n", (), ["ibat=0.45", "bat@5400s=4.35"]),
        ("a,b\n2.175,7\n", ("--map", "bat=a:x2"), ["bat=4.35"]),
        ("bat,cell\n3.9,3.9\n4.35 V,4.35\n", (), ["bat=4.35 V", "cell=4.35"]),
    ],
)
def test_check_hands_one_or_two_rows_to_diagnose(cli, tmp_path, content, options, readings):
    (path := tmp_path / "typed.csv").write_text(content)
    run = cli("check", path, "--part", "tp4056", *options, "--format", "json")
    found = json.loads(run.out)
    assert set(readings) <= set(found["readings"])
    assert (run.status, found["causes"][0]["id"], found["timeline"]) == (1, "regulation_high", [])
    assert "read as a meter's readings" in found["notes"][0]


def test_a_row_names_the_columns_that_were_not_used(cli, tmp_path):
    (path := tmp_path / "typed.csv").write_text("vbat,operator\n4.35,Kim\n")
    notes = json.loads(cli("check", path, "--part", "tp4056", "--format", "json").out)["notes"]
    assert any(note.startswith("Not used: operator.") for note in notes)


@pytest.mark.parametrize(("held", "standing"), [(4.2, "pass"), (4.26, "marginal")])
def test_a_regulated_voltage_passes_unless_it_is_at_its_limit(held, standing):
    readings = f"chrg=lit done=dark vin=5.0 bat={held:.3f} cell={held:.3f} ibat=0.300 temp=0 iset=0.300"
    assert diagnose(f"{readings} bat@unplugged=4.17 degrees=25", r_iset="1k2").standing == standing
