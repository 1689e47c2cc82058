"""`watch` as a process, and a log to feed it with."""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from bundled import example

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell, terminal or file system")
PATIENCE_S = 180
CAPTURE, *BOARD = example("overcharge")
LINES = Path(CAPTURE).read_bytes().splitlines(keepends=True)


class Watch:
    def __init__(self, recording, *arguments, **options):
        self.recording, self.events, self.waiting = recording, [], queue.Queue()
        command = [
            sys.executable,
            "-m",
            "chargescope",
            "watch",
            *map(str, arguments),
            "-o",
            recording,
            "--format",
            "json",
        ]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        if os.name == "posix":
            options.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        self.process = subprocess.Popen(command, bufsize=0, **pipes, **options)
        self.listener = threading.Thread(
            target=lambda: [self.waiting.put(json.loads(line)) for line in self.process.stdout]
        )
        self.listener.start()
        self.until(lambda: recording.exists() or self.process.poll() is not None)

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, self.events
            time.sleep(0.05)

    def heard(self, words):
        while words not in json.dumps(self.events[-1:]):
            self.events.append(self.waiting.get(timeout=PATIENCE_S))
        return self.events[-1]

    def recorded(self, count):
        self.until(lambda: self.recording.read_bytes().count(b"\n") >= count)

    def ended(self, how=None):
        if how:
            self.process.send_signal(how)
        status = self.process.wait(PATIENCE_S)
        self.listener.join()
        self.events += [self.waiting.get() for _ in range(self.waiting.qsize())]
        return status
