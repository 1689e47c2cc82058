"""Finding and running sigrok's own programs."""

import os
import shutil
import signal
import subprocess
import time
from collections.abc import Iterable
from pathlib import Path

from chargescope.support.errors import InputError

_SEARCH_PATH_VARIABLE = "SIGROKDECODE_DIR"
_PATIENCE_S = 60
# On a busy machine PulseView 0.4.2 now and then draws a file before any of it is loaded, and aborts.
_MOST_STARTS, _START_S = 3, 15
CRASHES = (-signal.SIGABRT, -signal.SIGSEGV)


def find_program(name: str) -> str | None:
    """On the PATH, or where the installers for macOS and Windows put it."""
    folders = [f"/Applications/{name}.app/Contents/MacOS"]
    for variable in ("ProgramFiles", "ProgramFiles(x86)"):
        if root := os.environ.get(variable):
            folders.append(str(Path(root, "sigrok", name)))
    return shutil.which(name.lower()) or shutil.which(name.lower(), path=os.pathsep.join(folders))


def require_loading(sigrok_cli: str, names: Iterable[str], folder: Path | None) -> None:
    """A decoder that fails to load only leaves a line in a log, so ask for each by name.

    Without a `folder`, sigrok-cli must find them by itself.
    """
    for name in names:
        try:
            shown = _run([sigrok_cli, "--protocol-decoders", name, "--show"], folder, _PATIENCE_S)
        except subprocess.TimeoutExpired:
            raise InputError(f"{sigrok_cli} does not answer; try `sigrok-cli -P {name} --show`") from None
        if f"ID: {name}" not in shown.stdout.splitlines():
            raise InputError(f"sigrok-cli cannot load {name}; `sigrok-cli -l 4 -P {name} --show` says why")


def run_pulseview(pulseview: str, session: Path, decoders: Path) -> None:
    """Returns when the user closes it."""
    command = [pulseview, "--dont-scan", "--clean", "--input-file", str(session)]
    for _ in range(_MOST_STARTS):
        began = time.monotonic()
        ended = _run(command, decoders)
        if not (crashed := ended.returncode in CRASHES) or time.monotonic() - began > _START_S:
            break
    if ended.returncode:
        said = next(iter(ended.stderr.splitlines()), f"status {ended.returncode}").strip()
        reason = "it crashed" if crashed else said
        raise InputError(f"PulseView failed ({reason}); -o FILE.sr writes the session without opening it")


def _run(
    command: list[str], decoders: Path | None, timeout: float | None = None
) -> subprocess.CompletedProcess[str]:
    environment = {name: value for name, value in os.environ.items() if name != _SEARCH_PATH_VARIABLE}
    if decoders:
        environment[_SEARCH_PATH_VARIABLE] = str(decoders.absolute())
    return subprocess.run(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        errors="replace",
        timeout=timeout,
    )
