"""Text -> Recording: find the table, its clock and its signals, then stream its rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from chargescope.board import Board
from chargescope.readers.limits import MAX_SORTED_CELLS, require_time_base
from chargescope.readers.recording import SIMULATION, Recording, overlaid
from chargescope.readers.table.cells import NumberParser
from chargescope.readers.table.clock import Clock
from chargescope.readers.table.delimited import read_rows
from chargescope.readers.table.dialects import PLAIN_TABLE, Dialect, find_dialect
from chargescope.readers.table.gather import Gatherer
from chargescope.readers.table.labelled import is_labelled, read_labelled
from chargescope.readers.table.layout import find_layout
from chargescope.readers.table.long_form import find_long_form, read_long_form
from chargescope.readers.table.lookalikes import refuse_lookalike
from chargescope.readers.table.order import Order
from chargescope.readers.table.sheet import Batch, Column, Sheet, Skipped, make_columns
from chargescope.readers.table.time_column import find_clock, is_counter, mapped_clock
from chargescope.readers.text import Text
from chargescope.support.errors import InputError

# Enough rows to tell a change-only file and its spacing, and to find a misplaced row's place.
_BATCH_ROWS, _BATCH_CELLS = 1 << 15, 1 << 20


def read_table(text: Text, board: Board) -> Recording:
    refuse_lookalike(text.lines)
    if form := find_long_form(text.lines):
        return read_long_form(text, form, board)
    if is_labelled(text.lines):
        return _read_sheet(read_labelled(text, board), Dialect("serial log"), board)
    layout = find_layout(text.lines)
    dialect = find_dialect(layout)
    headings = dialect.headings or ()
    columns = make_columns(headings, list(map(layout.column, range(len(headings)))), board, layout.separator)
    return _read_sheet(Sheet(columns, partial(read_rows, text, layout)), dialect, board)


def _read_sheet(sheet: Sheet, dialect: Dialect, board: Board) -> Recording:
    clock = _clock(sheet.columns, dialect, board)
    require_time_base(clock.origin, clock.scale)
    signals = [column for column in sheet.columns if _is_signal(column, clock)]
    groups = _by_clock(signals, clock, sheet.columns)
    skipped = Skipped()
    # Only the first pass counts the lines that it skips.
    passes = [
        _read_columns(sheet, columns, own, dialect, Skipped() if number else skipped)
        for number, (own, columns) in enumerate(groups)
    ]
    recording = overlaid(passes)
    places = dict(zip(signals, recording.columns, strict=True))
    unread = [
        column.name
        for column in sheet.columns
        if column.heading and (column.parser is None or places.get(column, 0) is None)
    ]
    notes = [dialect.note, clock.note, *skipped.notes, *map(_unreadable_note, signals)]
    if unread and dialect.name == PLAIN_TABLE:
        notes.append(f"Left out, as they hold no numbers: {', '.join(unread)}.")
    return replace(
        recording,
        columns=[places.get(column) for column in sheet.columns],
        notes=[*filter(None, notes), *recording.notes],
    )


def _read_columns(
    sheet: Sheet, signals: Sequence[Column], clock: Clock, dialect: Dialect, skipped: Skipped
) -> Recording:
    order = Order(clock, skipped)
    gatherer = Gatherer([column.name for column in signals], gapless=dialect.name == SIMULATION)
    rows = 0
    for batch in _regrouped(sheet.batches(skipped, [*clock.columns, *signals]), clock) if signals else ():
        gatherer.add(*order.arrange(clock.counts(batch, rows), [batch[column.index] for column in signals]))
        rows += _length(batch)
    recording = gatherer.finish(dialect.name)
    return replace(recording, start=recording.start + clock.origin, notes=[*order.notes, *recording.notes])


def _by_clock(
    signals: Sequence[Column], clock: Clock, columns: Sequence[Column]
) -> list[tuple[Clock, list[Column]]]:
    """Some programs give each channel its own column of times, to its left, and these need not agree."""
    groups: list[tuple[Clock, list[Column]]] = [(clock, [])]
    for column in columns:
        if column in signals:
            groups[-1][1].append(column)
        elif len(clock.columns) == 1 and _keeps_other_time(column, groups[-1][0].columns[0]):
            groups.append((replace(clock, columns=[column]), []))
    return [group for group in groups if group[1]] or groups[:1]


def _keeps_other_time(column: Column, times: Column) -> bool:
    alike = column.name == times.name and type(column.parser) is type(times.parser)
    return alike and list(map(str.strip, column.sample)) != list(map(str.strip, times.sample))


def _clock(columns: Sequence[Column], dialect: Dialect, board: Board) -> Clock:
    if probe := board.probes.get("time"):
        if not probe.drops_role(column.name for column in columns):
            return mapped_clock(columns, probe)
        if not board.rate:
            raise InputError("with time=none, give --rate HZ")
        return Clock([], 1 / board.rate)
    if dialect.step and dialect.counter is not None and columns[dialect.counter].parser:
        return Clock([columns[dialect.counter]], dialect.step, dialect.start)
    return find_clock(columns, 1 / board.rate if board.rate else dialect.step, dialect.start)


def _is_signal(column: Column, clock: Clock) -> bool:
    # Some scopes repeat the column of times beside each channel.
    tells_time = any(column.name == each.name for each in clock.columns)
    return isinstance(column.parser, NumberParser) and not tells_time and not is_counter(column)


def _unreadable_note(column: Column) -> str | None:
    count = column.parser.unreadable if column.parser else 0
    return (
        f"{column.name} holds no number in {count:,} of its cells; they were left empty." if count else None
    )


def _length(batch: Batch) -> int:
    return len(next(iter(batch.values())))


def _regrouped(batches: Iterable[Batch], clock: Clock) -> Iterator[Batch]:
    """Join small batches; once rows are out of order, as many as can be sorted together."""
    held: list[Batch] = []
    rows, latest, disordered = 0, -np.inf, False
    for batch in filter(_length, batches):
        counts = clock.counts(batch, 0)
        if clock.columns:
            disordered = disordered or counts[0] < latest or bool((counts[1:] < counts[:-1]).any())
        latest = counts[-1]
        enough = MAX_SORTED_CELLS if disordered else min(_BATCH_ROWS * len(batch), _BATCH_CELLS)
        if rows * len(batch) > enough:
            yield _joined(held)
            held, rows, disordered = [], 0, False
        held.append(batch)
        rows += len(counts)
    if held:
        yield _joined(held)


def _joined(batches: Sequence[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    return {index: np.concatenate([batch[index] for batch in batches]) for index in batches[0]}
