"""One charge in many shapes of file, alone and beside a second device."""
# ruff: noqa: E501

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from samples import archive

START = datetime(2025, 5, 14, 23, 20, tzinfo=UTC)
SECONDS = np.arange(0, 6000, 20)
VOLTS = np.interp(SECONDS, [0, 4000], [3.6, 4.2]).round(4)
AMPS = (0.5 * np.exp(-np.maximum(SECONDS - 4000, 0) / 900)).round(4)
ROWS = [
    (START + timedelta(seconds=int(t)), v, i)
    for t, v, i in zip(SECONDS, VOLTS.tolist(), AMPS.tolist(), strict=True)
]


def lines(*forms, rows=ROWS, header=""):
    fields = (
        {
            "t": f"{t:%FT%TZ}",
            "date": f"{t:%a %b %e %T UTC %Y}",
            "ns": f"{t.timestamp():.0f}000000000",
            "v": v,
            "i": i,
            "w": v - 0.2,
        }
        for t, v, i in rows
    )
    return header + "".join(form.format(**each) + "\n" for each in fields for form in forms)


RECORDS = [
    {"at": {"time": f"{t:%FT%TZ}"}, "battery": {"voltage": v, "current": i}, "mcu": {"voltage": 3.3}}
    for t, v, i in ROWS
]
SHAPES = {
    "sensors take turns": lines("{t},vbat,{v}", "{t},ibat,{i}", header="when,what,how much\n"),
    "sensors one after another": lines("bat_voltage;{v};{t}", header="Name;Wert;Zeit\n") + lines("charge_current;{i};{t}"),
    "a sensor named like a state": lines("{t},vbat,{v}", "{t},ichg,{i}", header="when,what,val\n"),
    "no header": lines("{t},battery voltage,{v}", "{t},battery current,{i}"),
    "units in a column": lines("{t},Battery,{v},V", "{t},Charge,{i},A", header="time,sensor,value,unit\n"),
    "units in the cells": lines("{t},vbat,{v} V", "{t},ibat,{i} A", header="time,key,value\n"),
    "words among the values": lines("{t},vbat,{v}", "{t},state,Charging", "{t},ibat,{i}", header="ts,metric,value\n"),
    "an InfluxDB query": lines(
        ",_result,0,{t},{v},voltage,battery,shed", ",_result,1,{t},{i},current,battery,shed",
        header="#group,false,false,false,false,true,true,true\n,result,table,_time,_value,_field,_measurement,host\n",
    ),
    "a date, then a block": lines("{date}", "NAME=battery", "VOLTAGE_NOW={v}", "CURRENT_NOW={i}"),
    "an ISO date, then a line": lines("{t}", "vbat: {v}, ibat: {i}"),
    "MQTT": lines("{t} shed/battery/voltage {v}", "{t} shed/status online", "{t} shed/battery/current {i}"),
    "MQTT with JSON": lines('{t} tele/shed/SENSOR {{"INA219":{{"Voltage":{v},"Current":{i}}}}}'),
    "line protocol": lines("battery,host=a voltage={v},current={i},ok=1i {ns}", "cpu,host=a voltage=1.2 {ns}"),
    "JSON lines": "".join(json.dumps(record) + "\n" for record in RECORDS),
    "JSON, a reading a line": lines('{{"ts":"{t}","sensor":"vbat","value":{v}}}', '{{"ts":"{t}","sensor":"ibat","value":{i}}}'),
    "a JSON document": json.dumps({"name": "shed", "feeds": RECORDS}, indent=1),
    "a JSON list in one line": json.dumps(RECORDS),
    "a cycler": "".join(f"Setting {n}:,{n}\n" for n in range(30)) + "Year,Test,Cell\n2019,187,1\n"
    + lines("187,1,{t},{v},{i},4.2", header="Test,Cell,Real Time,Voltage (V),Current (A),Set Voltage (V)\n"),
    "files in a zip": archive({f"log{n}.csv": lines("{t},{v},{i}", rows=ROWS[25 * n :][:25], header="time,vbat,ibat\n") for n in range(12)}),
}  # fmt: skip


def assert_is_the_charge(result, began=START, rows=slice(None)):
    for role, values in (("bat", VOLTS), ("ibat", AMPS)):
        channel = result.signals.analog[role]
        assert channel.times == pytest.approx(SECONDS[rows] - SECONDS[rows][0], abs=0.01)
        assert channel.mean == pytest.approx(values[rows])
    assert (result.start_time, result.signals.gaps) == (began, ())


TWO_DEVICES = {
    "by name": lines("{t},shed,{v},{i}", "{t},roof,{w},{i}", header="time,host,vbat,ibat\n"),
    "by number": lines("{t},7,{v},{i}", "{t},9,{w},{i}", header="time,node_id,vbat,ibat\n"),
    "taking turns": lines("{t},shed,{v},{i}", "{t},roof,{w},{i}", header="time,who,vbat,ibat\n"),
    "one after the other": lines("{t},shed,{v},{i}", header="time,who,vbat,ibat\n") + lines("{t},roof,{w},{i}"),
    "by a number under any heading": lines("{t},7,{v},{i}", "{t},9,{w},{i}", header="time,who,vbat,ibat\n"),
    "a mesh's senders": lines('{{"from":71,"voltage":{v},"current":{i},"timestamp":{ns}}}', '{{"from":95,"voltage":{w},"current":{i},"timestamp":{ns}}}'),
    "named like sources": lines("{t},battery,{v},{i}", "{t},solar,{w},{i}", header="time,source,voltage,current\n"),
    "speakers": lines("{t} Node 1: vbat={v} ibat={i}", "{t} Node 2: vbat={w} ibat={i}"),
    "topics with blanks": lines('{t} z/Old Shed {{"vbat":{v},"ibat":{i}}}', '{t} z/New Roof {{"vbat":{w},"ibat":{i}}}'),
    "a console's topics": lines('{t} MQT: tele/shed/SENSOR = {{"vbat":{v},"ibat":{i}}}', '{t} MQT: tele/roof/SENSOR = {{"vbat":{w},"ibat":{i}}}'),
    "beside a column named channel": lines("{t},3,{v},{i},{w}", header="time,channel,ch1_vbat,ch1_ibat,ch2_vbat\n"),
    "a tag": lines("power,site=shed vbat={v},ibat={i} {ns}", "power,site=roof vbat={w},ibat={i} {ns}"),
    "a JSON key": lines('{{"time":"{t}","dev":"3fa2","vbat":{v},"ibat":{i}}}', '{{"time":"{t}","dev":"3fb7","vbat":{w},"ibat":{i}}}'),
    "topics": lines("{t} home/shed/vbat {v}", "{t} home/shed/ibat {i}", "{t} home/roof/vbat {w}", "{t} home/roof/ibat {i}"),
    "entities": lines(
        "sensor.shed_battery_voltage,{v},{t}", "sensor.shed_charge_current,{i},{t}",
        "sensor.roof_battery_voltage,{w},{t}", header="entity,state,time\n",
    ),
    "beside the sensor": lines("{t},shed,vbat,{v}", "{t},shed,ibat,{i}", "{t},roof,vbat,{w}", header="time,device,field,value\n"),
    "files in a zip": archive({f"{name}.csv": lines(form, header="time,vbat,ibat\n") for name, form in (("a_shed", "{t},{v},{i}"), ("b_roof", "{t},{w},{i}"))}),
}  # fmt: skip
