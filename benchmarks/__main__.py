"""Make the inputs, time each row beside its peer, and print a Markdown table."""

import argparse
import os
import re
import statistics
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.measure import Cost, measure
from benchmarks.rows import INPUT, ROWS, Row
from chargescope.support.files import data_folder

HEADINGS = ("Input", "Time", "CPU time", "Memory", "Peer", "Its time", "Its memory", "Time / peer's")


def main() -> None:
    options = _options()
    options.folder.mkdir(parents=True, exist_ok=True)
    _print_line(HEADINGS)
    _print_line(["---"] * len(HEADINGS))
    for name in options.rows or ROWS:
        row, size = ROWS[name], ROWS[name].size * options.scale
        paths = [_input(make, size, options.folder) for make in (row.make, row.make_for_peer or row.make)]
        ours, peers = _race(row, paths, options.runs, not options.no_peer)
        cells = [row.title.format(size), f"{ours.seconds:.2f} s", f"{ours.cpu_seconds:.2f} s"]
        cells.append(f"{ours.megabytes:.0f} MB")
        if peers:
            ratio = ours.seconds / peers.seconds
            cells += [row.peer_title, f"{peers.seconds:.2f} s", f"{peers.megabytes:.0f} MB", f"{ratio:.2g}"]
        _print_line(cells + [""] * (len(HEADINGS) - len(cells)))


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)}; all by default")
    parser.add_argument("--scale", type=int, default=1, help="make the inputs this many times larger")
    parser.add_argument("--runs", type=int, default=3, help="take the median of this many runs")
    parser.add_argument("--no-peer", action="store_true", help="leave the peers out")
    default = Path(tempfile.gettempdir()) / "chargescope-benchmarks"
    parser.add_argument("--folder", type=Path, default=default, help="where inputs are kept between runs")
    options = parser.parse_args()
    if options.rows - ROWS.keys() or min(options.scale, options.runs) < 1:
        parser.error(f"the rows are {', '.join(ROWS)}; --scale and --runs start at 1")
    return options


def _input(make: Callable[[Path, int], None], size: int, folder: Path) -> Path:
    path = folder / f"{make.__name__}-{size}"
    if not path.exists():
        print(f"making {path}", file=sys.stderr)
        # In a process of its own, since a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(make, path.with_suffix(".part"), size).result()
        path.with_suffix(".part").rename(path)
    return path


def _race(row: Row, paths: Sequence[Path], runs: int, with_peer: bool) -> tuple[Cost, Cost | None]:
    """The two take turns, so that a change in the machine's load falls on both."""
    # Compiled modules are kept, as they are in any installation.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment["SIGROKDECODE_DIR"] = str(data_folder("decoders"))

    def run(command: Sequence[str], path: Path) -> Cost:
        return measure([str(path) if word == INPUT else word for word in command], environment)

    warm_up = run(row.command, paths[0])
    if missed := [pattern for pattern in row.finds if not re.search(pattern, warm_up.output)]:
        sys.exit(f"{paths[0].name}: the output lacks {missed}:\n{warm_up.output[:6000]}")
    commands = [row.command, row.peer] if row.peer and with_peer else [row.command]
    rounds = [list(map(run, commands, paths)) for _ in range(runs)]
    ours, *peers = map(_median, zip(*rounds, strict=True))
    return ours, next(iter(peers), None)


def _median(costs: Sequence[Cost]) -> Cost:
    return Cost(
        statistics.median(cost.seconds for cost in costs),
        statistics.median(cost.cpu_seconds for cost in costs),
        max(cost.megabytes for cost in costs),
    )


def _print_line(cells: Sequence[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
