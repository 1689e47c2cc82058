"""Rows at rising times -> channels and gaps."""

from collections.abc import Sequence

import numpy as np

from chargescope.capture import Channel, Floats
from chargescope.readers.analog import AnalogCollector, points_each
from chargescope.readers.gaps import NEIGHBOURS, Gap, find_gaps, usual_step
from chargescope.readers.headings import parse_heading
from chargescope.readers.limits import MAX_GAPS, MAX_READING, require_at_most
from chargescope.readers.logic import LogicCollector, drop_busiest, finish_all, too_busy_notes
from chargescope.readers.recording import Recording

# Bits of which nearly every row differs from the last were written only on change. So were bits at uneven
# times of which a good share do: the other rows are for channels that were not exported.
_NEARLY_ALL, _GOOD_SHARE = 0.9, 0.2
# A change-only file's tick is the last decimal that its times use, but round times prove no slow clock.
_TICKS = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9)
# A column that turns out not to be bits is redrawn, up to there, with this many readings.
_REDRAWN_POINTS = 1 << 16


class Series:
    """One column: bits for as long as it holds only 0 and 1 and names no unit, else readings."""

    def __init__(self, name: str, points: int) -> None:
        self.bits = None if parse_heading(name).unit else LogicCollector(name)
        self._readings = AnalogCollector(name, points)
        self._span: tuple[float, float] | None = None

    def add(self, times: Floats, values: Floats, gaps: Sequence[Gap] = ()) -> None:
        if not (values.min() > -MAX_READING and values.max() < MAX_READING):
            read = np.abs(values) < MAX_READING
            times, values = times[read], values[read]
        if not len(times):
            return
        if self.bits is not None and not ((values == 0) | (values == 1)).all():
            self._redraw(self.bits, gaps)
        if self.bits is None:
            self._readings.add(times, values, gaps)
        else:
            self.bits.add(times, values == 1)
        self._span = (self._span[0] if self._span else times[0], times[-1])

    def finish(self, spacing: float, held: bool) -> Channel | None:
        if self.bits is None:
            return self._readings.finish(held)
        return next(iter(finish_all([self.bits], spacing)), None)

    def _redraw(self, bits: LogicCollector, gaps: Sequence[Gap]) -> None:
        self.bits = None
        if self._span:
            times = np.linspace(*self._span, _REDRAWN_POINTS)
            self._readings.add(times, bits.finish(0).at(times).astype(float), gaps)


class Gatherer:
    def __init__(self, names: Sequence[str], gapless: bool = False) -> None:
        self._series = [Series(name, points_each(len(names))) for name in names]
        self._held, self._gapless = False, gapless
        self._gaps: list[Gap] = []
        self._start: float | None = None
        self._recent: Floats = np.zeros(1)
        self._duration = 0.0
        self._spacing = 0.0

    def add(self, times: Floats, columns: Sequence[Floats]) -> None:
        """Take rows at times that never fall. NaN is an empty cell."""
        if not len(times):
            return
        if self._start is None:
            self._start = float(times[0])
            self._held = self._all_bits(columns) and _only_changes(times, columns)
            self._spacing = _tick(times - self._start) if self._held else usual_step(times)
        times = times - self._start
        self._duration = float(times[-1])
        times, columns = _filled_rows(times, columns)
        if not len(times):
            return
        self._note_gaps(times)
        for series, values in zip(self._series, columns, strict=True):
            series.add(times, values, self._gaps)
        drop_busiest(self._bits())

    def finish(self, format: str) -> Recording:
        """Its `columns` follow the names that were given."""
        self._note_gaps(np.array([self._duration]))
        found = [series.finish(self._spacing, self._held) for series in self._series]
        channels = [channel for channel in found if channel]
        return Recording(
            format=format,
            duration=self._duration,
            channels=channels,
            start=self._start or 0.0,
            gaps=self._gaps,
            notes=too_busy_notes(self._bits()),
            columns=[channels.index(channel) if channel else None for channel in found],
        )

    def _bits(self) -> list[LogicCollector]:
        return [series.bits for series in self._series if series.bits is not None]

    def _all_bits(self, columns: Sequence[Floats]) -> bool:
        return len(self._bits()) == len(columns) and all(
            ((values == 0) | (values == 1) | np.isnan(values)).all() for values in columns
        )

    def _note_gaps(self, times: Floats) -> None:
        known_until = self._recent[-1]
        times = np.concatenate((self._recent, times))
        if (repeats := times[1:] == times[:-1]).any():
            times = times[np.append(True, ~repeats)]
        self._recent = times[-NEIGHBOURS - 1 :].copy()
        if not (self._held or self._gapless):
            self._gaps += [gap for gap in find_gaps(times) if gap[0] >= known_until]
            require_at_most(len(self._gaps), MAX_GAPS, "gaps", "check a shorter part of the log")


def _filled_rows(times: Floats, columns: Sequence[Floats]) -> tuple[Floats, Sequence[Floats]]:
    """A long run of rows with only a time is a gap like any other."""
    empty = np.ones(len(times), bool)
    for values in columns:
        empty &= np.isnan(values)
        if not empty.any():
            return times, columns
    return times[~empty], [values[~empty] for values in columns]


def _only_changes(times: Floats, columns: Sequence[Floats]) -> bool:
    if len(times) < 3:
        return True
    # The last row only marks the end.
    changed = np.any([np.abs(np.diff(values[:-1])) > 0 for values in columns], axis=0).mean()
    return changed >= _NEARLY_ALL or (changed >= _GOOD_SHARE and not is_even(times))


def is_even(times: Floats) -> bool:
    """Whether most steps are about the usual one."""
    step = usual_step(times)
    return step > 0 and bool((np.abs(np.diff(times) - step) < step / 4).mean() > 0.75)


def _tick(times: Floats) -> float:
    sample = times[:1000]
    return next(
        (tick for tick in _TICKS if np.abs(sample / tick - np.round(sample / tick)).max() < 0.01), _TICKS[-1]
    )
