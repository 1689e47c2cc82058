"""DSView's `.dsl`: a zip with one bit a sample, in a folder for each channel."""

import numpy as np

from chargescope.board import Board
from chargescope.readers.archive import Archive, numbered_names, sample_rate, whole_number
from chargescope.readers.limits import MAX_SAMPLES, require_few_channels
from chargescope.readers.logic import LogicCollector, drop_busiest, finish_all, too_busy_notes
from chargescope.readers.recording import Recording
from chargescope.support.errors import InputError

_LOGIC_MODE = 0


def read_dsview(archive: Archive, board: Board) -> Recording:
    settings = archive.settings("header", "header")
    if whole_number(settings, "device mode", _LOGIC_MODE) != _LOGIC_MODE:
        raise InputError("only DSView's logic captures are read; export this one as CSV")
    step = 1 / sample_rate(settings, board.rate)
    claimed = whole_number(settings, "total samples", MAX_SAMPLES)
    names = numbered_names(settings, "probe")
    require_few_channels(len(names))
    collectors: list[LogicCollector] = []
    count = 0
    for number, name in names.items():
        collectors.append(LogicCollector(name))
        count = max(count, _read_channel(archive, number, collectors, claimed, step))
    return Recording(
        "dsview", (count - 1) * step, finish_all(collectors, step), notes=too_busy_notes(collectors)
    )


def _read_channel(
    archive: Archive, number: int, collectors: list[LogicCollector], claimed: int, step: float
) -> int:
    """Fill the last collector, and return the number of samples."""
    done = 0
    for member in archive.numbered(f"L-{number}/"):
        for piece in archive.pieces(member):
            octets = np.frombuffer(piece, np.uint8)
            # Only a byte of mixed bits, or one unlike the byte before, can hold an edge.
            lively = np.flatnonzero(
                ((octets != 0) & (octets != 0xFF)) | np.append(True, octets[1:] != octets[:-1])
            )
            samples = (done + 8 * lively[:, None] + np.arange(8)).ravel()
            levels = np.unpackbits(octets[lively], bitorder="little").astype(bool)
            collectors[-1].add(samples[samples < claimed] * step, levels[samples < claimed])
            drop_busiest(collectors)
            if collectors[-1].too_busy:
                return 0
            done += 8 * len(piece)
        archive.count_done(member)
    return min(done, claimed)
