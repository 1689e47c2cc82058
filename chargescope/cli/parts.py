from typing import Annotated

import typer

from chargescope.cli.console import show
from chargescope.parts import builtin_names, load_part
from chargescope.parts.catalogue import parts_marked
from chargescope.report.terminal.parts import render_catalogue, render_part

Name = Annotated[
    str | None,
    typer.Argument(metavar="[NAME]", help="A part's name, order code or marking, or a .toml part file."),
]


def parts(name: Name = None) -> None:
    """List the known chargers, or show one's figures."""
    names = parts_marked(name) if name else builtin_names()
    show(
        render_part(load_part(name))
        if name and len(names) < 2
        else render_catalogue([*map(load_part, names)])
    )
