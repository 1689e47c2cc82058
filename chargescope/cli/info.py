"""`chargescope info`."""

import shlex
import sys
from collections.abc import Iterator

import typer

from chargescope.board import Board
from chargescope.cli.console import console, progress_bar
from chargescope.cli.options import Captures, Format, FormatOption, takes_board
from chargescope.errors import InputError
from chargescope.parts import load_part
from chargescope.readers import read_capture
from chargescope.report.info import info_csv, info_json, print_info
from chargescope.roles.survey import survey


@takes_board
def info(
    context: typer.Context, captures: Captures, board: Board, output: FormatOption = Format.table
) -> None:
    """Show what is in a capture, and which channel would play which role."""
    if output is Format.junit:
        raise InputError("info has no verdicts to give as junit; use --format table, json or csv")
    part = load_part(board.part or "generic")
    with progress_bar("Reading") as progress:
        capture = read_capture(captures, board, progress)
    found = survey(capture, board, part)
    # A name that starts with a dash must not pass for an option.
    names = [
        f"./{path}" if str(path).startswith("-") and str(path) != "-" else str(path) for path in captures
    ]
    command = shlex.join(["chargescope", "check", *names, *_given_options(context), *found.guesses])
    if output is Format.table:
        print_info(console(), found, command, part_known=board.part is not None)
    else:
        sys.stdout.write(info_json(found, command) if output is Format.json else info_csv(found))


def _given_options(context: typer.Context) -> Iterator[str]:
    """The options about the board, as the user gave them."""
    for parameter in context.command.params:
        option, given = parameter.opts[0], context.params.get(parameter.name or "")
        if option.startswith("--") and option != "--format" and given:
            for value in given if isinstance(given, list | tuple) else [given]:
                yield from (option, str(value))
