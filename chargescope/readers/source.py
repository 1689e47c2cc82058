"""The bytes of one input, whether a file, a .gz file or standard input."""

import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from chargescope.capture import Progress
from chargescope.readers.limits import MAX_STREAM_BYTES, require_at_most
from chargescope.support.errors import InputError

STANDARD_INPUT = Path("-")
# Formats are recognised, and a table's layout is found, from this much.
HEAD_BYTES = 1 << 18
_CHUNK_BYTES = 1 << 21
_GZIP_MAGIC = b"\x1f\x8b"


class Source:
    def __init__(self, file: BinaryIO, progress: Progress) -> None:
        self.progress = progress
        self.size = file.seek(0, os.SEEK_END)
        self._file = file
        file.seek(0)
        self.compressed = file.read(2) == _GZIP_MAGIC
        file.seek(0)
        self.stream = _unzipped(file) if self.compressed else file
        self.head = self.read(HEAD_BYTES)
        self.stream.seek(0)

    def read(self, size: int) -> bytes:
        """The next bytes; fewer only at the end."""
        chunk = self._inflate(size) if self.compressed else self.stream.read(size)
        self.progress(self._file.tell() / max(self.size, 1))
        return chunk

    def chunks(self, start: int = 0) -> Iterator[bytes]:
        self.stream.seek(start)
        while chunk := self.read(_CHUNK_BYTES):
            yield chunk

    def _inflate(self, size: int) -> bytes:
        from isal import isal_zlib

        try:
            chunk = self.stream.read(size)
        except (EOFError, OSError, isal_zlib.error):  # type: ignore[misc]
            raise InputError("the gzip data is cut short or damaged; unpack what is left with zcat") from None
        _require_bounded(self.stream.tell())
        return chunk


@contextmanager
def open_source(path: Path, progress: Progress) -> Iterator[Source]:
    with ExitStack() as stack:
        file = sys.stdin.buffer if path == STANDARD_INPUT else stack.enter_context(path.open("rb"))
        if path != STANDARD_INPUT and stat.S_ISCHR(path.stat().st_mode) and path.name != "stdin":
            raise InputError("this is a device; record its output in a file first")
        if path == STANDARD_INPUT or not file.seekable():
            file = _spooled(file, stack.enter_context(tempfile.TemporaryFile()))
        yield Source(file, progress)


def _spooled(pipe: BinaryIO, copy: BinaryIO) -> BinaryIO:
    """Readers go back to the start, and an archive is read from its end: a pipe can do neither."""
    while chunk := pipe.read(_CHUNK_BYTES):
        copy.write(chunk)
        _require_bounded(copy.tell())
    return copy


def _require_bounded(size: int) -> None:
    require_at_most(size, MAX_STREAM_BYTES, "bytes from a pipe or a .gz file", "give it as a plain file")


def _unzipped(file: BinaryIO) -> BinaryIO:
    from isal import igzip

    return cast(BinaryIO, igzip.IGzipFile(fileobj=file, mode="rb"))
