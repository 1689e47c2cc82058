"""Which reader a file needs. Each is imported only then, because start-up time counts."""

from chargescope.board import Board
from chargescope.errors import InputError
from chargescope.readers.recording import Recording
from chargescope.readers.source import Source
from chargescope.readers.table.reader import read_table
from chargescope.readers.text import Text
from chargescope.readers.vcd import is_vcd, read_vcd


def read_source(source: Source, board: Board) -> Recording:
    if not source.head.strip():
        raise InputError("it is empty; record or export the capture again")
    if source.head.startswith(b"PK\3\4"):
        from chargescope.readers.archive import Archive
        from chargescope.readers.sigrok import read_sigrok

        return read_sigrok(Archive(source), board)
    text = Text(source, board.encoding)
    return read_vcd(text) if is_vcd(text) else read_table(text, board)
