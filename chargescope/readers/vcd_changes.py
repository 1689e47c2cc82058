"""The body of a value change dump, parsed a chunk at a time without a loop over its words."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargescope.capture import Bools, Floats, Ints
from chargescope.support.errors import InputError

# A variable's code is told by its first eight characters, as one number. Real codes have one to four.
_KEY_BYTES = 8
_KEY_MASKS = np.array([(1 << 8 * length) - 1 for length in range(_KEY_BYTES + 1)], np.uint64)
_MOST_DIGITS = 20

# An open-drain pin that is let go, `z`, is high. Infinity stands for `x`: not recorded.
_LEVELS = np.full(256, np.nan)
_LEVELS[list(b"xX")] = np.inf
_LEVELS[list(b"0lL")] = 0
_LEVELS[list(b"1zZhH")] = 1


# The code of a made-up variable that is not recorded from $dumpoff to $dumpon.
DUMPING = "\x7fdumping"


class Changes(NamedTuple):
    # Every time stamp, in ticks.
    stamps: Floats
    # For each change: when, of which variable, and to what (not finite if unknown).
    ticks: Floats
    keys: NDArray[np.uint64]
    values: Floats


def code_key(code: str) -> int:
    return int.from_bytes(code.encode()[:_KEY_BYTES], "little")


def parse_changes(chunk: bytes, now: float) -> Changes:
    """The changes in some whole lines, which follow the time stamp `now`."""
    if b"$dumpo" in chunk:
        chunk = chunk.replace(b"$dumpoff", b"x" + DUMPING.encode()).replace(
            b"$dumpon", b"1" + DUMPING.encode()
        )
    padded = b" " + chunk + b" " * _KEY_BYTES
    octets = np.frombuffer(padded, np.uint8)
    inked = octets > ord(" ")
    bounds = np.flatnonzero(inked[1:] != inked[:-1]) + 1
    starts, ends = bounds[::2], bounds[1::2]
    initials = octets[starts]

    is_code = _follows_a_value(initials)
    is_stamp = (initials == ord("#")) & ~is_code
    stamps = _numbers(octets, starts[is_stamp] + 1, ends[is_stamp])
    if len(stamps) == 1 and not chunk.endswith(b"\n") and stamps[0] < now:
        return parse_changes(b"", now)  # The last line, cut short.
    timeline = np.concatenate(([now], stamps))
    if (falls := np.flatnonzero(np.diff(timeline) < 0)).size:
        raise InputError(f"the time runs backwards after #{timeline[falls[0]]:.0f}; export the VCD again")

    words = np.flatnonzero(is_code | ~np.isnan(_LEVELS)[initials])
    spaced = is_code[words]
    values = _LEVELS[initials[words]]
    values[spaced] = _spaced_values(padded, starts[words[spaced] - 1], ends[words[spaced] - 1])
    keys = _keys(padded, starts[words] + ~spaced, ends[words])
    return Changes(stamps, timeline[np.cumsum(is_stamp)[words]], keys, values)


def _follows_a_value(initials: NDArray[np.uint8]) -> Bools:
    """`r3.7 !` and `b1 !` are two words. A code may start with r or b too, so in a run they alternate."""
    lettered = np.isin(initials | 0x20, list(b"rbs"))
    if not lettered.any():
        return lettered
    index = np.arange(len(initials))
    place_in_run = index - np.maximum.accumulate(np.where(lettered, -1, index))
    return np.concatenate(([False], place_in_run[:-1] % 2 == 1))


def _numbers(octets: NDArray[np.uint8], starts: Ints, ends: Ints) -> Floats:
    lengths = ends - starts
    numbers = np.zeros(len(starts))
    for place in range(min(lengths.max(initial=0), _MOST_DIGITS), 0, -1):
        digits = (octets.take(ends - place, mode="clip") - np.uint8(ord("0"))) * (lengths >= place)
        if (wrong := np.flatnonzero((digits > 9) | (lengths > _MOST_DIGITS))).size:
            word = octets[starts[wrong[0]] : ends[wrong[0]]][:_MOST_DIGITS].tobytes().decode(errors="replace")
            raise InputError(f"#{word} is no time stamp; export the VCD again")
        numbers = numbers * 10 + digits
    return numbers


def _keys(padded: bytes, starts: Ints, ends: Ints) -> NDArray[np.uint64]:
    from_every_byte: NDArray = np.ndarray(len(padded) - _KEY_BYTES + 1, "<u8", padded, strides=(1,))
    return from_every_byte[starts] & _KEY_MASKS[np.minimum(ends - starts, _KEY_BYTES)]


def _spaced_values(padded: bytes, starts: Ints, ends: Ints) -> list[float]:
    return [_value(padded[start:end]) for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]


def _value(word: bytes) -> float:
    try:
        return float(word[1:]) if word[0] in b"rR" else _LEVELS[word[-1]]
    except ValueError:
        return np.nan
