"""Several files that are one capture."""

import gzip
import json

import numpy as np
import pytest
from samples import archive
from shapes import (
    AMPS,
    RECORDS,
    ROWS,
    SECONDS,
    START,
    VOLTS,
    assert_is_the_charge,
    lines,
)

import chargescope
from chargescope.board import Board
from chargescope.readers import capture_files, read_capture


@pytest.mark.parametrize(
    ("spelling", "began"), [("{t:%FT%TZ}", START), ("{t:%T}", START.time()), ("{restarted}", None)]
)
def test_a_loggers_consecutive_files_are_one_capture(saved, tmp_path, spelling, began):
    for number in range(12):
        rows = enumerate(ROWS[25 * number :][:25])
        cells = (f"{spelling.format(t=t, restarted=20 * row)},{v},{i}\n" for row, (t, v, i) in rows)
        saved("time,vbat,ibat\n" + "".join(cells), f"LOG{number}.CSV")
    assert_is_the_charge(chargescope.check(tmp_path), began)


def test_rotated_files_are_joined_in_the_order_of_their_counts(saved, tmp_path):
    for start, name in ((0, "log.2.csv"), (100, "log.1.csv"), (200, "log.csv")):
        rows = np.column_stack([SECONDS, VOLTS, AMPS])[start:][:100]
        saved("time_s,vbat,ibat\n" + "".join(f"{t},{v},{i}\n" for t, v, i in rows), name)
    assert_is_the_charge(chargescope.check(tmp_path), began=None)


@pytest.mark.parametrize("packed", [False, True], ids=["a folder", "a zip"])
@pytest.mark.parametrize(
    "names",
    [
        ("LOG8.CSV", "LOG9.CSV", "LOG10.CSV"),
        ("log.csv.2.gz", "log.csv.1", "log.csv"),
        ("log-2025-05-14.txt", "log-2025-05-15.txt", "log.txt"),
        ("xaa", "xab", "xac"),
    ],
    ids=lambda names: names[0],
)
@pytest.mark.parametrize(("form", "began"), [("{t:%FT%TZ}", START), ("{ms}", None)])
def test_rotated_files_take_the_header_of_the_first(saved, tmp_path, names, packed, form, began):
    rows = [
        f"{v},{form.format(t=t, ms=1000 * (t - START).seconds)},{1000 * i:.1f}\n".encode() for t, v, i in ROWS
    ]
    parts = [b"vbat,time_ms,ibat_mA\n" + b"".join(rows[:150]), b"".join(rows[150:-1]), rows[-1]]
    files = {
        name: gzip.compress(part) if ".gz" in name else part for name, part in zip(names, parts, strict=True)
    }
    for name, content in ({"logs.zip": archive(files)} if packed else files).items():
        saved(content, name)
    assert_is_the_charge(chargescope.check(tmp_path), began)


def test_another_instruments_file_takes_no_header(saved, tmp_path):
    saved(lines("{t},{v}", header="time,vbat_V\n"), "meter.csv")
    saved(lines("{t},{i}"), "shunt.csv")
    assert [each.name for each in read_capture([tmp_path], Board()).channels] == ["vbat_V", "col2"]


@pytest.mark.parametrize(
    "spelled",
    [
        json.dumps,
        lambda records: json.dumps({"feeds": records}, indent=1),
        lambda records: "".join(json.dumps(record) + "\n" for record in records),
    ],
    ids=["lists", "documents", "lines"],
)
def test_a_folder_of_json_files_is_one_capture(saved, tmp_path, spelled):
    for day in range(3):
        saved(spelled(RECORDS[100 * day :][:100]), f"day{day}.JSON")
    saved("Logs of the shed", "README.md")
    assert_is_the_charge(chargescope.check(tmp_path))


@pytest.mark.parametrize("beside", ["log.csv", "index.html", "unit1/log.csv"])
def test_json_beside_captures_or_reports_is_no_capture(saved, tmp_path, beside):
    (tmp_path / beside).parent.mkdir(exist_ok=True)
    saved("?", beside)
    assert saved("{}", "result.json") in capture_files(tmp_path).skipped
