"""`watch` never overwrites a file, and goes on when its recording is lost."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from watching import BOARD, CAPTURE, LINES, PATIENCE_S, posix_only

if os.name == "posix":
    import resource


@posix_only
def test_on_a_full_disk_it_goes_on_guarding_and_leaves_a_recording_that_reads(cli, watch):
    live = watch("-", *BOARD, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)))
    live.process.stdin.write(b"".join(LINES[:100]))
    live.heard('"state"')
    live.process.stdin.write(b"".join(LINES[100:1200]))
    assert live.heard("ended early")["warning"]
    live.process.stdin.write(b"".join(LINES[1200:]))
    assert live.heard("regulation_high")["safety"]
    live.process.stdin.close()

    assert (live.ended(), b"could not be saved" in live.process.stderr.read()) == (1, True)
    assert (
        live.events[-1]["checks"]
        == json.loads(cli("check", CAPTURE, *BOARD, "--format", "json").out)["checks"]
    )
    assert (kept := live.recording.read_bytes()).endswith(b"\n") and b"".join(LINES).startswith(kept)
    assert cli("check", live.recording, *BOARD).status == 0


def renamed_and_replaced(path):
    path.rename(path.with_name("moved"))
    path.write_text("mine")


@pytest.mark.parametrize(
    ("lose", "before", "left"),
    [
        pytest.param(Path.unlink, 100, None, marks=posix_only),
        pytest.param(renamed_and_replaced, 3, "mine", marks=posix_only),
        (lambda path: path.write_text("mine"), 100, "mine"),
    ],
    ids=["removed", "renamed before its first rewriting", "overwritten"],
)
def test_a_lost_recording_is_announced_and_the_analysis_goes_on(watch, tmp_path, lose, before, left):
    live = watch("-", *BOARD)
    live.process.stdin.write(b"".join(LINES[:before]))
    live.recorded(before)
    lose(live.recording)
    assert live.heard("goes on from memory")["warning"]
    live.process.stdin.write(b"".join(LINES[before:700]))
    live.process.stdin.close()

    assert (live.ended(), live.events[-1]["duration"], live.events[-1]["verdict"]) == (2, 1396, "pass")
    assert (tmp_path / "recording-whole").read_bytes() == b"".join(LINES[:700])
    assert (live.recording.read_text() if live.recording.exists() else None) == left


@posix_only
def test_the_alarm_works_although_the_output_is_on_the_full_disk(tmp_path):
    (output := tmp_path / "output").write_bytes(bytes(30_000))
    command = [sys.executable, "-m", "chargescope", "watch", CAPTURE, *BOARD, "--until", "fail"]
    with output.open("ab") as full:
        ended = subprocess.run(
            [*command, "--on-alarm", "touch alarm"],
            cwd=tmp_path,
            env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
            stdout=full,
            stderr=subprocess.PIPE,
            timeout=PATIENCE_S,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)),
        )
    assert (ended.returncode != 0, b"SAFETY" in ended.stderr, (tmp_path / "alarm").exists()) == (True,) * 3


def test_a_recording_is_never_overwritten(cli, tmp_path):
    (taken := tmp_path / "taken.csv").write_text("mine")
    run = cli("watch", CAPTURE, "-o", taken)
    assert (run.status, "never overwritten" in run.err, taken.read_text()) == (2, True, "mine")


def test_force_replaces_a_recording_but_never_the_source(cli, tmp_path):
    (source := tmp_path / "log.csv").write_bytes(b"".join(LINES[:300]))
    (taken := tmp_path / "taken.csv").write_text("mine")
    assert "is an input" in cli("watch", source, "-o", source, "--force").err
    assert cli("watch", source, *BOARD, "-o", taken, "--force", "--until", "5min").status == 0
    assert taken.read_bytes() == source.read_bytes() == b"".join(LINES[:300])
