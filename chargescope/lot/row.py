"""One unit, checked. This is the work that a process of the pool does."""

from dataclasses import dataclass, replace

from chargescope.analysis import analyse
from chargescope.board import Board
from chargescope.lot.reports import Reports
from chargescope.lot.units import INDEX, Unit
from chargescope.readers import Listing, capture_files
from chargescope.report.standing import grounds, headline
from chargescope.report.wording import check_name
from chargescope.result import Result
from chargescope.support.errors import InputError


@dataclass(frozen=True)
class Row:
    unit: Unit
    # Without its samples and its timeline. None if the unit could not be read, and then `error` says why.
    result: Result | None
    error: str | None = None
    headline: str = ""
    # The checks in which it differs from the reference, by more than the uncertainty.
    differs: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return (self.result and self.result.board.unit) or self.unit.name

    @property
    def standing(self) -> str:
        return self.result.standing if self.result else "unreadable"

    @property
    def remark(self) -> str:
        if not self.result:
            return self.error or ""
        return grounds(self.result) or self.headline

    def checks_that(self, verdict: str) -> list[str]:
        checks = self.result.checks if self.result else ()
        return list(dict.fromkeys(check.id for check in checks if check.verdict == verdict))


def check_unit(
    unit: Unit, board: Board, reports: Reports | None, reference: Result | None
) -> tuple[Row, bytes | None]:
    """The unit's row and, if one is wanted, its report. Nothing is raised."""
    try:
        result = _analysed(unit, board)
        row = Row(
            unit, _light(result), None, headline(result), _differences(result, reference) if reference else ()
        )
        return row, _report(unit, result, reports, reference) if reports and not reports.is_summary else None
    except InputError as error:
        reason = str(error).removeprefix(f"{unit.path}: ")
    except OSError as error:
        reason = (error.strerror or "cannot be read").lower()
    except Exception as error:
        reason = f"internal error ({error!r}); run `chargescope --debug report` on it, and please report it"
    return Row(unit, None, reason), None


def _analysed(unit: Unit, board: Board) -> Result:
    """The folder is listed here, so that a board file that is read is not noted as skipped."""
    files, skipped = capture_files(unit.path) if unit.path.is_dir() else ([unit.path], [])
    result = analyse(files or [unit.path], unit.board(board))
    notes = Listing(files, [path for path in skipped if path not in unit.board_files]).notes
    return replace(result, notes=(*notes, *result.notes))


def _differences(result: Result, reference: Result) -> tuple[str, ...]:
    from chargescope.report.page.comparison import pairs_of

    return tuple(check_name(pair.either) for pair in pairs_of(result, reference) if pair.differs)


def _report(unit: Unit, result: Result, reports: Reports, reference: Result | None) -> bytes:
    from chargescope.report.page.unit import unit_page

    index = None if reports.on_paper else INDEX
    return reports.content(
        unit_page(result, reports.command, reference, reports.on_paper, index, unit.board_files)
    )


def _light(result: Result) -> Result:
    """A lot of any size must fit in memory."""
    capture, signals = replace(result.capture, channels=()), replace(result.signals, analog={}, logic={})
    return replace(result, capture=capture, signals=signals, current=None, timeline=(), charges=(), days=())
