"""`chargescope report`: the failure-analysis report on one unit."""

from pathlib import Path
from typing import Annotated

import typer

from chargescope.analysis import analyse
from chargescope.api import checked
from chargescope.board import Board
from chargescope.cli.console import progress_bar, warn, write
from chargescope.cli.options import OFF_THE_RECORD, Captures, Reference, command_line, takes_board_and_record
from chargescope.report.page.paper import pdf_printer
from chargescope.report.standing import grounds, headline, label, safety_warnings
from chargescope.support.errors import InputError
from chargescope.support.files import writing_whole
from chargescope.support.printable import printable

Output = Annotated[
    Path,
    typer.Option("--output", "-o", metavar="FILE", help="The report: .html or .pdf.", show_default=False),
]


@takes_board_and_record
def report(
    context: typer.Context, captures: Captures, board: Board, output: Output, reference: Reference = None
) -> None:
    """Write a failure-analysis report, as one self-contained HTML page or as PDF."""
    _require_writable(output)
    printer = pdf_printer() if output.suffix.lower() == ".pdf" else None
    with progress_bar("Reading") as progress:
        result = checked(captures, board, progress)
    with progress_bar("Reading the reference") as progress:
        good = analyse([reference], board, progress) if reference else None

    from chargescope.report.page.unit import unit_page

    page = unit_page(result, command_line(context, "report", OFF_THE_RECORD), good, for_paper=bool(printer))
    content = printer(page) if printer else page.encode()
    inputs = [*result.capture.sources, *(good.capture.sources if good else ()), result.part.source]
    with writing_whole(output, [*inputs, *filter(None, [board.source])]) as scratch:
        scratch.write_bytes(content)
    for warning in (*result.misfits, *result.notes):
        warn(warning)
    lines = [f"SAFETY  {warning}" for warning in safety_warnings(result)]
    lines += [f"{label(result).upper()}  {headline(result)}", grounds(result) or "", f"Wrote {output}"]
    write("".join(f"{printable(line)}\n" for line in lines if line))
    raise typer.Exit(int(result.verdict == "fail"))


def _require_writable(output: Path) -> None:
    """Said before a long read, not after it."""
    if output.suffix.lower() not in (".html", ".htm", ".pdf"):
        raise InputError(f"{output}: a report's name must end in .html or .pdf")
    if not output.parent.is_dir():
        raise InputError(f"cannot write {output}: there is no folder {output.parent}")
