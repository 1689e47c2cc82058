"""Putting rows in order of time, through clocks that wrap, restart, repeat or run backwards."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from chargescope.capture import Floats
from chargescope.readers.gaps import GAP_RATIO, usual_step
from chargescope.readers.limits import MAX_READING
from chargescope.readers.table.clock import Clock
from chargescope.readers.table.moments import DAY_S
from chargescope.readers.table.sheet import Skipped
from chargescope.support.errors import InputError

_HOUR_S = 3600
_COUNTER_PERIODS = (2.0**16, 2.0**32)
# A step back lasts if this many rows after it are all earlier than as many before it.
_LASTING = 3
# With more steps back than this share, the rows are shuffled: no clock restarts so often.
_MOST_RESTARTS = 0.05

Rows = tuple[Floats, list[Floats]]


class Order:
    """Takes batches in the file's order. A batch is sorted whole; a later one cannot reach back into it."""

    def __init__(self, clock: Clock, skipped: Skipped) -> None:
        self._clock = clock
        self._skipped = skipped
        self._mended: Counter[str] = Counter()
        self._offset = 0.0
        self._latest = -np.inf

    @property
    def notes(self) -> list[str]:
        return [note.format(f"{count:,}") for note, count in self._mended.items()]

    def arrange(self, counts: Floats, columns: Sequence[Floats]) -> Rows:
        """The rows with their times in seconds, never falling."""
        rows: Rows = (counts + self._offset if self._offset else counts, list(columns))
        if not (timed := np.abs(counts) < MAX_READING).all():
            self._skipped.add("without a time", int((~timed).sum()))
            rows = _taken(rows, timed)
        if not len(rows[0]):
            return rows
        if rows[0][0] < self._latest or (rows[0][1:] < rows[0][:-1]).any():
            rows = self._mend(rows)
        counts = self._spread(rows[0])
        self._latest = rows[0][-1] if len(counts) else self._latest
        return counts * self._clock.scale if self._clock.scale != 1 else counts, rows[1]

    def _mend(self, rows: Rows) -> Rows:
        steps = np.diff(rows[0])
        if self._clock.time_of_day:
            steps = steps[np.abs(steps) < DAY_S / 2]
        if (steps < 0).sum() > 9 * (steps > 0).sum() and len(steps):
            if self._latest > -np.inf:
                raise InputError("it is too long to be turned round; sort its rows with the oldest first")
            self._mended["The rows run from newest to oldest, and were turned round."] = 1
            rows = _taken(rows, slice(None, None, -1))
        rows = self._without_strays((self._unwound(rows), rows[1]))
        if misplaced := int((np.diff(rows[0]) < 0).sum()):
            self._mended["Rows were out of order in {} places, and were sorted by time."] += misplaced
            rows = _taken(rows, np.argsort(rows[0], kind="stable"))
        late = rows[0] < self._latest
        if late.mean() > 0.01:
            raise InputError("it is too long to be sorted here; sort its rows by time")
        self._skipped.add("far out of order", int(late.sum()))
        return _taken(rows, ~late)

    def _unwound(self, rows: Rows) -> Floats:
        """The times, carried on through each wrap and restart."""
        context = _LASTING if self._latest > -np.inf else 0
        times = np.concatenate(([self._latest] * context, rows[0]))
        step = usual_step(times)
        falls = np.flatnonzero(np.diff(times) < 0) + 1
        if len(falls) > max(_LASTING, min(_MOST_RESTARTS * len(times), 1000)):
            return rows[0]
        for index in falls.tolist():
            shift = self._wrap(times[index - 1] - self._offset, times[index] - self._offset, step)
            if shift:
                self._mended["The clock wraps ({}×); time was counted on."] += 1
            elif self._ends_summer_time(times[index - 1], times[index], step):
                shift = _HOUR_S
                self._mended["The clock goes back an hour, as after summer time; time was counted on."] = 1
            elif self._restarts(times, index, step) and not _repeats_earlier_rows(rows, index - context):
                shift = times[index - 1] + step - times[index]
                self._mended[
                    "The clock starts anew or is set back ({}×); the parts were joined end to end."
                ] += 1
            times[index:] += shift
            self._offset += shift
        return times[context:]

    def _wrap(self, before: float, after: float, step: float) -> float:
        """The period of a clock that has just come round; 0 if it has not."""
        fall = before - after
        if not self._clock.time_of_day:
            return next((period for period in _COUNTER_PERIODS if 0 < period - fall <= 2 * step), 0.0)
        period = DAY_S / 2 if DAY_S / 2 <= before < DAY_S / 2 + _HOUR_S and after >= _HOUR_S else DAY_S
        if before < _HOUR_S and 0 < _HOUR_S - fall <= GAP_RATIO * step:
            return _HOUR_S
        return period if fall > period / 2 and before < DAY_S else 0.0

    def _ends_summer_time(self, before: float, after: float, step: float) -> bool:
        on_the_hour = after % _HOUR_S < before % _HOUR_S
        return (
            self._clock.dated and on_the_hour and 0 < after + _HOUR_S - before <= min(2 * step, _HOUR_S / 2)
        )

    def _restarts(self, times: Floats, index: int, step: float) -> bool:
        """Rows that are only misplaced fit into a hole, or onto the start, of those before them."""
        before, after = times[:index], times[index : index + _LASTING]
        if len(before) < _LASTING or after.max() >= before[-_LASTING:].min() or (np.diff(after) < 0).any():
            return False
        if len(after) == _LASTING and ((before > after[0]) & (before <= after[-1])).any():
            return True
        if self._clock.dated or len(after) < _LASTING or after[0] > before.min():
            return False
        run = times[index:][: 1 + np.argmax(np.append(np.diff(times[index:]) < 0, True))]
        return not 0 < before.min() - run[-1] <= 2 * step

    def _without_strays(self, rows: Rows) -> Rows:
        """One garbled time, far outside the log, would stretch it by years."""
        times = rows[0]
        if len(times) < 2 * _LASTING:
            return rows
        inner, before, after = times[1:-1], times[:-2], times[2:]
        lone = np.pad((before <= after) & ((inner < before) | (inner > after)), 1)
        lone[-1] = times[-1] < times[-2]
        lone[0] = times[0] > times[1]
        others = times[~lone] if not lone.all() else times
        margin = GAP_RATIO * usual_step(np.sort(times))
        stray = lone & ((times < others.min() - margin) | (times > others.max() + margin))
        self._skipped.add("with a time far outside the log", int(stray.sum()))
        return _taken(rows, ~stray)

    def _spread(self, times: Floats) -> Floats:
        """Rows that come faster than the clock ticks share their tick evenly."""
        new = np.append(True, times[1:] > times[:-1])[: len(times)]
        repeats = len(times) - int(new.sum())
        if not repeats or repeats == len(times) - 1:
            return times
        if repeats < len(times) / 4:
            self._mended["Rows that repeat the time of the one before ({}) replace it."] += repeats
            return times
        self._mended["Several rows share each time; they were spread evenly up to the next."] = 1
        firsts = np.flatnonzero(new)
        sizes = np.diff(firsts, append=len(times))
        ticks = np.minimum(np.diff(times[firsts], append=np.inf), usual_step(times[firsts]))
        return times + (np.arange(len(times)) - np.repeat(firsts, sizes)) * np.repeat(ticks / sizes, sizes)


def _taken(rows: Rows, chosen: np.ndarray | slice) -> Rows:
    return rows[0][chosen], [values[chosen] for values in rows[1]]


def _repeats_earlier_rows(rows: Rows, index: int) -> bool:
    """Two exports that overlap, one after the other."""
    twins = np.flatnonzero(rows[0][:index] == rows[0][index])
    if not len(twins):
        return False
    length = min(index - twins[-1], len(rows[0]) - index)
    return all(
        np.array_equal(values[twins[-1] :][:length], values[index:][:length], equal_nan=True)
        for values in (rows[0], *rows[1])
    )
