"""Text -> Recording: find the table, its clock and its signals, then stream its rows."""

from dataclasses import replace

from chargescope.board import Board
from chargescope.readers.recording import Recording
from chargescope.readers.table.cells import NumberParser
from chargescope.readers.table.clock import find_clock, is_counter, mapped_clock
from chargescope.readers.table.delimited import read_rows
from chargescope.readers.table.gather import Gatherer
from chargescope.readers.table.layout import find_layout
from chargescope.readers.table.order import Order
from chargescope.readers.table.sheet import Skipped, make_columns
from chargescope.readers.text import Text


def read_table(text: Text, board: Board) -> Recording:
    layout = find_layout(text.lines)
    columns = make_columns(
        layout.headings, [layout.column(i) for i in range(len(layout.headings))], board, layout.separator
    )
    clock = (
        mapped_clock(columns, board.probes["time"]) if "time" in board.probes else find_clock(columns, board)
    )
    signals = [
        c
        for c in columns
        if isinstance(c.parser, NumberParser) and c not in clock.columns and not is_counter(c)
    ]
    skipped = Skipped()
    order, gatherer = Order(clock, skipped), Gatherer([c.name for c in signals])
    for batch in read_rows(text, layout, [*clock.columns, *signals], skipped):
        gatherer.add(*order.arrange(clock.counts(batch, 0), [batch[c.index] for c in signals]))
    recording = gatherer.finish("table")
    places = dict(zip(signals, recording.columns))
    return replace(recording, columns=[places.get(c) for c in columns], notes=skipped.notes + order.notes)
