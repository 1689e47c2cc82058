"""Work on a pool of processes that neither outlives its parent nor is stopped by losing a process."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

# Windows cannot wait for more.
_MOST_PROCESSES = 60


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_pool(
    work: Callable[[T], R], items: Sequence[T], processes: int, lost: Callable[[T], R]
) -> Generator[R, None, None]:
    """Each item's result as it is ready. `lost` stands in for an item that kills its process."""
    processes = min(processes, len(items), _MOST_PROCESSES)
    waiting = deque(items)
    while waiting:
        suspects = yield from _until_broken(work, waiting, processes)
        # Any of them may have been the one that ran out of memory, so each gets a try on its own.
        for suspect in suspects:
            yield from map(lost, (yield from _until_broken(work, deque([suspect]), 1)))


def _until_broken(work: Callable[[T], R], waiting: deque[T], processes: int) -> Generator[R, None, list[T]]:
    """Returns the items that were in hand when a process died."""
    running: dict[Future[R], T] = {}
    with _pool(processes) as pool:
        try:
            while waiting or running:
                # One more for each process than it is working on, so that none ever waits.
                while waiting and len(running) < 2 * processes:
                    with _interrupts_held():
                        running[pool.submit(work, waiting[0])] = waiting[0]
                    waiting.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield future.result()
                    del running[future]
        except BrokenProcessPool:
            pass
    return list(running.values())


@contextmanager
def _pool(processes: int) -> Iterator[ProcessPoolExecutor]:
    others = set(multiprocessing.active_children())
    # Forking is unsafe once a library has started threads, as the readers' do.
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _start_process)
    try:
        yield pool
    finally:
        # They write nothing, so there is nothing to wait for.
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process started meanwhile inherits this, so Ctrl-C cannot catch it while it is still importing."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_process() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
