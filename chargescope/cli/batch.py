"""`chargescope batch`: many units, a row each."""

from pathlib import Path
from typing import Annotated

import typer

from chargescope.board import Board
from chargescope.cli.console import progress_bar, show, warn, write
from chargescope.cli.options import Format, FormatOption, takes_board_and_lot_record
from chargescope.cli.report import command_line
from chargescope.lot.formats import lot_csv, lot_json, lot_junit
from chargescope.lot.pool import cores
from chargescope.lot.run import check_lot
from chargescope.lot.summary import Lot
from chargescope.lot.terminal import render_lot, warnings_of
from chargescope.lot.units import INDEX, find_units, left_out
from chargescope.support.errors import InputError

Paths = Annotated[
    list[Path],
    typer.Argument(metavar="PATH...", help="Captures, or folders in which each file or subfolder is a unit."),
]
Folder = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="FOLDER", help="Write each unit's report, and an index.", show_default=False
    ),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", metavar="N", min=1, help="Units at a time; one for each core unless given."),
]

_WRITERS = {Format.csv: lot_csv, Format.json: lot_json, Format.junit: lot_junit}


@takes_board_and_lot_record
def batch(
    context: typer.Context,
    paths: Paths,
    board: Board,
    folder: Folder = None,
    output: FormatOption = Format.table,
    jobs: Jobs = None,
) -> None:
    """Check many units: a row for each, the yield, causes by count and outliers."""
    units = find_units(paths, folder)
    with progress_bar(f"Checking {len(units)} units") as progress:
        lot = check_lot(units, board, jobs or cores(), folder, command_line(context), progress)
    for note in left_out(paths):
        warn(note)
    if output is Format.table:
        show(render_lot(lot))
    else:
        for warning in warnings_of(lot):
            warn(warning)
        write(_WRITERS[output](lot))
    if folder:
        warn(f"wrote {folder / INDEX} and the units' reports")
    _finish(lot)


def _finish(lot: Lot) -> None:
    """A rig must not take a lot with an unread unit for a good one; but a failed check says more."""
    if lot.tally["fail"]:
        raise typer.Exit(1)
    if unread := [row for row in lot.rows if row.error]:
        others = f" ({len(unread) - 1} more could not be read)" * (len(unread) > 1)
        raise InputError(f"{unread[0].unit.path}: {unread[0].error}{others}")
