"""`chargescope plugin`: the decoders for PulseView, sigrok-cli and DSView."""

from pathlib import Path
from typing import Annotated

import typer

from chargescope.cli.console import warn
from chargescope.host.loading import default_folder
from chargescope.parts import load_part
from chargescope.plugin import folder as decoders
from chargescope.plugin.programs import find_program, require_loading
from chargescope.support.printable import printable

plugin = typer.Typer(help="Install the decoders for PulseView and sigrok-cli.", no_args_is_help=True)

Folder = Annotated[
    Path | None,
    typer.Option(
        "--dir", metavar="DIR", help="Another folder of decoders, such as DSView's.", show_default=False
    ),
]
PartFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--part", metavar="FILE", help="A part file of your own to add; repeatable.", show_default=False
    ),
]


@plugin.command()
def install(part_files: PartFiles = None, chosen: Folder = None) -> None:
    """Put the decoders where PulseView looks, and prove that they load."""
    folder = chosen or default_folder()
    parts = [load_part(path) for path in part_files or ()]
    dropped = set(decoders.installed_parts(folder)) - {part.id for part in parts}
    decoders.install(folder, parts)
    if dropped:
        warn(f"no longer installed: {', '.join(sorted(dropped))}; give --part again to keep a part")
    status(chosen)
    print("Restart PulseView, then add the decoder named Charger.")


@plugin.command()
def uninstall(chosen: Folder = None) -> None:
    """Remove what `install` put there, and nothing else."""
    folder = chosen or default_folder()
    removed = decoders.uninstall(folder)
    print(printable(f"Removed {', '.join(removed) or 'nothing'} from {folder}"))
    for name in decoders.conditions(folder):
        if (folder / name).exists():
            warn(f"left {folder / name}: it holds files that were edited, or not put there by chargescope")


@plugin.command()
def status(chosen: Folder = None) -> None:
    """Say whether the decoders are installed, up to date, and load."""
    folder = chosen or default_folder()
    conditions = decoders.conditions(folder)
    print(printable(f"Decoders in {folder}"))
    for name, condition in conditions.items():
        print(f"  {name:18}{condition}")
    if parts := decoders.installed_parts(folder):
        print(printable(f"Your own parts: {', '.join(parts)}"))
    present = [name for name, condition in conditions.items() if condition != "not installed"]
    if present and (sigrok_cli := find_program("sigrok-cli")):
        require_loading(sigrok_cli, present, chosen)
        print("sigrok-cli loads them.")
    elif present:
        print("sigrok-cli was not found, so loading them was not tried.")
