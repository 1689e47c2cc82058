"""One charge in every shape of text file."""
# ruff: noqa: E501

import json

import numpy as np
import pytest
from shapes import ROWS, SHAPES, assert_is_the_charge, lines

import chargescope


@pytest.mark.parametrize("fast", [False, True], ids=["by line", "through Arrow"])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_is_the_same_charge(saved, monkeypatch, shape, fast):
    monkeypatch.setattr("chargescope.readers.text.Text.is_under", lambda *_: not fast)
    assert_is_the_charge(chargescope.check(saved(SHAPES[shape])))


def test_mqtt_without_times_takes_a_rate(saved):
    dump = lines("shed/vbat {v}", "shed/ibat {i}")
    assert_is_the_charge(chargescope.check(saved(dump), rate=0.05), began=None)


def test_a_long_serial_log_of_several_forms_is_read_whole(read):
    log = ["boot: 3\n"]
    for row in range(30_000):
        log.append(
            f"[{row}.5] #{row} vbat: {3000 + row % 999} mV  mode: {'Full' if row > 9000 else 'Not charging'}\n"
        )
        log += [f"[{row}.7] solar={row % 7 - 1.5}\n"] * (row % 3 == 0) + ["wifi lost\n"] * (row % 1000 == 0)
        log += [f"[{row}.9] late: 1\n"] * (row > 29_000)
    capture = read("".join(log))
    bat, mode, solar = capture.channels
    assert bat.mean == pytest.approx(3 + np.arange(30_000) % 999 / 1000)
    assert (mode.words.tolist(), mode.times[1] - bat.times[0]) == (["Not charging", "Full"], 9001)
    assert (solar.mean.tolist(), capture.unread) == (
        [row % 7 - 1.5 for row in range(0, 30_000, 3)],
        ("late",),
    )


def tasmota(number, degrees, unit):
    sensors = {
        "INA219": {"Voltage": 3.7},
        "AM2301": {"Temperature": degrees, "Humidity": 40, "DewPoint": degrees},
    }
    return {"Time": f"{ROWS[number][0]:%FT%T}", **sensors, "TempUnit": unit}


TASMOTA = {
    "JSON lines": lambda records: "".join(json.dumps(each) + "\n" for each in records),
    "MQTT": lambda records: "".join(f"tele/shed/SENSOR {json.dumps(each)}\n" for each in records),
    "status replies": lambda records: json.dumps([{"StatusSNS": each} for each in records]),
    "a table": lambda records: "time,vbat,Humidity,temp,dew_point,temp_unit\n" + "".join(
        "{Time},3.7,40,{AM2301[Temperature]},{AM2301[DewPoint]},{TempUnit}\n".format(**each) for each in records
    ),
}  # fmt: skip


@pytest.mark.parametrize("fast", [False, True], ids=["by line", "through Arrow"])
@pytest.mark.parametrize("shape", TASMOTA)
@pytest.mark.parametrize("units", ["FF", "CC", "FC", "CF"])
def test_temperatures_take_the_unit_beside_them(read, monkeypatch, shape, units, fast):
    monkeypatch.setattr("chargescope.readers.text.Text.is_under", lambda *_: not fast)
    degrees = {"C": 25.0, "F": 77.0}
    records = [tasmota(row, degrees[units[row // 30]], units[row // 30]) for row in range(60)]
    channels = [each for each in read(TASMOTA[shape](records)).channels if getattr(each, "unit", None)]
    assert [(each.unit, set(each.mean)) for each in channels] == [(f"°{units[0]}", {degrees[units[0]]})] * 2


def test_a_unit_holds_only_for_its_own_topic(read):
    topics = (("shed", 77, "F"), ("roof", 25, "C"))
    log = (
        f"tele/{name}/SENSOR {json.dumps(tasmota(row, *own))}\n" for row in range(9) for name, *own in topics
    )
    assert [each.unit for each in read("".join(log)).channels if "Temperature" in each.name] == ["°F", "°C"]
