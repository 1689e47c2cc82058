"""Sources that are plain bytes: standard input, a file that grows, and an example played fast."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from threading import Event
from typing import BinaryIO

from chargescope.live.source import POLL_S, Break
from chargescope.support.errors import unknown_name
from chargescope.support.files import data_folder

_CHUNK_BYTES = 1 << 18
_PLAYING_S = 30.0


def standard_input(stop: Event) -> Iterator[bytes]:
    while not stop.is_set() and (chunk := os.read(sys.stdin.fileno(), _CHUNK_BYTES)):
        yield chunk


def growing(path: Path, stop: Event) -> Iterator[bytes | Break]:
    """From its first line on. When it is rotated, the old file is read to its end before the new one."""
    while True:
        with path.open("rb", buffering=0) as file:
            while True:
                is_over = stop.is_set() or _was_replaced(path, file)
                while chunk := file.read(_CHUNK_BYTES):
                    yield chunk
                if is_over or not file.seekable():
                    break
                stop.wait(POLL_S)
        if stop.is_set() or not path.is_file():
            return
        yield Break(f"{path.name} was rotated; going on with the new file.")


def _was_replaced(path: Path, file: BinaryIO) -> bool:
    try:
        there = path.stat()
    except FileNotFoundError:
        return False  # It has been moved away, and its writer may still add to it.
    return file.seekable() and (
        not os.path.samestat(there, os.fstat(file.fileno())) or there.st_size < file.tell()
    )


def example_folder(name: str) -> Path:
    known = {path.parent.name: path.parent for path in sorted(data_folder("captures").glob("*/capture.csv"))}
    if name not in known:
        raise unknown_name("example", name, known)
    return known[name]


def played(path: Path, stop: Event) -> Iterator[bytes]:
    lines = path.read_bytes().splitlines(keepends=True)
    count = max(1, round(len(lines) * POLL_S / _PLAYING_S))
    for first in range(0, len(lines), count):
        yield b"".join(lines[first : first + count])
        if stop.wait(POLL_S):
            return
