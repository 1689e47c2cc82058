"""`--where`, `--from` and `--to` select one device and one period."""

import json
import re
import shlex
from datetime import timedelta

import numpy as np
import pytest
from shapes import ROWS, SHAPES, START, TWO_DEVICES, VOLTS, assert_is_the_charge, lines

import chargescope


def offered(run):
    return [shlex.split(option) for option in re.findall(r"--where (?:'[^']+'|[^\s,;]+(?<!\.))", run.err)]


@pytest.mark.parametrize("fast", [False, True], ids=["by line", "through Arrow"])
@pytest.mark.parametrize("shape", TWO_DEVICES)
def test_two_devices_are_never_merged(cli, saved, monkeypatch, shape, fast):
    monkeypatch.setattr("chargescope.readers.text.Text.is_under", lambda *_: not fast)
    path = saved(TWO_DEVICES[shape])
    run = cli("check", path)
    first, second = (dict([option[1].split("=")]) for option in offered(run)[:2])
    assert run.status == 2
    assert_is_the_charge(chargescope.check(path, where=first))
    assert chargescope.check(path, where=second).signals.analog["bat"].mean == pytest.approx(VOLTS - 0.2)


def test_words_that_the_readings_take_no_notice_of_are_no_devices(saved):
    winds = np.random.default_rng(0).choice(["N", "NE", "SW"], len(ROWS))
    log = "".join(lines("{t},{v},{i}," + wind, rows=[row]) for wind, row in zip(winds, ROWS, strict=True))
    assert_is_the_charge(chargescope.check(saved("time,vbat,ibat,wind\n" + log)))


def test_files_of_two_devices_are_not_joined(cli, saved, tmp_path):
    for name, rows in (("shed", ROWS[:150]), ("roof", ROWS[150:])):
        saved(lines("{t},{v},{i}," + name, rows=rows, header="time,vbat,ibat,host\n"), f"{name}.csv")
    assert offered(cli("check", tmp_path))[:2] == [["--where", "host=shed"], ["--where", "host=roof"]]
    assert_is_the_charge(chargescope.check(tmp_path, where={"host": "shed"}), rows=slice(150))
    assert_is_the_charge(chargescope.check(tmp_path, where={"host": "*"}))


def test_a_device_that_is_not_there_is_named(saved):
    with pytest.raises(chargescope.InputError, match=r"did you mean shed\?"):
        chargescope.check(saved(TWO_DEVICES["by name"]), where={"host": "shad"})


@pytest.mark.parametrize(
    ("since", "until"),
    [
        ("30min", "1h"),
        ("1800", "0h60min"),
        ("2025-05-14 23:50", "2025-05-15T02:20+02:00"),
        ("23:50", "00:20"),
    ],
)
def test_a_window(cli, saved, since, until):
    path, began = saved(TWO_DEVICES["by name"]), START + timedelta(minutes=30)
    board = saved(f'from = "{since}"\nto = "{until}"\n[where]\nhost = "shed"\n', "board.toml")
    assert_is_the_charge(chargescope.check(path, board=board), began, slice(90, 181))
    assert_is_the_charge(
        chargescope.check(path, where={"host": "shed"}, from_=since, to=until), began, slice(90, 181)
    )
    run = cli("check", path, "--where", "host=shed", "--from", since, "--to", until, "--format", "json")
    assert json.loads(run.out).items() >= {"duration": 1800, "start_time": began.isoformat()}.items()


@pytest.mark.parametrize(
    ("since", "message"), [("3h", "it lasts 1 h 40 min from 2025-05-14"), ("soon", "takes a duration")]
)
def test_a_window_that_cannot_be(saved, since, message):
    with pytest.raises(chargescope.InputError, match=message):
        chargescope.check(saved(SHAPES["MQTT"]), from_=since)
