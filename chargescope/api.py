"""The command line's jobs as functions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chargescope import result as record
from chargescope.analysis import analyse, analyse_capture
from chargescope.board import SETTINGS, Board, load_board
from chargescope.bus.lines import decoded
from chargescope.candidates import Candidate, advice, rank_parts
from chargescope.capture import Capture, Progress
from chargescope.checks.model import VERDICTS, Check
from chargescope.diagnosis.model import STANDINGS, Standing
from chargescope.parts import DEFAULT_PART, load_part
from chargescope.readers import read_capture
from chargescope.report.as_json import check_document
from chargescope.report.gate import Gate
from chargescope.report.page import notebook
from chargescope.report.standing import headline, safety_warnings
from chargescope.support.errors import InputError, unknown_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from chargescope.diagnosis.meter.model import Diagnosis

File = str | PathLike[str]
_DICTIONARIES = {
    "set": {"r_iset": "3k6"},
    "map": {"bat": "CH1"},
    "accuracy": {"bat": "0.1%"},
    "where": {"host": "shed"},
    "limits": {"v_reg": "4.18..4.22"},
}


class Result(record.Result):
    """What `check` returns. Like any object it is always true, so test `ok`."""

    @property
    def ok(self) -> bool:
        """The standing is `pass`. A capture that shows too little is not ok."""
        return self.standing == "pass"

    def check(self, name: str) -> Check:
        """The check with this id, or this `id.aspect`. Of several with one id, the worst."""
        if not (found := [each for each in self.checks if name in (each.id, each.name)]):
            raise unknown_name("check", name, dict.fromkeys(each.name for each in self.checks))
        return min(found, key=lambda each: VERDICTS.index(each.verdict))

    def raise_for_standing(self, fail_on: Standing = "unobserved", require: Sequence[str] | str = ()) -> None:
        """Raise AssertionError at this standing or a worse one, or unless the required checks pass."""
        __tracebackhide__ = True
        if fail_on not in STANDINGS[:-1]:
            raise unknown_name("standing for fail_on", fail_on, STANDINGS[:-1])
        gate = Gate(required=[require] if isinstance(require, str) else require)
        gate.require_known([self])
        if (unmet := gate.objections(self)) or STANDINGS.index(self.standing) <= STANDINGS.index(fail_on):
            lines = [f"{self.standing}: {headline(self)}", *safety_warnings(self), *unmet]
            doubtful = (each for each in self.checks if each.verdict in ("fail", "marginal"))
            lines += [f"{each.verdict} {each.name}: {each.message}" for each in doubtful]
            raise AssertionError("\n".join(lines))

    def table(self, name: str = "checks") -> dict[str, list[Any]]:
        """The columns of `checks`, `causes`, `timeline` and the like, as `pandas.DataFrame` takes them."""
        return notebook.columns_of(self, name)

    def plot(self, start: float = 0.0, end: float | None = None) -> "Figure":
        """The report's plot of the states, signals and limits, between two times in seconds."""
        return notebook.figure_of(self, start, self.duration if end is None else end)

    def __repr__(self) -> str:
        return f"<Result {self.standing}, {self.part.name}: {headline(self)}>"

    def _repr_html_(self) -> str:
        return notebook.html_of(self)


def check(*capture: Any, board: File | None = None, **options: Any) -> Result:
    """The timeline, verdicts and causes of a capture: files, a folder, a DataFrame or a dict of arrays.

    `board` is a board file. The options are named as its keys, and override it: `part="cn3068"`,
    `set={"r_iset": "3k6"}`, `map={"bat": "CH1"}`, `accuracy={"bat": "0.1%+2mV"}`, `rate=10`.
    Bad input raises InputError.
    """
    setup = _board(board, options)
    part = load_part(setup.part or DEFAULT_PART, setup)
    return Result(**vars(with_advice(analyse_capture(_capture(capture, setup), setup, part))))


def identify(*capture: Any, board: File | None = None, **options: Any) -> list[Candidate]:
    """The built-in parts, those that fit the capture best first. Takes what `check` takes."""
    setup = _board(board, options)
    return rank_parts(_capture(capture, setup), setup)


def diagnose(*readings: str | Mapping[str, object], board: File | None = None, **options: Any) -> "Diagnosis":
    """The causes that fit a meter's readings, and what to measure next.

    Give them as on the command line, `"bat=3.4"`, or in a dict: `{"chrg": "lit", "bat@8h": 3.4}`.
    The options are those of `check`.
    """
    from chargescope.diagnosis.meter.run import diagnose_readings

    texts = [
        [each] if isinstance(each, str) else [f"{key}={own}" for key, own in each.items()]
        for each in readings
    ]
    return diagnose_readings(
        [word for own in texts for text in own for word in text.split()], _board(board, options)
    )


def as_dict(result: "record.Result | Diagnosis") -> dict[str, Any]:
    """What `--format json` prints."""
    from chargescope.report.as_diagnosis import diagnosis_document

    return check_document(result) if isinstance(result, record.Result) else diagnosis_document(result)


def checked(capture: Iterable[File], board: Board, progress: Progress | None = None) -> record.Result:
    return with_advice(analyse([Path(file) for file in capture], board, progress))


def with_advice(result: record.Result) -> record.Result:
    tip = advice(result)
    return replace(result, notes=(*result.notes, tip), advice=tip) if tip else result


def _capture(given: Sequence[Any], board: Board) -> Capture:
    if all(isinstance(each, str | PathLike) for each in given):
        return read_capture([Path(file) for file in given], board, decode=decoded)
    if len(given) > 1:
        raise InputError("give one table, or the names of files; join several tables first")
    from chargescope.readers.frames import read_frame

    return read_frame(given[0], board)


def _board(file: File | None, options: dict[str, Any]) -> Board:
    for key in options.keys() & SETTINGS:
        raise InputError(f"{key} is a board value; pass it as set={{{key!r}: {options[key]!r}}}")
    for key, example in _DICTIONARIES.items():
        if not isinstance(options.get(key) or {}, Mapping):
            raise InputError(f"{key} takes a dict, as in {key}={example}")
    return load_board(Path(file) if file else None, **options)
