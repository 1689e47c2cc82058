"""The few shapes that every page of terminal output is made of."""

from collections.abc import Iterable

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from chargescope.support.printable import printable


def text(words: str, style: str = "") -> Text:
    """Never markup, and without the control characters with which a file could steer the terminal."""
    return Text(printable(words), style)


def table(
    rows: Iterable[Iterable[str | Text]], header: Iterable[str] = (), right: Iterable[int] = ()
) -> Table:
    """Plain columns. Only the last one wraps."""
    cells = [[cell if isinstance(cell, Text) else text(cell) for cell in row] for row in rows]
    titles = list(header)
    grid = Table(box=None, show_header=bool(titles), header_style="dim", pad_edge=False)
    count = len(titles or (cells[0] if cells else ()))
    for index in range(count):
        title = titles[index] if titles else ""
        grid.add_column(
            title, justify="right" if index in right else "left", no_wrap=index < count - 1, overflow="fold"
        )
    for row in cells:
        grid.add_row(*row)
    return grid


def section(title: str, *body: RenderableType) -> Group:
    return Group(Text(), text(title, "bold"), Padding(Group(*body), (0, 0, 0, 2), expand=False))
