"""The changes of state, beside the part's table."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from chargescope.parts.model import Transition
from chargescope.result import Result
from chargescope.timeline.model import Segment
from chargescope.timeline.phases import phases_of


@dataclass(frozen=True)
class Change:
    before: str
    after: str
    times: list[float]
    # Both may be the same phase of the table, so the part need not have changed at all.
    may_be_none: bool
    # The rows of the part's table that it can be: several if the channels leave the phase open.
    rows: tuple[Transition, ...]


def changes_of(result: Result) -> list[Change]:
    changes: dict[tuple[str, str], Change] = {}
    for before, after in pairwise(result.timeline):
        sources, targets = set(phases_of(before)), set(phases_of(after))
        if not sources or not targets or sources == targets:
            continue
        if (labels := (_name(before), _name(after))) not in changes:
            table, may_be_none = result.part.transitions, bool(sources & targets)
            rows = tuple(row for row in table if sources & {*row.sources} and targets & {*row.targets})
            changes[labels] = Change(*labels, [], may_be_none, () if may_be_none else rows)
        changes[labels].times.append(before.end)
    return list(changes.values())


def _name(segment: Segment) -> str:
    return segment.label.removeprefix("charging: ")


def unseen_transitions(result: Result, changes: Sequence[Change]) -> list[Transition]:
    return [row for row in result.part.transitions if not any(row in change.rows for change in changes)]
