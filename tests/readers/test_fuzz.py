"""Whatever the bytes, each parser gives a sound result or a message. FUZZ_ROUNDS=600 hunts for longer."""

import gzip
import io
import os
import random
import zipfile

import firmware
import numpy as np
import pytest
from samples import BINARY, TEXT, archive
from shapes import SHAPES, TWO_DEVICES
from test_limits import open_document, workbook
from test_tables import SAVED

from chargescope.board import Board, load_board
from chargescope.capture import Analog, Logic
from chargescope.parts import load_part
from chargescope.readers import read_capture
from chargescope.roles.survey import survey
from chargescope.support.errors import InputError
from chargescope.support.files import data_folder

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "15"))
SEEDS = {name: sample[0] for name, sample in (BINARY | TEXT).items()} | SAVED
SEEDS["gzip"] = gzip.compress(SAVED["title"].encode(), mtime=0)
# The first lines of each shape are enough, and keep a round short.
SEEDS |= {name: text[:1500] for name, text in (SHAPES | TWO_DEVICES).items() if isinstance(text, str)}
SEEDS["zip"] = archive(
    {"log1.csv": SEEDS["no header"], "log2.csv": SEEDS["no header"].replace("-14T", "-15T")}
)
SEEDS |= firmware.SEEDS
SEEDS |= {"xlsx": workbook("D40"), "ods": open_document("")}
PIECES = [
    b"", b"\n", b",", b";", b'"', b" ", b"-", b".", b":", b"#", b"(", b"/", b"*", b"=", b"0", b"9" * 30,
    b"e999", b"e-320", b"e25", b"nan", b"\0" * 8, b"\xff" * 8, "３".encode(), "²".encode(), b"$end", b" -> ",
    b"(mV)", b"2025-02-30", b"25:61",
]  # fmt: skip
BOARD = """format = 1
part = "cn3068"
rate = 2
encoding = "gbk"
set = { r_iset = 3k6, cells = 1, capacity = "800 mAh", r_tolerance = "1 %" }
[map]
bat = "A:mV:x2"
time = "col1:min"
[accuracy]
bat = "1%+2mV"
"""
GENERIC = load_part("generic")


def mutated(data, chance):
    if data.startswith(b"PK") and chance.random() < 0.7:
        with zipfile.ZipFile(io.BytesIO(data)) as file:
            members = {name: file.read(name) for name in file.namelist()}
        name = chance.choice(list(members))
        return archive(members | {name: mutated(members[name], chance)})
    for _ in range(chance.choice([1, 1, 2, 5])):
        start = chance.randrange(len(data) + 1)
        end = start + chance.choice([0, 0, 1, 1, 8, 40, len(data)])
        own = data[chance.randrange(len(data) + 1) :]
        data = data[:start] + chance.choice([*PIECES, chance.randbytes(end - start & 15), own]) + data[end:]
    return data


def mutants(seed, path, rounds=ROUNDS):
    """The file at `path`, damaged anew each round. After a failure it holds the culprit."""
    seed = seed.encode() if isinstance(seed, str) else seed
    chance = random.Random(seed)
    for _ in range(rounds):
        path.write_bytes(mutated(seed, chance))
        yield path


def assert_sound(capture):
    assert 0 <= capture.duration < np.inf and (capture.duration or capture.traffic)
    if traffic := capture.traffic:
        assert (np.diff(traffic.times) >= 0).all() and (np.diff(traffic.bounds) > 0).all()
    for channel in capture.channels:
        times = channel.edges if isinstance(channel, Logic) else channel.times
        assert ((times >= 0) & (times <= capture.duration * (1 + 1e-9))).all()
        assert (np.diff(times) >= 0).all()
        if isinstance(channel, Analog):
            assert len(times) and np.isfinite([channel.low, channel.mean, channel.high]).all()


@pytest.mark.parametrize("fast", [False, True], ids=["by line", "through Arrow"])
@pytest.mark.parametrize("name", SEEDS)
def test_captures(tmp_path, monkeypatch, name, fast):
    if fast:
        monkeypatch.setattr("chargescope.readers.text.Text.is_under", lambda text, size: False)
    for path in mutants(SEEDS[name], tmp_path / "capture", ROUNDS // 3 if fast else ROUNDS):
        try:
            capture = read_capture([path], Board())
        except InputError as error:
            assert str(error).startswith(str(path))
        else:
            assert_sound(capture)
            survey(capture, Board(), GENERIC)


@pytest.mark.parametrize("example", ["blink", "no-battery", "whole-charge"])
def test_damaged_examples_through_the_whole_check(cli, tmp_path, example):
    folder = data_folder("captures") / example
    for path in mutants(next(folder.glob("capture.*")).read_bytes(), tmp_path / "capture"):
        run = cli("check", path, "--board", folder / "board.toml")
        assert bool(run.out) == (run.status in (0, 1))
        assert run.err.startswith(f"chargescope: {path}: ") == (run.status == 2)


@pytest.mark.parametrize("name", firmware.SEEDS)
def test_a_damaged_bus_through_the_whole_check(cli, tmp_path, name):
    chips = ["--device", "sbs", "--set", "cells=2"] if name == "SMBus" else ["--part", "bq24195"]
    for path in mutants(firmware.SEEDS[name], tmp_path / "capture"):
        run = cli("check", path, *chips, *["--rate", "1e6"] * ("annotations" in name))
        assert bool(run.out) == (run.status in (0, 1))
        assert run.err.startswith(f"chargescope: {path}: ") == (run.status == 2)


def test_board_files(tmp_path):
    for path in mutants(BOARD, tmp_path / "board.toml", 20 * ROUNDS):
        try:
            assert all(0 <= value < np.inf for value in load_board(path).values.values())
        except InputError as error:
            assert str(error).startswith(str(path))


@pytest.mark.parametrize("name", ["cn3140", "cn3791", "bus/bq25180", "bus/axp192"])
def test_part_files(tmp_path, name):
    seed = (data_folder("validators") / f"{name}.toml").read_bytes()
    for path in mutants(seed, tmp_path / "part.toml", 4 * ROUNDS):
        try:
            part = load_part(path)
            limits = [part.limit(key, {"r_iset": 2000, "r_cs": 0.1}) for key in part.figures]
        except InputError as error:
            assert str(path) in str(error)
        else:
            assert all(np.isfinite(limit.range.typ) for limit in limits if limit)


def test_an_archive_whose_member_has_no_name_is_damaged(tmp_path):
    (tmp_path / "logs.zip").write_bytes(archive({"Q": SAVED["title"]}).replace(b"\0Q", b"\0\0"))
    with pytest.raises(InputError, match="damaged"):
        read_capture([tmp_path / "logs.zip"], Board())


def test_a_line_that_quoting_never_mends_is_refused(tmp_path):
    (tmp_path / "board.toml").write_text("set = { a = 'x'=0" + '%"=\\"=\x02' * 12 + "', b = 'x' }", "utf-8")
    with pytest.raises(InputError, match="line 1"):
        load_board(tmp_path / "board.toml")
