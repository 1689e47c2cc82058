"""Checks every unit, and writes the reports."""

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from chargescope.board import Board
from chargescope.capture import Progress
from chargescope.lot.pool import on_pool
from chargescope.lot.row import Row, check_unit
from chargescope.lot.summary import Lot
from chargescope.lot.units import INDEX, Unit
from chargescope.parts import load_part
from chargescope.support.errors import InputError
from chargescope.support.files import writing_whole

_LOST = "the process that checked it was killed, perhaps for lack of memory"


def check_lot(
    units: Sequence[Unit], board: Board, jobs: int, folder: Path | None, command: str, progress: Progress
) -> Lot:
    """Only this process writes, so an interrupted run leaves whole reports or none."""
    if board.part:
        load_part(board.part, board)  # a mistyped part is one message, not a row for each unit
    inputs = [*(unit.path for unit in units), *filter(None, [board.source])]
    if folder:
        _make_folder(folder)
    rows: dict[Unit, Row] = {}
    work = partial(check_unit, board=board, command=command if folder else None)
    with closing(on_pool(work, units, jobs, lambda unit: (Row(unit, None, _LOST), None))) as finished:
        for row, page in finished:
            if folder and page:
                _write(folder / row.unit.page, page, inputs)
            rows[row.unit] = row
            progress(len(rows) / len(units))
    lot = Lot([rows[unit] for unit in units])
    if folder:
        from chargescope.lot.index import index_page

        _write(folder / INDEX, index_page(lot, board, command), inputs)
    return lot


def _make_folder(folder: Path) -> None:
    if folder.suffix.lower() in (".html", ".pdf", ".csv", ".json", ".xml") or folder.is_file():
        raise InputError(f"{folder}: -o names a folder for the reports; redirect the rows with > FILE")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}") from error


def _write(path: Path, page: str, inputs: Sequence[Path]) -> None:
    with writing_whole(path, inputs) as scratch:
        scratch.write_bytes(page.encode())
