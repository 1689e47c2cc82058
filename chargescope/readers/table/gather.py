"""Rows at rising times -> channels, each with its own holes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from chargescope.capture import Channel, Floats, Logic, Words
from chargescope.readers.analog import AnalogCollector
from chargescope.readers.gaps import Absences, Pauses, is_even, usual_step
from chargescope.readers.headings import parse_heading
from chargescope.readers.limits import MAX_READING
from chargescope.readers.logic import LogicCollector, drop_busiest, finish_all, too_busy_notes
from chargescope.readers.recording import Recording
from chargescope.readers.table.cells import LEVELS
from chargescope.readers.vocabulary import power_meanings, state_meanings

# Bits at uneven times, of which this share differ from the last, were written only on change. The other
# rows are for channels that were not exported.
_GOOD_SHARE = 0.2
# Even rows are a list of changes only if the times are written this much finer than they step.
_FINER = 1000
# A change-only file's tick is the last decimal that its times use, but round times prove no slow clock.
_TICKS = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9)
# A column that turns out not to be bits is redrawn, up to there, with this many readings.
_REDRAWN_POINTS = 1 << 16
# A sensor that is away for less than this has only reconnected.
_SHORTEST_ABSENCE_S = 60
# A column with more different words, or more changes, is prose.
_MOST_WORDS, _MOST_WORD_CHANGES = 32, 1 << 20


class Numbers:
    """A column that is bits for as long as it holds only 0 and 1 and names no unit, and else readings."""

    def __init__(self, name: str, points: int) -> None:
        self.bits = None if parse_heading(name).unit else LogicCollector(name)
        self._readings = AnalogCollector(name, points)
        self._span: tuple[float, float] | None = None

    def add(self, times: Floats, values: Floats, pauses: Pauses) -> None:
        if self.bits is not None and not ((values == 0) | (values == 1)).all():
            bits, self.bits = self.bits, None
            if self._span:
                earlier = np.linspace(*self._span, _REDRAWN_POINTS)
                self._readings.add(earlier, bits.finish(0).at(earlier).astype(float), pauses.found)
        if self.bits is None:
            self._readings.add(times, values, pauses.found)
        else:
            self.bits.add(times, values == 1)
        self._span = (self._span[0] if self._span else times[0], times[-1])

    def finish(self, spacing: float, held: bool) -> Channel | None:
        if self.bits is None:
            return self._readings.finish(held)
        return next(iter(finish_all([self.bits], spacing)), None)


class Codes:
    """A column of words, given as their places in `vocabulary`, which grows as the file is read."""

    def __init__(self, name: str, vocabulary: Sequence[str]) -> None:
        self._name, self._vocabulary = name, vocabulary
        self._times: Floats = np.empty(0)
        self._codes: Floats = np.empty(0)

    def add(self, times: Floats, codes: Floats, pauses: Pauses) -> None:
        if len(self._codes) <= _MOST_WORD_CHANGES:
            changed = np.diff(codes, prepend=self._codes[-1] if len(self._codes) else -1) != 0
            self._times = np.append(self._times, times[changed])
            self._codes = np.append(self._codes, codes[changed])

    def finish(self, spacing: float, held: bool) -> Channel | None:
        used, codes = np.unique(self._codes, return_inverse=True)
        words = [self._vocabulary[int(code)] for code in used]
        if not 0 < len(words) <= _MOST_WORDS or len(codes) > _MOST_WORD_CHANGES:
            return None
        if all(word.lower() in LEVELS for word in words):
            bits = LogicCollector(self._name)
            bits.add(self._times, np.array([LEVELS[word.lower()] == 1 for word in words])[codes])
            return bits.finish(spacing)
        tells = len(words) > 1 or state_meanings(words) or power_meanings(words)
        return Words(self._name, self._times, np.array(words)[codes], spacing) if tells else None


class _Series:
    """One column, and when it was recorded."""

    def __init__(self, collector: Numbers | Codes, rows: Pauses) -> None:
        self.collector = collector
        # The table's own, until this column first leaves a cell empty.
        self.pauses = self._rows = rows
        self._absences = Absences()
        self._readings = 0

    def note_missing(self, times: Floats, values: Floats, held: bool) -> tuple[Floats, Floats]:
        """The rows that hold a reading. NaN is an empty cell, and infinity a mark for "not recorded"."""
        if held:
            marked = ~np.isnan(values)
            self._absences.add(times[marked], np.isinf(values[marked]))
        if not (values.min() > -MAX_READING and values.max() < MAX_READING):
            read = np.abs(values) < MAX_READING
            times, values = times[read], values[read]
            self.pauses = self._rows.fork() if self.pauses is self._rows else self.pauses
        if self.pauses is not self._rows and not held:
            self.pauses.add(times)
        self._readings += len(times)
        return times, values

    def finish(self, duration: float, tick: float | None, gapless: bool) -> Channel | None:
        """`tick` is that of a change-only file."""
        channel = self.collector.finish(tick or self.pauses.spacing, held=bool(tick))
        if channel is None or gapless:
            return channel
        if tick:
            return replace(channel, holes=self._absences.holes(duration, _SHORTEST_ABSENCE_S * (tick >= 1)))
        if isinstance(channel, Logic | Words) and self.pauses is not self._rows:
            changes = len(channel.edges) + 1 if isinstance(channel, Logic) else len(channel.times)
            if changes == self._readings:
                # A state that is written only when it changes holds for as long as the log goes on.
                return replace(channel, spacing=self._rows.spacing, holes=self._rows.holes(duration))
        return replace(channel, holes=self.pauses.holes(duration))


class Gatherer:
    def __init__(
        self,
        names: Sequence[str],
        points: int,
        vocabularies: Mapping[int, Sequence[str]] | None = None,
        tick: float | None = None,
        resolution: float = np.inf,
    ) -> None:
        """`tick` says that the file lists only changes; `resolution` is how finely its times are written."""
        self._rows, self._tick, self._resolution = Pauses(), tick, resolution
        words = vocabularies or {}
        self._series = [
            _Series(Codes(name, words[index]) if index in words else Numbers(name, points), self._rows)
            for index, name in enumerate(names)
        ]
        self._start: float | None = None
        self._duration = 0.0

    def add(self, times: Floats, columns: Sequence[Floats]) -> None:
        """Take rows at times that never fall."""
        if not len(times):
            return
        if self._start is None:
            self._start = float(times[0])
            self._tick = self._tick or self._tick_of_changes(times - self._start, columns)
        times = times - self._start
        self._duration = float(times[-1])
        held = bool(self._tick)
        read = [
            each.note_missing(times, values, held) for each, values in zip(self._series, columns, strict=True)
        ]
        if not held:
            self._rows.add(times)
        for series, (own, values) in zip(self._series, read, strict=True):
            if len(own):
                series.collector.add(own, values, series.pauses)
        drop_busiest(self._bits())

    def finish(self, format: str, gapless: bool = False, end: float = -np.inf) -> Recording:
        """Its `columns` follow the names that were given. A list of changes lasts at least until `end`."""
        start = self._start or 0.0
        duration = max(self._duration, end - start) if self._tick else self._duration
        found = [series.finish(duration, self._tick, gapless) for series in self._series]
        channels = [channel for channel in found if channel]
        return Recording(
            format=format,
            duration=duration,
            channels=channels,
            start=start,
            notes=too_busy_notes(self._bits()),
            columns=[channels.index(channel) if channel else None for channel in found],
        )

    def _bits(self) -> list[LogicCollector]:
        numbers = (each.collector for each in self._series if isinstance(each.collector, Numbers))
        return [each.bits for each in numbers if each.bits is not None]

    def _tick_of_changes(self, times: Floats, columns: Sequence[Floats]) -> float | None:
        """The tick of a table of bits that has a row only where one changes; None for any other table."""
        numbers = (each.collector for each in self._series if isinstance(each.collector, Numbers))
        if any(each.bits is None for each in numbers) or not all(
            ((values == 0) | (values == 1) | ~np.isfinite(values)).all() for values in columns
        ):
            return None
        if len(times) > 2:
            # The last row only marks the end.
            changed = np.any([values[1:-1] != values[:-2] for values in map(np.nan_to_num, columns)], axis=0)
            exact = changed.all() and _FINER * self._resolution <= usual_step(times)
            if not (exact if is_even(times) else changed.mean() >= _GOOD_SHARE):
                return None
        sample = times[:1000]
        fitting = (tick for tick in _TICKS if np.abs(sample / tick - np.round(sample / tick)).max() < 0.01)
        return next(fitting, _TICKS[-1])
