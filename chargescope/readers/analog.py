"""Readings, reduced while they stream to a bounded number of blocks of minimum, mean and maximum."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargescope.capture import MAX_POINTS, Analog, Floats, Gap
from chargescope.readers.headings import parse_heading
from chargescope.readers.limits import MAX_POINTS_IN_FILE, MAX_POINTS_UNREDUCED, MAX_READING

# Short enough to show the shape of a 10 Hz sawtooth.
_USEFUL_BLOCK_S = 0.005


_keeps_every_sample = ContextVar("keeps_every_sample", default=False)


class Blocks(NamedTuple):
    times: Floats
    low: Floats
    mean: Floats
    high: Floats


@contextmanager
def keeping_every_sample() -> Iterator[None]:
    """A protocol's edges do not survive in blocks, so whoever decodes one pays with memory instead."""
    token = _keeps_every_sample.set(True)
    try:
        yield
    finally:
        _keeps_every_sample.reset(token)


def points_each(channels: int, duration: float = 0.0) -> int:
    """How many points each of a file's analog channels may keep: more if it is known to last for hours."""
    if _keeps_every_sample.get():
        return MAX_POINTS_UNREDUCED
    wanted = max(MAX_POINTS, duration / _USEFUL_BLOCK_S)
    return int(min(wanted, MAX_POINTS_IN_FILE // max(channels, 1)))


class AnalogCollector:
    """For readings at any times, and of unknown number: the blocks double whenever there are too many."""

    def __init__(self, name: str, points: int = MAX_POINTS) -> None:
        self.name = name
        self._block = 1
        self._last_time = -np.inf
        # Filled in place. The system lends memory only for the part that is written.
        self._store = Blocks(*(np.empty(points) for _ in Blocks._fields))
        self._count = 0

    def add(self, times: Floats, values: Floats, gaps: Sequence[Gap] = ()) -> None:
        """Take finite readings at times that never fall. `gaps` are all that are known so far."""
        times, values = self._one_per_time(times, values)
        if not len(times):
            return
        self._last_time = times[-1]
        # However many gaps there are, the blocks must fit.
        resumptions = np.array([after for _, after in gaps[: len(self._store.times) // 4]])
        blocks = _fold(Blocks(times, values, values, values), self._block, resumptions)
        while self._count + len(blocks.times) > len(self._store.times):
            kept, self._count = self._kept(), 0
            self._block *= 2
            self._append(_fold(kept, 2, resumptions))
            blocks = _fold(blocks, 2, resumptions)
        self._append(blocks)

    def finish(self, held: bool = False) -> Analog | None:
        """The channel, scaled by the unit in its name; None if it never had a reading."""
        kept = self._kept()
        if self._count < len(self._store.times) // 4:
            kept = Blocks(*(values.copy() for values in kept))
        return _channel(self.name, kept, self._block, held) if self._count else None

    def _kept(self) -> Blocks:
        times, low, mean, high = (values[: self._count] for values in self._store)
        return Blocks(times, low, mean, high) if self._block > 1 else Blocks(times, mean, mean, mean)

    def _append(self, blocks: Blocks) -> None:
        start, self._count = self._count, self._count + len(blocks.times)
        for field in Blocks._fields if self._block > 1 else ("times", "mean"):
            getattr(self._store, field)[start : self._count] = getattr(blocks, field)

    def _one_per_time(self, times: Floats, values: Floats) -> tuple[Floats, Floats]:
        last_of_its_time = np.append(times[1:] > times[:-1], True)[: len(times)] & (times > self._last_time)
        if last_of_its_time.all():
            return times, values
        return times[last_of_its_time], values[last_of_its_time]


def coarsened(channel: Analog, points: int) -> Analog:
    """With its blocks doubled until there are about `points` of them or fewer."""
    size = 1 << int((len(channel.times) - 1) // points).bit_length()
    if size == 1:
        return channel
    resumptions = np.array([end for _, end in channel.holes])
    times, low, mean, high = _fold(
        Blocks(channel.times, channel.low, channel.mean, channel.high), size, resumptions
    )
    return replace(channel, times=times, low=low, mean=mean, high=high, block=channel.block * size)


def _fold(blocks: Blocks, size: int, resumptions: Floats) -> Blocks:
    """Join every `size` blocks, a power of two, and start anew where the log resumes after a gap."""
    if size == 1:
        return blocks
    count = len(blocks.times)
    breaks = np.searchsorted(blocks.times, resumptions)
    breaks = breaks[(breaks > 0) & (breaks < count)]
    if not len(breaks) and count > 1:
        return _fold(_pairs(blocks), size // 2, resumptions)
    begins = np.arange(count) % size == 0
    begins[breaks] = True
    starts = np.flatnonzero(begins)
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


def even_analog(name: str, chunks: Iterable[NDArray], count: int, step: float, points: int) -> Analog | None:
    """The channel of `count` samples, `step` seconds apart; None if none is finite."""
    block = max(1, -(-count // points))
    store = Blocks(*(np.empty(min(count, points)) for _ in Blocks._fields))
    done = kept = 0
    for rows in _in_rows(chunks, block):
        blocks = _summarise(np.arange(done, done + rows.size, rows.shape[1]) * step, rows)
        for values, new in zip(store, blocks, strict=True):
            values[kept : kept + len(new)] = new
        done, kept = done + rows.size, kept + len(blocks.times)
    return _channel(name, Blocks(*(values[:kept] for values in store)), block) if kept else None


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


def _channel(name: str, blocks: Blocks, block: int, held: bool = False) -> Analog:
    heading = parse_heading(name)
    times, low, mean, high = blocks
    if heading.scale != 1:
        for values in (low, mean, high) if block > 1 else (mean,):
            values /= 1 / heading.scale  # 4200 / 1000 is 4.2 exactly, where 4200 * 0.001 is not.
    low, high = (low, high) if block > 1 else (mean, mean)
    return Analog(name, heading.unit, times, low, mean, high, block, held)
