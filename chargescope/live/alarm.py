"""The user's own command, run once at the first safety warning."""

import os
import subprocess
from collections.abc import Callable
from pathlib import Path
from threading import Thread

from chargescope.live.events import Event
from chargescope.support.printable import printable

_PATIENCE_S = 10.0
_STANDARD_ERROR = 2


class Alarm:
    def __init__(self, command: str | None, recording: Path, say: Callable[[str], None]) -> None:
        self._command, self._recording, self._say = command, recording, say
        self._waiter: Thread | None = None

    def hear(self, event: Event) -> None:
        """The details go in the environment. A log's own text must never reach a command line."""
        if not (self._command and event.safety) or self._waiter:
            return
        details = {name: event.fields[name] for name in ("id", "summary", "safety")}
        details |= {"time": f"{event.time:.1f}", "recording": str(self._recording.absolute())}
        environment = os.environ | {
            f"CHARGESCOPE_{name.upper()}": printable(text) for name, text in details.items()
        }
        # In a session of its own, so that Ctrl-C cannot stop it half way.
        process = subprocess.Popen(
            self._command,
            shell=True,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=_STANDARD_ERROR,
            start_new_session=True,
        )
        self._waiter = Thread(target=self._report, args=(process,), daemon=True)
        self._waiter.start()

    def _report(self, process: "subprocess.Popen[bytes]") -> None:
        status = process.wait()
        self._say(
            f"The alarm command FAILED, with status {status}." if status else "The alarm command has run."
        )

    def wait(self) -> None:
        if self._waiter:
            self._waiter.join(_PATIENCE_S)
