import gzip
import io
import subprocess
from pathlib import Path

import pytest
from samples import BINARY, TEXT, archive, contents, saleae

from chargescope.board import Board
from chargescope.readers import capture_files, read_capture
from chargescope.support.errors import InputError

SAMPLES = BINARY | TEXT


@pytest.mark.parametrize("name", SAMPLES)
def test_each_form_is_read(read, name):
    content, duration, channels = SAMPLES[name]
    capture = read(content)
    assert contents(capture) == channels
    assert capture.duration == pytest.approx(duration, rel=1e-3)


@pytest.mark.parametrize("name", ["sigrok mixed, stored", "keysight", "vcd", "picoscope"])
def test_gzip_and_standard_input(read, monkeypatch, name):
    content, _, channels = SAMPLES[name]
    packed = gzip.compress(content.encode() if isinstance(content, str) else content)
    assert contents(read(packed)) == channels
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(packed)))
    piped = read_capture([Path("-")], Board())
    assert (contents(piped), piped.sources) == (channels, ())


@pytest.mark.parametrize(
    "form", ["srzip", "vcd", "csv", "csv:time=true", "csv:time=true:label=channel:dedup=true"]
)
def test_what_sigrok_cli_writes(program, tmp_path, form):
    source, output = tmp_path / "bits", tmp_path / "output"
    source.write_bytes(bytes([0] * 100 + [1] * 250 + [2] * 649 + [3]))
    sigrok, session = program("sigrok-cli"), tmp_path / "session.sr"
    subprocess.run(
        [sigrok, "-I", "binary:numchannels=2:samplerate=1000", "-i", source, "-o", session], check=True
    )
    subprocess.run([sigrok, "-i", session, "-O", form, "-o", output], check=True)
    assert contents(read_capture([output], Board())) == {"0": (0, [0.1, 0.35, 0.999]), "1": (0, [0.35])}


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (archive({"meta.json": "{}", "digital-0.bin": ""}), "export the raw data"),
        (archive({"xl/workbook.xml": ""}), "save it as CSV"),
        (b"\x01\xff\xff\xff" + bytes(100), "Rigol .wfm"),
        (b"\x89PNG\r\n", "picture"),
        (bytes(range(256)), "export the capture as CSV"),
        ('name,type,start_time,duration,"mosi"\n"SPI","result",7.9,0.1,5\n', "protocol"),
        ("Time [s],Packet ID,MOSI\n0.1,0,5\n0.2,0,6\n", "protocol"),
        ("Frequency (Hz),Gain (dB),Phase (deg)\n10,0,0\n100,-3,-45\n", "sweep"),
        ("time\tV(a)\nStep Information: R=1K  (Run: 1/2)\n0\t1\n1\t2\n", "stepped simulation"),
        ("time,vbat\n0,3,71\n1,3,72\n", "save it with semicolons"),
        ("Memory Length,3,\nSource,CH1,\nWaveform Data,\n87,\n90,\n99,\n", "converter's counts"),
        (",CH1,CH2\n1,3.5,0.1\n2,3.6,0.1\n3,3.7,0.1\n", "--rate"),
        ("Dear all,\nthe board is on its way.\n", "no rows of numbers"),
    ],
)
def test_what_is_no_capture_is_refused_with_advice(read, content, advice):
    with pytest.raises(InputError, match=advice):
        read(content)


def test_stretches_of_a_saleae_export_leave_a_gap(read):
    assert read(BINARY["saleae 1 digital"][0]).gaps == ((2, 5),)


def test_a_long_unavailable_is_a_gap_but_a_long_silence_is_not(read):
    states = [(0, 3.5), (1, 3.6), (2, 3.7), (3, "unavailable"), (20, 3.8), (21, 3.9), (59, 4.0)]
    rows = "".join(f"sensor.bat,{state},2025-01-01T00:{minute:02}:00Z\n" for minute, state in states)
    capture = read("entity_id,state,last_changed\n" + rows)
    assert capture.gaps == ((180, 1200),)
    assert capture.channels[0].held


def test_a_folder_is_one_capture_aligned_on_its_own_times(tmp_path):
    (tmp_path / "analog.csv").write_text("Time [s],CHRG,BAT\n-1,0.2,3.5\n0,0.2,3.6\n1,3.3,3.7\n")
    (tmp_path / "digital.csv").write_text("Time [s],CHRG\n-0.5,0\n0.25,1\n2,1\n")
    (tmp_path / "digital_1.bin").write_bytes(saleae(0, 0, "IddQd", 1, 0, 2, 1, 0.5))
    for name in ("board.toml", "LICENSE", "report.html", ".DS_Store"):
        (tmp_path / name).write_text("?")
    capture = read_capture([tmp_path], Board())
    assert contents(capture) == {
        "CHRG": (None, 0.2, 3.3), "BAT": (None, 3.5, 3.7),
        "CHRG [logic]": (0, [1.25]), "digital_1": (1, [1.5]),
    }  # fmt: skip
    assert capture.duration == 3
    assert capture.notes == ("Not read as captures: LICENSE, board.toml, report.html.",)
    assert len(capture_files(tmp_path).files) == 3


def test_other_channels_at_another_time_are_not_one_capture(tmp_path):
    for day in (1, 2):
        (tmp_path / f"{day}.csv").write_text(
            f"time,CH{day}\n2025-01-0{day} 10:00,3.5\n2025-01-0{day} 11:00,4\n"
        )
    with pytest.raises(InputError, match="chargescope batch"):
        read_capture([tmp_path], Board())
