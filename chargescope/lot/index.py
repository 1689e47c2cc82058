"""The page that sums up a lot."""

from pathlib import Path

from chargescope.board import Board
from chargescope.lot.plot import spread_svg
from chargescope.lot.summary import Lot
from chargescope.report.page.render import render


def index_page(lot: Lot, board: Board, command: str) -> str:
    results = [row.result for row in lot.rows if row.result]
    # The board files that lie with the units may name the lot, too.
    named = {result.board.lot for result in results}
    lot_name = board.lot or (named.pop() if len(named) == 1 else None)
    folders = {Path(row.unit.path).absolute().parent.name for row in lot.rows}
    spreads = sorted(lot.spreads, key=lambda s: not any(p.check.verdict == "fail" for p in s.points))
    return render(
        "lot.html",
        lot=lot,
        name=f"Lot {lot_name}" if lot_name else (len(folders) == 1 and folders.pop()) or "Lot",
        board=board,
        parts=list(dict.fromkeys(result.part.name for result in results)),
        spreads=[
            (spread, spread_svg(spread, len(lot.rows), f"spread {n}")) for n, spread in enumerate(spreads)
        ],
        command=command,
    )
