"""Three things at once, so that none waits for another: reading, analysing, and whoever shows the events."""

import ctypes
import platform
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event as Flag
from threading import Thread

from chargescope.analysis import analyse
from chargescope.board import Board
from chargescope.live.events import Event, Tracker
from chargescope.live.recorder import Recorder
from chargescope.live.source import Break, Stream
from chargescope.result import Result
from chargescope.support.errors import InputError
from chargescope.support.units import format_duration, parse_duration

# The analysis runs at most once in this time, and takes at most this share of one core.
_QUICKEST_S, _SHARE_OF_A_CORE = 1.0, 0.14
# A source is silent after the first, unless its lines come so seldom that this many would take longer.
_SILENT_S, _MISSED_LINES = 10.0, 4
# Fewer lines than this are often too few to read, which is not worth a word.
_ENOUGH_LINES = 15
# The first is from glibc's malloc.h.
_M_MMAP_THRESHOLD, _LARGE_BYTES = -3, 1 << 18


@dataclass(frozen=True)
class Until:
    done: bool = False
    fail: bool = False
    seconds: float | None = None

    @classmethod
    def parse(cls, texts: Sequence[str]) -> "Until":
        words = [word.strip().lower() for text in texts for word in text.split(",")]
        durations = {word: parse_duration(word) for word in words if word not in ("done", "fail")}
        for word in (word for word, seconds in durations.items() if not seconds):
            raise InputError(f"--until takes done, fail or a duration such as 90min, not {word!r}")
        return cls("done" in words, "fail" in words, min(filter(None, durations.values()), default=None))


class Session:
    def __init__(self, stream: Stream, recording: Path, board: Board, until: Until) -> None:
        self.board, self.until, self.tracker = board, until, Tracker()
        self.recorder = Recorder(recording, board, self.say)
        self.result: Result | None = None
        # Why the recording could not be kept up, if it could not.
        self.failure: Exception | None = None
        self.began = time.monotonic()
        self._events: SimpleQueue[Event] = SimpleQueue()
        self._stop, self._is_silent, self._complaint = Flag(), False, ""
        self._reader = Thread(target=self._read, args=(stream,), daemon=True)
        self._analyst = Thread(target=self._keep_analysing, daemon=True)
        _hand_back_freed_memory()
        self._reader.start()
        self._analyst.start()

    def say(self, message: str) -> None:
        self._events.put(
            Event("note", self.result.duration if self.result else 0.0, message, {"message": message})
        )

    def events(self, patience: float = 0.0) -> list[Event]:
        """Those that have come, after waiting so long for the first."""
        self._listen_for_silence()
        try:
            found = [self._events.get(timeout=patience)]
        except Empty:
            return []
        return found + [self._events.get() for _ in range(self._events.qsize())]

    @property
    def is_over(self) -> bool:
        result, state, until = self.result, self.tracker.state, self.until
        elapsed = max(time.monotonic() - self.began, result.duration if result else 0.0)
        if not self._reader.is_alive() or (until.seconds and elapsed >= until.seconds):
            return True
        # With one pin alone, the end of a charge is `idle`.
        ended = result and state and (state.state == "done" or (state.state == "idle" and result.charges))
        failed = result and result.standing == "fail" and self.tracker.findings
        return bool((until.done and ended) or (until.fail and failed))

    def finish(self) -> Result:
        """Stop, and check the whole recording."""
        self._stop.set()
        self._analyst.join()
        self._reader.join(1.0)  # Standard input cannot be woken.
        self._attempt(self.recorder.close)
        if not self.recorder.size:
            raise InputError("no line came from the source, so there is nothing to check")
        result = self.result = analyse([self.recorder.path], self.board)
        for event in self.tracker.news(result, is_last=True):
            self._events.put(event)
        return result

    def _read(self, stream: Stream) -> None:
        def pass_on() -> None:
            for piece in stream(self._stop):
                if not isinstance(piece, Break):
                    self.recorder.take(piece)
                    continue
                self.recorder.break_off()
                if piece.message:
                    self.say(piece.message)

        self._attempt(pass_on)

    def _attempt(self, step: Callable[[], None]) -> None:
        try:
            step()
        except Exception as error:
            self.failure = self.failure or error

    def _keep_analysing(self) -> None:
        size, pause, costs = 0, _QUICKEST_S / 2, [0.0]
        while not self._stop.wait(max(pause, 0.1)):
            began, used = time.monotonic(), time.process_time()
            if size == (size := self.recorder.size):
                pause = _QUICKEST_S / 4
                continue
            self._analyse()
            cost = time.process_time() - used
            # One slow turn may be the imports' or another program's doing.
            costs = [*costs[-1:], cost]
            pause = max(_QUICKEST_S, min(costs) / _SHARE_OF_A_CORE) - (time.monotonic() - began)

    def _analyse(self) -> None:
        try:
            result = analyse([self.recorder.path], self.board)
        except Exception as error:
            # Whatever goes wrong here, the recording must go on.
            said = str(error).removeprefix(f"{self.recorder.path}: ")
            if self.recorder.lines >= _ENOUGH_LINES and said[:25] != self._complaint[:25]:
                self._complaint = said
                self.say(f"The lines are being recorded, but cannot be checked yet: {said}")
            return
        for event in self.tracker.news(result):
            self._events.put(event)
        self.result = result

    def _listen_for_silence(self) -> None:
        recorder = self.recorder
        quiet, usual = (
            time.monotonic() - recorder.last_time,
            (recorder.last_time - self.began) / max(recorder.lines, 1),
        )
        if self._is_silent != (is_silent := quiet > max(_SILENT_S, _MISSED_LINES * usual)):
            self._is_silent = is_silent
            self.say(
                f"No line has come for {format_duration(round(quiet))}; still waiting."
                if is_silent
                else "Lines are coming again."
            )


def _hand_back_freed_memory() -> None:
    """Left to itself, glibc keeps the arrays of past analyses, which doubles the memory of a long watch."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)
