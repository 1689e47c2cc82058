"""Damaged and oversized files are refused with their cause."""

import bz2
import gzip
import lzma
import zipfile

import pytest
from samples import BINARY, TEXT, archive, saleae, session

from chargescope.support.errors import InputError

LONG_LOG = "time,v\n" + "".join(f"{row},1\n" for row in range(80_000))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,vbat\n", "no rows of numbers"),
        ("time,vbat\n0,3.7\n", "only one instant"),
        ("time,vbat\n0,nan\n1,nan\n", "no samples"),
        ("1," * 40_000, "bytes in a line"),
        (LONG_LOG + "1" * 3_000_000, "bytes in a line"),
        (LONG_LOG + "x" * 70_000 + "\n90000,1\n", "bytes in a line"),
        ("a line of prose\n" * 20_000 + LONG_LOG, "within the limit of 256 KiB"),
        ("1,2,3\n2,3,4\n3,4,5\n" + "a line of prose\n" * 20_000 + LONG_LOG, "within the limit of 256 KiB"),
        (("1," * 600 + "\n") * 3, "512 channels"),
        ("t_s,v\n0,3.7\n5e10,3.8\n", "seconds from first to last"),
        ("$timescale 1 us $end\n$comment never closed\n", r"before \$enddefinitions"),
        (TEXT["vcd"][0] + "#5 1#\n", "runs backwards after #10"),
        ("$timescale 1 us $end\n" + "$scope module a $end\n" * 50 + "$enddefinitions $end\n", "40 scopes"),
        (
            "$timescale 1 us $end $var wire 1 ! A $end $enddefinitions $end\n"
            + "".join(f"#{2 * n} 1!\n#{2 * n + 1} x!\n" for n in range(100_100)),
            "100,000 gaps",
        ),
        (lzma.compress(LONG_LOG.encode())[:-40], "xz -dc"),
        (bz2.compress(LONG_LOG.encode())[:-40], "bzip2 -dc"),
        (
            archive({"inner.zip": archive({"log.csv": LONG_LOG})}),
            "inner.zip: this is an archive inside an archive",
        ),
        (archive({"photo.png": "?"}), "holds no capture"),
        (archive({"xl/workbook.xml": "?"}), "no workbook that can be read"),
        ('[{"time": 1, "vbat": 3.7},\n{"time": ', "its JSON is damaged"),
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


def test_a_file_that_is_mostly_not_a_table_is_given_up(read, monkeypatch):
    monkeypatch.setattr("chargescope.readers.table.sheet.MAX_SKIPPED_LINES", 10)
    with pytest.raises(InputError, match="limit of 10 lines unlike the table's rows"):
        read("time,v\n" + "".join(f"{row},3.7\nretrying\n" for row in range(20)))


@pytest.mark.parametrize(
    ("content", "status"),
    [
        ("time_s,vbat\n" + "".join(f"{row},3.7\n" for row in range(50)), 0),
        ("time_s,vbat,ibat,chrg\n" + "".join(f"{row},0,0,0\n" for row in range(50)), 0),
        ("time_s,vbat,ibat\n0,3.7,0.5\n1,3.7,0.5\n", 0),
        ("time_s,vbat,ibat\n" + "".join(f"{row},3.7,nan\n" for row in range(50)), 0),
        ("time_s,vbat\n5,3.7\n5,3.8\n5,3.9\n", 2),
    ],
    ids=["constant", "zeros", "two rows", "a column of NaN", "time stands still"],
)
def test_next_to_nothing_is_checked_or_refused(cli, tmp_path, content, status):
    (tmp_path / "misnamed.sr").write_text(content)
    run = cli("check", tmp_path / "misnamed.sr")
    assert (run.status, "internal error" in run.err) == (status, False)


def test_numbers_only_in_comments(read):
    with pytest.raises(InputError, match="no rows of numbers"):
        read("#group,false,false,true\n")
