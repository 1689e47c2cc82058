"""`chargescope info`."""

import shlex
from collections.abc import Iterator
from itertools import chain

import typer

from chargescope.board import Board
from chargescope.cli.console import progress_bar, show, write
from chargescope.cli.options import Captures, ListFormat, ListFormatOption, takes_board
from chargescope.parts import DEFAULT_PART, load_part
from chargescope.readers import read_capture
from chargescope.report.info import advice, channel_table, info_csv, info_json
from chargescope.roles.survey import survey


@takes_board
def info(
    context: typer.Context, captures: Captures, board: Board, output: ListFormatOption = ListFormat.table
) -> None:
    """Show what is in a capture, and which channel would play which role."""
    part = load_part(board.part or DEFAULT_PART)
    with progress_bar("Reading") as progress:
        capture = read_capture(captures, board, progress)
    found = survey(capture, board, part)
    # A name that starts with a dash must not pass for an option.
    names = [
        f"./{path}" if str(path).startswith("-") and str(path) != "-" else str(path) for path in captures
    ]
    guessed = set(map(_subject, found.guesses))
    options = [each for each in _given_options(context) if _subject(each) not in guessed]
    command = shlex.join(["chargescope", "check", *names, *chain(*options, *found.guesses)])
    if output is ListFormat.table:
        show(channel_table(found))
        write(advice(found, command, part_known=board.part is not None))
    else:
        write(info_json(found, command) if output is ListFormat.json else info_csv(found))


def _subject(given: tuple[str, str]) -> tuple[str, str]:
    """What an option sets: `--map bat` of `--map bat=CH1`."""
    option, value = given
    return option, value.partition("=")[0].strip().lower()


def _given_options(context: typer.Context) -> Iterator[tuple[str, str]]:
    """The options about the board, as the user gave them."""
    for parameter in context.command.params:
        option, given = parameter.opts[0], context.params.get(parameter.name or "")
        if option.startswith("--") and option != "--format" and given:
            for value in given if isinstance(given, list | tuple) else [given]:
                yield option, str(value)
