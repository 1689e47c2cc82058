"""The rows that share one clock, on their way from batches to channels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chargescope.capture import Floats
from chargescope.readers.limits import MAX_SORTED_CELLS
from chargescope.readers.recording import SIMULATION, Recording
from chargescope.readers.table.cells import WordParser
from chargescope.readers.table.clock import Clock
from chargescope.readers.table.dialects import Dialect
from chargescope.readers.table.gather import Gatherer
from chargescope.readers.table.order import Order
from chargescope.readers.table.sheet import Batch, Column, Skipped

# Enough rows to tell a change-only file and its spacing, and to find a misplaced row's place.
_BATCH_ROWS, _BATCH_CELLS = 1 << 15, 1 << 20


class Track:
    def __init__(
        self, clock: Clock, signals: Sequence[Column], dialect: Dialect, skipped: Skipped, points: int
    ) -> None:
        self.clock, self.signals, self._dialect = clock, signals, dialect
        self.rows = 0
        self._order = Order(clock, skipped)
        vocabularies = {
            place: column.vocabulary
            for place, column in enumerate(signals)
            if isinstance(column.parser, WordParser)
        }
        names = [column.name for column in signals]
        self._gatherer = Gatherer(names, points, vocabularies, dialect.tick, clock.resolution)
        self._waiting: list[list[Floats]] = []
        self._disordered = False

    def add(self, batch: Batch) -> None:
        """Small batches are joined; once rows are out of order, as many as can be sorted together."""
        counts = self.clock.counts(batch, self.rows)
        if not len(counts):
            return
        latest = self._waiting[-1][0][-1] if self._waiting else -np.inf
        self._disordered |= bool(counts[0] < latest or (counts[1:] < counts[:-1]).any())
        width = len(self.signals) + 1
        enough = MAX_SORTED_CELLS if self._disordered else min(_BATCH_ROWS * width, _BATCH_CELLS)
        if sum(len(waiting[0]) for waiting in self._waiting) * width > enough:
            self.flush()
        self._waiting.append([counts, *(batch[column] for column in self.signals)])
        self.rows += len(counts)

    def flush(self) -> float:
        """Returns the time of the last row so far."""
        if self._waiting:
            counts, *columns = (
                np.concatenate(each) if len(each) > 1 else each[0]
                for each in zip(*self._waiting, strict=True)
            )
            self._waiting, self._disordered = [], False
            self._gatherer.add(*self._order.arrange(counts, columns))
        return self._order.latest_time

    def finish(self, end: float) -> Recording:
        recording = self._gatherer.finish(self._dialect.name, self._dialect.name == SIMULATION, end)
        start = recording.start + self.clock.origin + self._order.lag
        notes = [*self._order.notes, *recording.notes]
        return replace(recording, start=start, start_time=self.clock.shown_at(start), notes=notes)
