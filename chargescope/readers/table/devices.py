"""The rows of one device: those that --where asks for, and a refusal if several devices remain."""

import re
import shlex
from collections.abc import Sequence

import numpy as np

from chargescope.board import Board
from chargescope.capture import Floats
from chargescope.readers.table.cells import LEVELS, NumberParser, WordParser
from chargescope.readers.table.keys import DEVICE_NAME, TAKING_TURNS, names_a_quantity, recurs, take_turns
from chargescope.readers.table.sheet import Batch, Column, find_column
from chargescope.readers.vocabulary import state_meanings
from chargescope.readers.window import NAME_COLUMNS, matches
from chargescope.support.errors import InputError, either, unknown_name

# Two devices' readings, taken in turn, step this many times as far as each one's own.
_APART = 1.3
_MOST_OFFERED = 6


class Selection:
    """Keeps the rows that --where asks for, and refuses a file in which several devices remain."""

    def __init__(self, columns: Sequence[Column], board: Board, sensors: Sequence[Column] = ()) -> None:
        """`columns` are those that may tell devices apart. `sensors` name channels, and match by a word."""
        self.conditions: dict[str, tuple[Column, str, bool]] = {}
        for name, wanted in board.where.items():
            if column := find_column([*sensors, *columns], name):
                self.conditions[name] = (column.as_words(), wanted, column in sensors)
            elif name not in NAME_COLUMNS:
                raise unknown_name("column", name, [column.name for column in (*sensors, *columns)])
        settled = {column.index for column, *_ in self.conditions.values()}
        self._watched = {
            column.as_words(): set[float]()
            for column in columns
            if column.index not in settled and _may_name_devices(column)
        }
        self._readings = [
            column
            for column in columns
            if isinstance(column.parser, NumberParser) and names_a_quantity(column.name)
        ]
        self._last: Batch = {}
        self._kept = 0

    @property
    def columns(self) -> list[Column]:
        return [*(column for column, *_ in self.conditions.values()), *self._watched]

    @property
    def devices(self) -> dict[str, str]:
        """Whose the rows are, by each column whose heading says that it names a device."""
        return {
            column.name: column.vocabulary[int(min(seen))]
            for column, seen in self._watched.items()
            if seen and DEVICE_NAME.fullmatch(column.heading)
        }

    def apply(self, batch: Batch) -> Batch:
        for column, wanted, by_word in self.conditions.values():
            codes = [code for code, word in enumerate(column.vocabulary) if matches(word, wanted, by_word)]
            kept = np.isin(batch[column], codes)
            batch = {each: values[kept] for each, values in batch.items()}
        self._kept += len(next(iter(batch.values()), ()))
        return batch

    def require_one_device(self, batch: Batch, counts: Floats) -> None:
        """`counts` are the rows' times."""
        for column, seen in self._watched.items():
            earlier = self._last.get(column, np.empty((2, 0)))
            codes, times = rows = np.hstack((earlier, np.vstack((batch[column], counts))))
            self._last[column], named = rows[:, -1:], np.isfinite(codes)
            seen.update(np.unique(codes[named]).tolist())
            words = [column.vocabulary[int(code)] for code in sorted(seen)]
            if len(words) > 1 and self._parts_devices(column, words, codes[named], times[named], batch):
                raise several_devices(column.name, words)

    def _parts_devices(
        self, column: Column, words: list[str], codes: Floats, times: Floats, batch: Batch
    ) -> bool:
        """Its heading says so, or the time goes back whenever the word changes, or its words take turns."""
        if DEVICE_NAME.fullmatch(column.heading):
            return True
        if (
            state_meanings(words)
            or all(word.lower() in LEVELS for word in words)
            or len(words) > len(codes) / 3
        ):
            return False
        changes, steps = np.diff(codes) != 0, np.diff(times)
        if changes.any() and (steps[changes] < 0).all():
            return True
        if not take_turns(codes):
            return False
        # The wind's direction takes turns too, but has its own times, and the readings take no notice of it.
        readings = [batch[each] for each in self._readings if each in batch]
        apart = any(_differ_by_word(values, batch[column]) for values in readings)
        return apart or not readings or bool((steps[changes] == 0).mean() > TAKING_TURNS)

    def unmet(self) -> InputError | None:
        """Why no row was kept."""
        for column, wanted, _ in self.conditions.values() if not self._kept else ():
            if not any(matches(word, wanted, by_word=False) for word in column.vocabulary):
                return unknown_name(f"value of {column.name}", wanted, column.vocabulary[:50])
        if self.conditions and not self._kept:
            return InputError("no row meets all the conditions of --where; leave one out")
        return None


def _may_name_devices(column: Column) -> bool:
    if isinstance(column.parser, WordParser):
        return recurs(column) and not state_meanings(column.spellings)
    named = DEVICE_NAME.fullmatch(column.heading) or column.heading.lower() == "id" or _goes_round(column)
    return bool(named) and recurs(column) and all(re.fullmatch(r"\w+", word) for word in column.spellings)


def _goes_round(column: Column) -> bool:
    """The same few numbers in the same order, as when a logger polls. A pin that toggles has a 0 in it."""
    cells, count = np.array(column.sample[:60]), len(column.spellings)
    if not 1 < count < len(cells) / 5 or "0" in column.spellings or names_a_quantity(column.name):
        return False
    return bool((cells[count:] == cells[:-count]).mean() > 0.7 and take_turns(cells))


def _differ_by_word(values: Floats, codes: Floats) -> bool:
    """Whether a reading moves much less among the rows of each word than from row to row."""
    read = np.isfinite(values) & np.isfinite(codes)
    values, codes = values[read], codes[read]
    order = np.argsort(codes, kind="stable")
    own = np.abs(np.diff(values[order]))[np.diff(codes[order]) == 0]
    return bool(len(own) and np.abs(np.diff(values)).mean() > _APART * own.mean())


def several_devices(name: str, words: Sequence[str]) -> InputError:
    options = [f"--where {shlex.quote(f'{name}={word}')}" for word in words[:_MOST_OFFERED]]
    more = " or the like" * (len(words) > _MOST_OFFERED)
    return InputError(
        f"{name} shows that it holds several devices; choose one with {either(options)}{more}. "
        f"If all rows are of one, use --where {shlex.quote(f'{name}=*')}"
    )
