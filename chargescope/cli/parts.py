from typing import Annotated

import typer

from chargescope.cli.console import show
from chargescope.parts import builtin_names, load_part
from chargescope.report.terminal.parts import render_catalogue, render_part

Name = Annotated[str | None, typer.Argument(metavar="[NAME]", help="A built-in part, or a .toml part file.")]


def parts(name: Name = None) -> None:
    """List the known chargers, or show one's figures."""
    show(render_part(load_part(name)) if name else render_catalogue([*map(load_part, builtin_names())]))
