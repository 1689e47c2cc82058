"""A pool of processes, any of which may be killed at any moment.

The standard pools share one pipe for all results, and wait for ever if a process dies while writing to it.
Here each has its own, which also tells exactly which item was lost.
"""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

# Windows cannot wait for more.
_MOST_PROCESSES = 60
# Forking is unsafe once a library has started threads, as the readers' do.
_CONTEXT = multiprocessing.get_context("spawn")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_pool(
    work: Callable[[T], R], items: Sequence[T], processes: int, lost: Callable[[T], R]
) -> Generator[R, None, None]:
    """Each item's result as it is ready. `lost` stands in for an item whose process died."""
    waiting = deque(items)
    in_hand: dict[Any, T] = {}
    started: list[BaseProcess] = []

    def hand_out(pipe: Any = None) -> None:
        if waiting:
            pipe = pipe or _start(work, started)
            in_hand[pipe] = waiting.popleft()
            with suppress(OSError):  # a dead process shows when its result is read
                pipe.send(in_hand[pipe])
        elif pipe:
            pipe.close()

    try:
        for _ in range(min(processes, _MOST_PROCESSES)):
            hand_out()
        while in_hand:
            pipe: Any = wait(list(in_hand))[0]
            item = in_hand.pop(pipe)
            try:
                result = pipe.recv()
            except (EOFError, OSError):
                pipe.close()
                result, pipe = lost(item), None
            hand_out(pipe)
            yield result
    finally:
        # They write no file, so there is nothing to wait for.
        for process in started:
            process.kill()
            process.join()


def _start(work: Callable[[T], R], started: list[BaseProcess]) -> Connection:
    ours, theirs = _CONTEXT.Pipe()
    process = _CONTEXT.Process(target=_serve, args=(work, theirs), daemon=True)
    with theirs, _interrupts_held():
        process.start()
        started.append(process)
    return ours


def _serve(work: Callable[[T], R], pipe: Connection) -> None:
    """Until the parent closes the pipe, or is gone. Ctrl-C is the parent's to handle."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(work(pipe.recv()))


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process started meanwhile inherits this, so Ctrl-C cannot catch it while it is still importing."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    # Left to start with the first process, it would lift the block.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
