from chargescope.api import checked
from chargescope.board import Board
from chargescope.cli.console import console, progress_bar, show, warn, write
from chargescope.cli.options import Captures, ListFormat, ListFormatOption, takes_board
from chargescope.report.as_csv import timeline_csv
from chargescope.report.as_json import dumps, timeline_document


@takes_board
def decode(captures: Captures, board: Board, output: ListFormatOption = ListFormat.table) -> None:
    """Show what the charger did, and when."""
    with progress_bar("Reading") as progress:
        result = checked(captures, board, progress)
    if output is ListFormat.table:
        from chargescope.report.terminal.timeline import render_timeline

        show(render_timeline(result, console().width))
    elif output is ListFormat.json:
        write(dumps(timeline_document(result)))
    else:
        for warning in (*result.misfits, *result.notes):
            warn(warning)
        write(timeline_csv(result))
