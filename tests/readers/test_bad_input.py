"""Whatever the bytes, a reader gives a sound capture or a message."""

import gzip
import io
import os
import random
import zipfile

import numpy as np
import pytest
from samples import BINARY, TEXT, archive, saleae, session
from test_tables import SAVED

from chargescope.board import Board, load_board
from chargescope.capture import Logic
from chargescope.errors import InputError
from chargescope.parts import load_part
from chargescope.roles.survey import survey

# Raise it for a longer hunt.
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "15"))
SEEDS = {name: sample[0] for name, sample in (BINARY | TEXT).items()} | SAVED
PIECES = [
    b"", b"\n", b",", b";", b'"', b" ", b"-", b".", b":", b"#", b"0", b"9" * 30, b"e999", b"e-320", b"nan", b"\0" * 8,
    b"\xff" * 8, b"\xef\xbc\x93", b"\xc2\xb2", b"$end", b" -> ", b"=", b"(mV)", b"2025-02-30", b"25:61",
]  # fmt: skip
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
        piece = chance.choice(
            [*PIECES, chance.randbytes(end - start & 15), data[chance.randrange(len(data) + 1) :]]
        )
        data = data[:start] + piece + data[end:]
    return data


def assert_sound(capture):
    assert 0 < capture.duration < np.inf
    for channel in capture.channels:
        times = channel.edges if isinstance(channel, Logic) else channel.times
        assert ((times >= 0) & (times <= capture.duration * (1 + 1e-9))).all()
        assert (np.diff(times) >= 0).all()
        if not isinstance(channel, Logic):
            assert len(times) and np.isfinite([channel.low, channel.mean, channel.high]).all()


@pytest.mark.parametrize("name", SEEDS)
def test_fuzzed_captures(read, name):
    chance, seed = random.Random(name), SEEDS[name]
    for _ in range(ROUNDS):
        data = mutated(seed.encode() if isinstance(seed, str) else seed, chance)
        try:
            capture = read(data)
        except InputError as error:
            assert "capture: " in str(error)
        else:
            assert_sound(capture)
            survey(capture, Board(), GENERIC)


def test_fuzzed_board_files(tmp_path):
    seed = b'part = "cn3068"\nrate = 2\n[set]\nr_iset = 3k6\n[map]\nbat = "A:mV:x2"\n[accuracy]\nbat = "1%+2mV"\n'
    chance, path = random.Random(0), tmp_path / "board.toml"
    for _ in range(20 * ROUNDS):
        path.write_bytes(mutated(seed, chance))
        try:
            assert all(value >= 0 for value in load_board(path).values.values())
        except InputError as error:
            assert str(error).startswith(str(path))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,vbat\n", "no rows of numbers"),
        ("time,vbat\n0,3.7\n", "only one instant"),
        ("time,vbat\n0,nan\n1,nan\n", "no samples"),
        ("1," * 40_000, "bytes in a line"),
        ("time,v\n" + "0,1\n" * 80_000 + "1" * 3_000_000, "bytes in a line"),
        (("1," * 600 + "\n") * 3, "512 channels"),
        ("t,v\n0,3.7\n1e15,3.8\n", "seconds from first to last"),
        ("$timescale 1 us $end\n$comment never closed\n", r"before \$enddefinitions"),
        (TEXT["vcd"][0] + "#5 1#\n", "runs backwards after #10"),
        (saleae(0, 1, "dQQQ", 0, 1, 1, 2**60), "samples claimed"),
        (saleae(0, 1, "dQQQ", 0, 1, 1, 10**11), "cut short, with 0 of"),
        (saleae(0, 0, "IddQ", 0, 0, 1, 2**60), "edges"),
        (BINARY["dsview"][0][:-30], "cut short or damaged"),
        (gzip.compress(b"t,v\n0,1\n1,2\n")[:-10], "gzip"),
        (session("samplerate=1 Hz\nprobe1=A", {"logic-1": bytes(10**6)}, zipfile.ZIP_BZIP2), "when unpacked"),
        (session("samplerate=1 Hz\nprobe1=A", {"logic-1-1": b"\0", "logic-1-3": b"\1"}), "is missing"),
        (session("probe1=A", {"logic-1": b"\0\1"}), "--rate"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_flipped_bit_in_a_session_is_noticed(read):
    data = session("samplerate=1 Hz\nprobe1=A", {"logic-1": b"0000"}, zipfile.ZIP_STORED)
    with pytest.raises(InputError, match="logic-1: the archive is cut short or damaged"):
        read(data.replace(b"0000", b"0010"))
