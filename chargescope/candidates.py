"""Which parts a capture could be of: it is checked as each of them in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from chargescope.analysis import analyse_capture
from chargescope.board import Board
from chargescope.capture import Capture, Logic
from chargescope.parts import DEFAULT_PART, Part, builtin_names
from chargescope.parts.chemistry import CHEMISTRIES
from chargescope.result import Result
from chargescope.support.errors import InputError, either

# Nearly any part passes these, so they speak for none.
_UNTELLING = {"abs_max", "bat_max", "i_rated", "transition"}
# Above this, checking it as every part takes too long to do unasked.
_MOST_EDGES_UNASKED = 50_000


@dataclass(frozen=True)
class Candidate:
    part: str
    # What no specimen of the part would show.
    misfits: tuple[str, ...]
    # The checks that fail as this part: a faulty specimen might show these.
    failures: tuple[str, ...]
    # The measurements that are inside its limits.
    matches: tuple[str, ...]

    @property
    def fits(self) -> bool:
        return not (self.misfits or self.failures)

    @property
    def objections(self) -> tuple[int, int]:
        return len(self.misfits), len(self.failures)


def rank_parts(capture: Capture, board: Board) -> list[Candidate]:
    """Best first."""
    # If not even an unknown charger can be read from it, the fault is the capture's.
    candidates, refusals = [], []
    for name in (name for name in builtin_names() if name != DEFAULT_PART):
        try:
            candidates.append(_candidate(analyse_capture(capture, replace(board, part=name))))
        except InputError as refusal:
            refusals.append(refusal)
            reason = str(refusal).removeprefix(f"{capture.sources[0]}: " if capture.sources else "")
            candidates.append(Candidate(name, (reason.split(";")[0],), (), ()))
    if len(refusals) == len(candidates):
        analyse_capture(capture, replace(board, part=DEFAULT_PART))
    return sorted(candidates, key=lambda candidate: (candidate.objections, -len(candidate.matches)))


def _candidate(result: Result) -> Candidate:
    def lines(*verdicts: str) -> tuple[str, ...]:
        checks = (check for check in result.checks if check.verdict in verdicts and check.id != "cell_safety")
        return tuple(f"{c.id}: {c.message}" for c in checks if c.verdict == "fail" or c.id not in _UNTELLING)

    misfits = (*result.misfits, *_board_misfits(result.part, result.board))
    return Candidate(result.part.id, misfits, lines("fail"), lines("pass"))


def _board_misfits(part: Part, board: Board) -> list[str]:
    resistors = {"r_iset", "r_cs"} & board.values.keys()
    found = []
    if resistors and part.traits.current_resistor not in resistors:
        found.append(f"its current is set by {part.traits.current_resistor}, not {either(sorted(resistors))}")
    if board.values.get("cells", part.cells) != part.cells:
        found.append(f"it charges {part.cells} cell{'s' * (part.cells > 1)}")
    if board.choices.get("chemistry", part.chemistry) != part.chemistry:
        found.append(f"it charges {CHEMISTRIES[part.chemistry].name} cells")
    return found


def conclusion(ranking: Sequence[Candidate]) -> str:
    """The ranking in a sentence."""
    best = [candidate.part for candidate in ranking if candidate.objections == ranking[0].objections]
    if ranking[0].misfits:
        return "No known part fits this capture."
    verb = "fit" if ranking[0].fits else "would fit, if the specimen is faulty"
    if len(best) == 1:
        return f"Only {best[0]} {'fits' if ranking[0].fits else verb}."
    return (
        f"{', '.join(best[:-1])} and {best[-1]} {verb}, and this capture cannot tell them apart. "
        "The chip's marking would; so may ISET, TEMP, a precharge and a recharge."
    )


def advice(result: Result) -> str | None:
    """Other parts to try, when none was named or the named one does not fit."""
    if result.board.part and not result.misfits:
        return None
    opening = "Wrong --part?" if result.board.part else "Without --part, no datasheet was checked."
    if sum(len(c.edges) for c in result.capture.channels if isinstance(c, Logic)) > _MOST_EDGES_UNASKED:
        return f"{opening} `chargescope identify` ranks the parts that fit."
    return f"{opening} {conclusion(rank_parts(result.capture, result.board))}"
