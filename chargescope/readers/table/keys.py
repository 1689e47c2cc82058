"""Columns that say whose a row is: a device's, which --where must choose, or a sensor's, which names it."""

import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from chargescope.board import Board
from chargescope.capture import Bools, Floats
from chargescope.readers.headings import parse_heading, parse_unit
from chargescope.readers.table.cells import LEVELS, NumberParser, WordParser
from chargescope.readers.table.sheet import Batch, Column, find_column
from chargescope.readers.vocabulary import power_meanings, state_meanings
from chargescope.readers.window import NAME_COLUMNS, matches
from chargescope.support.errors import InputError, either, unknown_name

_NUMBERED = r"[ _.-]?(id|name|no|nr|num|number|index|eui|addr|address|#)"
DEVICE_NAME = re.compile(
    rf"(.*\.)?((dev|device|host|node|board|station|site|dut|slot|serial|mac|imei|client|location|logger|channel"
    rf"|gerät|设备)({_NUMBERED})?|(unit|cell|battery|sensor|module){_NUMBERED}|sn)",
    re.IGNORECASE,
)
_SENSOR_WORD = re.compile(
    r"volt|curr|amp(s|ere)?\b|[viu]_?bat|bat(t|tery)?_?m?[va]\b|temp|spannung|strom|电[压流]|(?<![a-z])[vi]_?in\b",
    re.IGNORECASE,
)
QUANTITY_NAME = re.compile(rf"{_SENSOR_WORD.pattern}|bat|cell|ch(ar|r)?g|stat|solar|power", re.IGNORECASE)
_SENSOR_NAME = re.compile(
    rf"_?(entity|sensor|topic|field|metric|measurement|variable|parameter|signal|quantity|key|tag|channel|series"
    rf"|feed|item|type|name|id)({_NUMBERED})?",
    re.IGNORECASE,
)
_VALUE_NAME = re.compile(r"_?(val(ue|or|eur)?|state|reading|payload|data|mean|wert|值|数值)", re.IGNORECASE)
# Devices that take turns change on at least this share of the rows.
_TAKING_TURNS = 0.3
_MOST_OFFERED = 6


@dataclass(frozen=True)
class LongForm:
    """One reading a row. Each column is read as words."""

    # Together they name the reading's channel.
    names: list[Column]
    value: Column
    unit: Column | None


def find_long_form(columns: Sequence[Column]) -> LongForm | None:
    """`columns` are all but the clock's."""
    filled = [column for column in columns if column.spellings]
    values = [column for column in filled if _VALUE_NAME.fullmatch(column.heading)]
    numbers = [column for column in filled if isinstance(column.parser, NumberParser)]
    if any(_names_a_quantity(each.name) for each in numbers if each not in values) or not (
        values or len(numbers) == 1
    ):
        return None
    value = min(values or numbers, key=lambda column: column not in numbers)
    words = [column for column in filled if column is not value and isinstance(column.parser, WordParser)]
    unit = next((column for column in words if _most(column, parse_unit)), None)
    names = [
        column
        for column in filled
        if column not in (value, unit)
        and (
            (bool(values) and _SENSOR_NAME.fullmatch(column.heading) and _recurs(column))
            or (column in words and _names_sensors(column))
        )
    ]
    # The measurement comes before its field: `battery.voltage`.
    names.sort(key=lambda column: "measurement" not in column.heading.lower())
    return LongForm([each.as_words() for each in names], value.as_words(), unit) if names else None


def _names_a_quantity(name: str) -> bool:
    return bool(parse_heading(name).unit or QUANTITY_NAME.search(name))


def _names_sensors(column: Column) -> bool:
    if DEVICE_NAME.fullmatch(column.heading) or not _recurs(column):
        return False
    if _most(column, _SENSOR_WORD.search):
        return True
    return not _is_a_state(column.spellings) and _take_turns(np.array(column.sample[:60]))


def _most(column: Column, test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(word)) for word in column.spellings) > len(column.spellings)


def _recurs(column: Column) -> bool:
    """It is filled in nearly every row, and not with something new each time."""
    filled = sum(bool(cell.strip()) for cell in column.sample)
    return filled > 0.9 * len(column.sample) and (len(column.spellings) < 0.8 * filled or filled < 10)


def _is_a_state(words: Sequence[str]) -> bool:
    return bool(state_meanings(words) or power_meanings(words))


def _take_turns(cells: np.ndarray) -> bool:
    return len(cells) > 5 and bool((cells[1:] != cells[:-1]).mean() > _TAKING_TURNS)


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
        self._last: Batch = {}
        self._kept = 0

    @property
    def columns(self) -> list[Column]:
        return [*(column for column, *_ in self.conditions.values()), *self._watched]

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
            if len(words) > 1 and _parts_devices(column, words, codes, times, named):
                raise _several_devices(column, words)

    def require_rows(self) -> None:
        for column, wanted, _ in self.conditions.values() if not self._kept else ():
            if not any(matches(word, wanted, by_word=False) for word in column.vocabulary):
                raise unknown_name(f"value of {column.name}", wanted, column.vocabulary[:50])
        if self.conditions and not self._kept:
            raise InputError("no row meets all the conditions of --where; leave one out")


def _may_name_devices(column: Column) -> bool:
    if isinstance(column.parser, WordParser):
        return _recurs(column) and not _is_a_state(column.spellings)
    named = DEVICE_NAME.fullmatch(column.heading) or column.heading.lower() == "id"
    return bool(named) and _recurs(column) and all(re.fullmatch(r"\w+", word) for word in column.spellings)


def _parts_devices(column: Column, words: list[str], codes: Floats, times: Floats, named: Bools) -> bool:
    """Its heading says so, or its words take turns, or the time goes back each time that the word changes."""
    if DEVICE_NAME.fullmatch(column.heading):
        return True
    if _is_a_state(words) or all(word.lower() in LEVELS for word in words) or len(words) > len(codes) / 3:
        return False
    changes, steps = np.diff(codes[named]) != 0, np.diff(times[named])
    return _take_turns(codes[named]) or bool(changes.any() and (steps[changes] < 0).all())


def _several_devices(column: Column, words: Sequence[str]) -> InputError:
    name = column.name
    options = [f"--where {shlex.quote(f'{name}={word}')}" for word in words[:_MOST_OFFERED]]
    more = " or the like" * (len(words) > _MOST_OFFERED)
    return InputError(
        f"{name} shows that it holds several devices; choose one with {either(options)}{more}. "
        f"If all rows are of one, use --where {shlex.quote(f'{name}=*')}"
    )
