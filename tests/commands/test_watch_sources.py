"""`watch`, fed by a stand-in for a file, a pipe, a kernel sensor and a sigrok driver."""

import json
import signal
import time
from types import SimpleNamespace

import pytest
from watching import BOARD, LINES, PATIENCE_S, posix_only

from chargescope import InputError
from chargescope.board import Board
from chargescope.live import kernel, sigrok
from chargescope.readers import read_capture


@pytest.mark.parametrize("how", [pytest.param("moved", marks=posix_only), "emptied"])
def test_a_growing_file_is_followed_through_its_rotation(watch, tmp_path, how):
    (log := tmp_path / "log.csv").write_bytes(b"".join(LINES[:2000]))
    live = watch(log, *BOARD, "--until", "done")
    live.heard('"cv"')
    if how == "moved":
        log.rename(tmp_path / "log.1")
    log.write_bytes(b"".join(LINES[2000:2200]))

    assert live.ended() == 1
    assert live.recording.read_bytes() == b"".join(LINES[:2200])


@pytest.mark.parametrize(
    ("heading", "line"),
    [
        (b"vbat,ibat_mA\n", b"%.3f,%d\n"),
        (b"", b"Vbat: %.3f V, Current: %d mA\r\n"),
        (b"", b'{"vbat": %.3f, "current_mA": %d}\n'),
    ],
)
def test_lines_without_a_time_get_the_computers(watch, heading, line):
    live = watch("-", "--part", "tp4056")
    live.process.stdin.write(heading)
    for count in range(40):
        live.process.stdin.write(line % (3.8 + 0.002 * (count % 2), 500 + count % 3))
        time.sleep(0.03)
        live.recorded(count + 1 + bool(heading))
    live.process.stdin.close()

    assert live.ended() == 0
    assert live.recording.read_bytes().startswith(b"[20")
    # A busy machine may leave a gap between two stamps.
    assert {segment["state"] for segment in live.events[-1]["timeline"]} - {"unknown"} == {"charging"}


@pytest.mark.parametrize(
    ("files", "roles"),
    [
        (
            {
                "name": "ina226",
                "in0_input": 5,
                "in1_input": 3812,
                "curr1_input": 498,
                "power1_input": 1900000,
            },
            {"bat", "ibat"},
        ),
        (
            {
                "type": "Battery",
                "voltage_now": 3812000,
                "current_now": 498000,
                "temp": 251,
                "status": "Charging",
            },
            {"bat", "ibat", "degrees", "status"},
        ),
        (
            {"type": "USB", "voltage_now": 3812000, "current_now": 498000, "online": 2},
            {"bat", "ibat", "power"},
        ),
    ],
)
@posix_only
def test_the_kernels_sensors_are_polled_in_their_own_units(watch, tmp_path, files, roles):
    (folder := tmp_path / "sensor").mkdir()
    for name, content in files.items():
        (folder / name).write_text(f"{content}\n")
    live = watch(folder, "--rate", "20", "--part", "generic")
    live.recorded(40)

    assert live.ended(signal.SIGINT) == 0
    assert {each["role"] for each in live.events[-1]["channels"]} == roles
    measured = {check["id"]: check["measured"] for check in live.events[-1]["checks"]}
    assert (measured["bat_max"], measured["i_cc"]) == pytest.approx((3.812, 0.498))


@pytest.mark.parametrize(
    ("kind", "online", "present"),
    [("USB", "2", "1"), ("Mains", "1", "1"), ("USB_PD", "0", "0"), ("USB", "", "")],
)
def test_a_chargers_node_does_not_say_what_it_measures(tmp_path, kind, online, present):
    files = {"type": kind, "voltage_now": 4344000, "current_now": -450000, "online": online}
    for name, content in files.items():
        (tmp_path / name).write_text(f"{content}\n")
    assert {sensor.heading: sensor.cell() for sensor in kernel.sensors_in(tmp_path)} == {
        "voltage (V)": "4.344",
        "current (A)": "-0.45",
        "input present": present,
    }


@pytest.mark.parametrize("online", [1, 2])
def test_a_recording_with_the_first_releases_headings_still_opens(cli, tmp_path, online):
    rows = "".join(f"2025-05-14T12:00:{second:02}.000,5.02,0.48,Charging,{online}\n" for second in range(60))
    (path := tmp_path / "old.log").write_text(
        "time,input voltage (V),input current (A),status,input present\n" + rows
    )
    roles = {each["role"] for each in json.loads(cli("check", path, "--format", "json").out)["channels"]}
    assert {"vin", "status"} <= roles


@pytest.mark.parametrize(
    ("channels", "maps"),
    [
        ("logic_channels=2:analog_channels=0", ["chrg=D0"]),
        ("logic_channels=0:analog_channels=2", ["vin=A1"]),
        ("logic_channels=2:analog_channels=2", ["chrg=D0", "vin=A1"]),
    ],
)
@posix_only
def test_sigroks_demo_driver(watch, program, channels, maps):
    program("sigrok-cli")
    live = watch(
        f"sigrok:demo:{channels}",
        "--rate",
        "200",
        "--part",
        "generic",
        *(f"--map={each}" for each in maps),
    )
    live.until(lambda: seconds_in(live.recording) > 3)

    assert live.ended(signal.SIGINT) in (0, 1), live.process.stderr.read()
    assert [each["role"] for each in live.events[-1]["channels"]] == [each.split("=")[0] for each in maps]
    assert 3 < live.events[-1]["duration"] < 2 * PATIENCE_S


def seconds_in(recording):
    try:
        return read_capture([recording], Board()).duration
    except InputError:
        return 0


@pytest.mark.parametrize("with_bits", [False, True], ids=["a meter", "beside an analyzer"])
@pytest.mark.parametrize("flags", ["DC HOLD AUTO", "AC RMS", "DC AUTO REL"])
def test_a_meters_flagged_readings_are_left_out(monkeypatch, tmp_path, flags, with_bits):
    def lines():
        yield "Acquisition with 2/2 channels at 1 Hz"
        for second in range(300):
            monkeypatch.setattr(sigrok, "time", SimpleNamespace(monotonic=lambda now=1 + second: now))
            yield f"P1: 12.5 mV {flags}" if 100 <= second < 200 else "P1: 3.800 V DC AUTO"
            yield "D0:1" * with_bits

    pieces = list(sigrok._converted(lines()))
    (path := tmp_path / "recording").write_text("".join(each for each in pieces if isinstance(each, str)))
    (meter,) = (each for each in read_capture([path], Board()).channels if each.name.startswith("P1"))
    (note,) = (each.message for each in pieces if not isinstance(each, str))

    assert (set(meter.mean), meter.holes) == ({3.8}, (pytest.approx((99.5, 200), abs=0.6),))
    assert note.split()[5] in {"HOLD", "AC", "REL"} & set(flags.split())
