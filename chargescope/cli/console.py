"""The terminal: results on standard output, progress and warnings on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from chargescope.capture import Progress

if TYPE_CHECKING:
    from rich.console import Console

# Work that ends sooner than this shows no bar.
_PATIENCE_S = 0.5
# A pipe or a file has no width of its own.
_UNATTENDED_WIDTH = 110


def console(stderr: bool = False) -> "Console":
    """A console that takes users' text as text, never as markup."""
    from rich.console import Console

    attended = (sys.stderr if stderr else sys.stdout).isatty()
    width = None if attended else _UNATTENDED_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def warn(message: str) -> None:
    print(f"chargescope: {printable(message)}", file=sys.stderr)


def printable(text: str) -> str:
    """Text from a user's file, without the control characters that would steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    began = time.monotonic()
    show: Progress | None = None

    with ExitStack() as stack:

        def report(share: float) -> None:
            nonlocal show
            if show is None and sys.stderr.isatty() and time.monotonic() - began > _PATIENCE_S:
                show = _start_bar(stack, description)
            if show:
                show(share)

        yield report


def _start_bar(stack: ExitStack, description: str) -> Progress:
    import rich.progress

    bar = stack.enter_context(rich.progress.Progress(console=console(stderr=True), transient=True))
    task = bar.add_task(description, total=1)
    return lambda share: bar.update(task, completed=share)
