"""The page that sums up a lot."""

from collections.abc import Sequence

from chargescope.board import Board
from chargescope.lot.plot import spread_svg
from chargescope.lot.reports import Reports
from chargescope.lot.summary import STANDINGS, Lot
from chargescope.report.page.render import render
from chargescope.result import Result


def index_page(lot: Lot, board: Board, reports: Reports) -> str:
    results = [row.result for row in lot.rows if row.result]
    # The board files that lie with the units may name the lot, too.
    named = {result.board.lot for result in results}
    lot_name = board.lot or (named.pop() if len(named) == 1 else None)
    folders = {row.unit.path.absolute().parent.name for row in lot.rows}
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
        summaries={cause: _summary(cause, results) for cause in lot.causes},
        worst_first=sorted(enumerate(lot.rows, 1), key=lambda entry: STANDINGS.index(entry[1].standing)),
        command=reports.command,
        linked=not reports.on_paper,
    )


def _summary(cause_id: str, results: Sequence[Result]) -> str:
    """The cause's own sentence, unless that differs from unit to unit."""
    sentences = {cause.summary for result in results for cause in result.causes if cause.id == cause_id}
    return sentences.pop() if len(sentences) == 1 else f"{cause_id.replace('_', ' ').capitalize()}."
