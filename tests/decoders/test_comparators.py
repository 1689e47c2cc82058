"""What one bit each of ISET, TEMP, BAT and VIN adds."""

import pytest
from stack import FINISHED, run, texts
from waves import CHARGING, DONE, OFF

ALL = ("chrg", "done", "iset", "temp", "bat", "vin")


def board(levels, seconds, iset=0, temp=1, bat=1, vin=1):
    return [(*levels, iset, temp, bat, vin, seconds)]


def test_comparators_refine_a_healthy_charge():
    steps = (
        board((0, 0), 3, temp=0, bat=0, vin=0)
        + board(CHARGING, 0.01, temp=0, bat=0)
        + board(CHARGING, 30, bat=0)
        + board(CHARGING, 30, iset=1)
        + board(OFF, 30, temp=0)
        + board(CHARGING, 30, iset=1)
        + (board(CHARGING, 0.05) + board(CHARGING, 0.05, iset=1)) * 20
        + board(CHARGING, 30)
        + board(DONE, 30)
    )
    outputs = run(steps, roles=ALL)
    assert texts(outputs, *FINISHED, "transition") == [
        "Off: no input", "Charging: precharge", "Charging: full current", "Off: too hot",
        "Charging: full current", "Charging: reduced current", "Done",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("fault", "text"),
    [
        (board(DONE, 5, bat=0), "done while the battery is under the precharge threshold"),
        (board(CHARGING, 5, iset=1, temp=0), "charging goes on while TEMP says too hot"),
        (board(CHARGING, 5, iset=1, vin=0), "current flows without an input"),
        (board(CHARGING, 5, iset=1, bat=0), "full current into a flat battery, with no precharge"),
    ],
)
def test_comparators_prove_faults(fault, text):
    outputs = run(board(CHARGING, 5, bat=0) + fault, roles=ALL)
    assert texts(outputs, "transition") == [f"Illegal transition: {text}"]


@pytest.mark.parametrize("spare", [0, 1])
def test_spare_inputs_are_no_comparators(spare):
    steps = [step for levels in (OFF, CHARGING, DONE) for step in board(levels, 5, *[spare] * 4)]
    assert texts(run(steps, roles=ALL), *FINISHED, "transition") == ["Off", "Charging", "Done"]


def test_a_grounded_temp_pin_is_not_heat_where_it_turns_monitoring_off():
    outputs = run(board(CHARGING, 5, iset=1, temp=0), roles=ALL)
    assert texts(outputs, *FINISHED, "transition") == ["Charging: full current"]
