"""The fast path for a stretch of table in which every line is whole and every cell plain."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.csv

from chargescope.capture import Floats
from chargescope.readers.table.cells import NumberParser
from chargescope.readers.table.layout import Layout
from chargescope.readers.table.moments import MomentParser
from chargescope.readers.table.sheet import Batch, Column


def parse_clean(chunk: bytes, layout: Layout, columns: Collection[Column]) -> Batch | None:
    """None if anything in the chunk needs care."""
    width = len(layout.split(chunk[: chunk.find(b"\n")].decode(errors="replace")))
    marks = {column.parser.decimal for column in columns if isinstance(column.parser, NumberParser)}
    if width not in layout.widths or len(marks) > 1:
        return None
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(chunk),
            pyarrow.csv.ReadOptions(
                column_names=list(map(str, range(width))), use_threads=False, block_size=len(chunk) + 1
            ),
            pyarrow.csv.ParseOptions(delimiter=layout.separator),
            pyarrow.csv.ConvertOptions(
                column_types={str(column.index): _arrow_type(column) for column in columns},
                include_columns=[str(column.index) for column in columns],
                include_missing_columns=True,
                decimal_point=marks.pop() if marks else ".",
            ),
            memory_pool=pa.system_memory_pool(),
        )
    except pa.ArrowException:
        return None
    return {column.index: _numbers(table[str(column.index)], column) for column in columns}


def _arrow_type(column: Column) -> pa.DataType:
    if not isinstance(column.parser, MomentParser):
        return pa.float64()
    zoned = column.sample[0].strip().endswith("Z") or any(sign in column.sample[0][11:] for sign in "+-")
    return pa.timestamp("ns", "UTC" if zoned else None)


def _numbers(chunks: pa.ChunkedArray, column: Column) -> Floats:
    """Straight from Arrow's buffers: its own conversion imports pandas, which takes longer than the table."""
    (array,) = chunks.chunks
    validity, data = array.buffers()
    if isinstance(column.parser, MomentParser):
        seconds, nanoseconds = np.divmod(np.frombuffer(data, np.int64, len(array)), 10**9)
        values = (seconds - column.parser.origin) + nanoseconds / 1e9
    else:
        values = np.frombuffer(data, float, len(array))
    if not array.null_count:
        return values
    return np.where(
        np.unpackbits(np.frombuffer(validity, np.uint8), count=len(array), bitorder="little"), values, np.nan
    )
