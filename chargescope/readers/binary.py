"""Reading headers and samples from a binary file whose sizes cannot be trusted."""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargescope.readers.limits import MAX_SAMPLES, require_at_most
from chargescope.readers.source import Source
from chargescope.support.errors import InputError

_CHUNK_SAMPLES = 1 << 18
_AGAIN = "export the capture again"


def unpack(source: Source, layout: str) -> tuple[Any, ...]:
    """The next fields, little-endian and unpadded."""
    size = struct.calcsize(f"<{layout}")
    data = source.read(size)
    if len(data) < size:
        raise InputError(f"it ends inside a header, at byte {source.stream.tell():,}; {_AGAIN}")
    return struct.unpack(f"<{layout}", data)


def samples(source: Source, kind: str, count: int) -> Iterator[NDArray]:
    """The next `count` numbers of a numpy type, in chunks."""
    size = np.dtype(kind).itemsize
    require_at_most(count, MAX_SAMPLES, "samples claimed in a header")
    for done in range(0, count, _CHUNK_SAMPLES):
        wanted = min(_CHUNK_SAMPLES, count - done)
        data = source.read(wanted * size)
        if len(data) < wanted * size:
            found = done + len(data) // size
            raise InputError(
                f"it is cut short, with {found:,} of the {count:,} samples that it claims; {_AGAIN}"
            )
        yield np.frombuffer(data, kind)
