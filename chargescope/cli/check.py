import typer

from chargescope.api import checked
from chargescope.board import Board
from chargescope.cli.console import console, progress_bar, show, warn, write
from chargescope.cli.options import (
    Captures,
    FailOn,
    FailOnOption,
    Format,
    FormatOption,
    RequireOption,
    VerboseOption,
    gate_of,
    takes_board,
)
from chargescope.report.as_csv import checks_csv
from chargescope.report.as_json import check_document, dumps
from chargescope.report.standing import safety_warnings

_MOST_BYTES_OF_TWO_ROWS = 4096


@takes_board
def check(
    context: typer.Context,
    captures: Captures,
    board: Board,
    output: FormatOption = Format.table,
    fail_on: FailOnOption = FailOn.fail,
    require: RequireOption = None,
    verbose: VerboseOption = False,
) -> None:
    """Compare the capture with the datasheet, and say what is wrong."""
    gate = gate_of(fail_on, require)
    if len(captures) == 1 and captures[0].is_file() and captures[0].stat().st_size <= _MOST_BYTES_OF_TWO_ROWS:
        from chargescope.diagnosis.meter.rows import diagnose_file

        if diagnosis := diagnose_file(captures[0], board):
            from chargescope.cli.diagnose import answer

            answer(diagnosis, output, gate, verbose, context)
    with progress_bar("Reading") as progress:
        result = checked(captures, board, progress)
    gate.require_known([result])
    if output is Format.table:
        from chargescope.report.terminal.verdicts import render_check

        show(render_check(result, console().width, verbose))
    elif output is Format.json:
        write(dumps(check_document(result)))
    else:
        from chargescope.report.as_junit import junit_suite, junit_text

        # These have no place for warnings.
        for warning in (*safety_warnings(result), *result.misfits, *result.notes):
            warn(warning)
        unit = board.unit or captures[0].name
        write(checks_csv(result) if output is Format.csv else junit_text([junit_suite(unit, result, gate)]))
    for objection in gate.objections(result):
        warn(objection)
    raise typer.Exit(int(gate.rejects(result)))
