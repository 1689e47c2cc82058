"""The fast path for a stretch of table in which every line is whole."""

import re
from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.csv

from chargescope.capture import Floats, Ints
from chargescope.readers.table.cells import MISSING, Kind, NumberParser, WordParser, kind_of
from chargescope.readers.table.layout import Layout
from chargescope.readers.table.moments import MomentParser
from chargescope.readers.table.sheet import Batch, Column

_ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?(Z|[-+]\d\d:?\d\d)?")
_PLAIN_NUMBER = re.compile(r" *[-+]?\d*[.,]?\d*([eE][-+]?\d+)? *")
_NULLS = [pad + spelling for word in MISSING for spelling in (word, word.upper()) for pad in ("", " ")]
# Cells that Arrow cannot read come as their distinct spellings, for the column's own parser.
_SPELLINGS = pa.dictionary(pa.int32(), pa.string())


class ArrowParser:
    def __init__(self, layout: Layout, columns: Collection[Column]) -> None:
        self._layout, self._columns = layout, columns
        marks = [column.parser.decimal for column in columns if isinstance(column.parser, NumberParser)]
        decimal = max(marks, key=marks.count, default=".")
        types = {str(column.index): _arrow_type(column, decimal) for column in columns}
        types |= {
            str(column.index): _SPELLINGS for column in columns if isinstance(column.parser, WordParser)
        }
        self._options = pyarrow.csv.ConvertOptions(
            column_types=types,
            include_columns=list(types),
            include_missing_columns=True,
            decimal_point=decimal,
            null_values=_NULLS,
        )

    def parse(self, chunk: bytes) -> pa.Table | None:
        """None if anything in the chunk needs care. Any number of threads may call it."""
        width = len(self._layout.split(chunk[: chunk.find(b"\n")].decode(errors="replace")))
        if width not in self._layout.widths:
            return None
        names = list(map(str, range(width)))
        try:
            return pyarrow.csv.read_csv(
                pa.BufferReader(chunk),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(chunk) + 1),
                pyarrow.csv.ParseOptions(delimiter=self._layout.separator),
                self._options,
                memory_pool=pa.system_memory_pool(),
            )
        except pa.ArrowException:
            return None

    def batch(self, table: pa.Table) -> Batch:
        """Call it in the file's order, from which the parsers learn the order of day and month."""
        return {column: _numbers(table[str(column.index)].chunk(0), column) for column in self._columns}


def parse_cells(cells: pa.Array, column: Column) -> Floats:
    """The numbers of a column whose cells Arrow holds as text."""
    if (wanted := _arrow_type(column, ".")) != _SPELLINGS:
        with suppress(pa.ArrowInvalid):
            return _numbers(cells.cast(wanted), column)
    return _numbers(cells.dictionary_encode(), column)


@lru_cache(maxsize=1024)
def _arrow_type(column: Column, decimal: str) -> pa.DataType:
    if isinstance(column.parser, MomentParser):
        iso = _ISO_MOMENT.fullmatch(column.spellings[0])
        return pa.timestamp("ns", "UTC" if iso[1] else None) if iso else _SPELLINGS
    plain = all(_PLAIN_NUMBER.fullmatch(cell) or kind_of(cell) is not Kind.NUMBER for cell in column.sample)
    same_mark = isinstance(column.parser, NumberParser) and column.parser.decimal == decimal
    return pa.float64() if plain and same_mark else _SPELLINGS


def _numbers(array: pa.Array, column: Column) -> Floats:
    """Straight from Arrow's buffers: its own conversion imports pandas, which takes longer than the table."""
    if array.null_count == len(array):
        return np.full(len(array), np.nan)
    validity, data = array.buffers()
    if array.type == _SPELLINGS:
        return _spelled(array.dictionary.to_pylist(), np.frombuffer(data, np.int32, len(array)), column)
    if isinstance(column.parser, MomentParser):
        seconds, nanoseconds = np.divmod(np.frombuffer(data, np.int64, len(array)), 10**9)
        values = (seconds - column.parser.origin) + nanoseconds / 1e9
    else:
        values = np.frombuffer(data, float, len(array))
    if not array.null_count:
        return values
    read = np.unpackbits(np.frombuffer(validity, np.uint8), count=len(array), bitorder="little")
    return np.where(read, values, np.nan)


def _spelled(spellings: list[str], codes: Ints, column: Column) -> Floats:
    unreadable = column.parser.unreadable
    values = np.array(column.parser.column(spellings), float)[codes]
    if column.parser.unreadable > unreadable:
        # It is the cells that are counted, not their spellings.
        column.parser.unreadable = unreadable
        column.parser.column([spellings[code] for code in codes[np.isnan(values)].tolist()])
    return values
