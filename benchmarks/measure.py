"""What one process costs, from its start to its exit."""

import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
# `check` exits with 1 when a check fails.
_FINISHED = (0, 1)


class Cost(NamedTuple):
    seconds: float
    # Of all its threads and workers together.
    cpu_seconds: float
    # The peak resident memory of its largest process.
    megabytes: float
    output: str = ""


def measure(command: Sequence[str], environment: Mapping[str, str]) -> Cost:
    with tempfile.TemporaryFile() as output:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        printed = output.read().decode(errors="replace")
    if process.returncode not in _FINISHED or "Traceback" in printed:
        sys.exit(f"{shlex.join(command)} ended with status {process.returncode}:\n{printed[-2000:]}")
    return Cost(
        seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * _BYTES_PER_RSS_UNIT / 1e6, printed
    )
