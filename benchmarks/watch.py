"""Replay a week of readings into `chargescope watch`, then see what one line a second costs."""

import os
import pty
import subprocess
import sys
import tempfile
import threading
import time
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.inputs import solar_readings

_WEEK_S = 7 * 86400
_SETTLING_S, _MEASURED_S = 15, 60
# The screen is drawn from its top left corner each time.
_HOME = b"\x1b[H"


def main() -> None:
    screen, terminal = pty.openpty()
    refreshes: list[float] = []
    threading.Thread(target=_note_refreshes, args=(screen, refreshes), daemon=True).start()
    with tempfile.TemporaryDirectory() as folder:
        recording = Path(folder, "week.log")
        command = [
            sys.executable,
            "-m",
            "chargescope",
            "watch",
            "-",
            "--part",
            "cn3065",
            "-o",
            str(recording),
        ]
        environment = os.environ | {"TERM": "xterm", "COLUMNS": "80", "LINES": "24"}
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=terminal, stderr=terminal, env=environment, bufsize=0
        )
        assert process.stdin
        # Only now, since a child's peak memory starts from its parent's.
        lines = _lines(_WEEK_S + _SETTLING_S + _MEASURED_S)
        process.stdin.write(b"".join(lines[:_WEEK_S]))
        marks = []
        for line in lines[_WEEK_S:]:
            marks.append((time.monotonic(), _cpu_seconds(process.pid)))
            process.stdin.write(line)
            time.sleep(1)
        process.stdin.close()
        _, _, usage = os.wait4(process.pid, 0)
        if (kept := recording.read_bytes().count(b"\n")) != len(lines):
            sys.exit(f"The recording holds {kept} of {len(lines)} lines.")
    (began, cpu_before), (ended, cpu_after) = marks[_SETTLING_S], marks[-1]
    seen = [began, *(moment for moment in refreshes if began < moment < ended), ended]
    print(f"Share of one core: {(cpu_after - cpu_before) / (ended - began):.0%}")
    print(f"Peak memory: {usage.ru_maxrss * 1024 / 1e6:.0f} MB")
    print(f"Longest wait for the display: {max(later - earlier for earlier, later in pairwise(seen)):.1f} s")


def _lines(count: int) -> list[bytes]:
    seconds = np.arange(count)
    columns = (seconds, *solar_readings(seconds / 3600, np.random.default_rng(0)))
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [b"time_s: %d vbat: %.3f vin: %.2f current_mA: %.1f\n" % row for row in rows]


def _note_refreshes(screen: int, refreshes: list[float]) -> None:
    while True:
        if _HOME in os.read(screen, 1 << 16):
            refreshes.append(time.monotonic())


def _cpu_seconds(process_id: int) -> float:
    user, system = Path(f"/proc/{process_id}/stat").read_text().split()[13:15]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


if __name__ == "__main__":
    main()
