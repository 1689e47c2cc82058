"""Readings, reduced while they stream to at most MAX_POINTS blocks of minimum, mean and maximum."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargescope.capture import MAX_POINTS, Analog, Floats
from chargescope.readers.gaps import Gap
from chargescope.readers.headings import parse_heading
from chargescope.readers.limits import MAX_READING


class Blocks(NamedTuple):
    times: Floats
    low: Floats
    mean: Floats
    high: Floats


class AnalogCollector:
    """For readings at any times, and of unknown number: the blocks double whenever there are too many."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._block = 1
        self._pieces: list[Blocks] = []
        self._last_time = -np.inf

    def add(self, times: Floats, values: Floats, gaps: Sequence[Gap] = ()) -> None:
        """Take finite readings at times that never fall. `gaps` are all that are known so far."""
        times, values = self._one_per_time(times, values)
        if not len(times):
            return
        self._last_time = times[-1]
        resumptions = np.array([after for _, after in gaps])
        self._pieces.append(_fold(Blocks(times, values, values, values), self._block, resumptions))
        while sum(len(piece.times) for piece in self._pieces) > MAX_POINTS:
            self._block *= 2
            self._pieces = [_fold(piece, 2, resumptions) for piece in self._pieces]

    def finish(self, held: bool = False) -> Analog | None:
        """The channel, scaled by the unit in its name; None if it never had a reading."""
        pieces, self._pieces = self._pieces, []
        return _channel(self.name, pieces, self._block, held) if pieces else None

    def _one_per_time(self, times: Floats, values: Floats) -> tuple[Floats, Floats]:
        last_of_its_time = np.append(times[1:] > times[:-1], True)[: len(times)] & (times > self._last_time)
        if last_of_its_time.all():
            return times, values
        return times[last_of_its_time], values[last_of_its_time]


def _fold(blocks: Blocks, size: int, resumptions: Floats) -> Blocks:
    """Join every `size` blocks, a power of two, and start anew where the log resumes after a gap."""
    if size == 1:
        return blocks
    count = len(blocks.times)
    breaks = np.searchsorted(blocks.times, resumptions)
    breaks = breaks[(breaks > 0) & (breaks < count)]
    if not len(breaks) and count > 1:
        return _fold(_pairs(blocks), size // 2, resumptions)
    starts = np.union1d(np.arange(0, count, size), breaks)
    return Blocks(
        blocks.times[starts],
        np.minimum.reduceat(blocks.low, starts),
        np.add.reduceat(blocks.mean, starts) / np.diff(starts, append=count),
        np.maximum.reduceat(blocks.high, starts),
    )


def _pairs(blocks: Blocks) -> Blocks:
    """Several times faster than `reduceat`. An odd block at the end stays as it is."""
    paired = Blocks(*(values[::2].copy() for values in blocks))
    whole = slice(len(blocks.times) // 2)
    np.minimum(paired.low[whole], blocks.low[1::2], out=paired.low[whole])
    np.maximum(paired.high[whole], blocks.high[1::2], out=paired.high[whole])
    paired.mean[whole] += blocks.mean[1::2]
    paired.mean[whole] /= 2
    return paired


def even_analog(
    name: str, chunks: Iterable[NDArray], count: int, step: float, points: int = MAX_POINTS
) -> Analog | None:
    """The channel of `count` samples, `step` seconds apart; None if none is finite."""
    block = max(1, -(-count // points))
    pieces, done = [], 0
    for rows in _in_rows(chunks, block):
        times = np.arange(done, done + rows.size, rows.shape[1]) * step
        done += rows.size
        pieces.append(_summarise(times, rows))
    return _channel(name, pieces, block) if any(len(piece.times) for piece in pieces) else None


def _in_rows(chunks: Iterable[NDArray], width: int) -> Iterator[NDArray]:
    """The samples as matrices of that width, and last those left over as one shorter row."""
    rest: NDArray = np.empty(0, np.float32)
    for chunk in chunks:
        if len(rest):
            missing = width - len(rest)
            rest, chunk = np.concatenate((rest, chunk[:missing])), chunk[missing:]
            if len(rest) < width:
                continue
            yield rest.reshape(1, -1)
        whole = len(chunk) // width * width
        if whole:
            yield chunk[:whole].reshape(-1, width)
        rest = chunk[whole:]
    if len(rest):
        yield rest.reshape(1, -1)


def _summarise(times: Floats, rows: NDArray) -> Blocks:
    with np.errstate(all="ignore"):
        low, high = rows.min(axis=1).astype(float), rows.max(axis=1).astype(float)
        if low.min() > -MAX_READING and high.max() < MAX_READING:
            mean = np.einsum("ij->i", rows).astype(float) / rows.shape[1]
            return Blocks(times, low, mean.clip(low, high), high)
        rows = np.where(np.abs(rows) < MAX_READING, rows.astype(float), np.nan)
    read = ~np.isnan(rows).all(axis=1)
    return Blocks(
        times[read], *(summary(rows[read], axis=1) for summary in (np.nanmin, np.nanmean, np.nanmax))
    )


def _channel(name: str, pieces: Sequence[Blocks], block: int, held: bool = False) -> Analog:
    heading = parse_heading(name)

    def joined(field: str) -> Floats:
        values = np.concatenate([getattr(piece, field) for piece in pieces], dtype=float)
        if field != "times" and heading.scale != 1:
            values /= 1 / heading.scale  # 4200 / 1000 is 4.2 exactly, where 4200 * 0.001 is not.
        return values

    mean = joined("mean")
    low, high = (mean, mean) if block == 1 else (joined("low"), joined("high"))
    return Analog(name, heading.unit, joined("times"), low, mean, high, block, held)
