"""The fourth step: the best path through the part's states, by the Viterbi algorithm."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from chargescope.capture import Floats, Ints, latest
from chargescope.parts import Part
from chargescope.timeline.looks import CAUTION, LOOKS, VAGUENESS
from chargescope.timeline.model import Segment
from chargescope.timeline.phases import condition_of, phases_of

# What a change of state costs. One that the part does not make is dear, not forbidden: faulty parts do.
_CHANGE, _ILLEGAL_CHANGE = 2.0, 3.5


class Steps(NamedTuple):
    """A clue over time: each value holds from its start to the next."""

    starts: Floats
    values: Floats


def best_path(
    part: Part, clues: Mapping[str, Steps], cell_times: Floats, duration: float
) -> tuple[Floats, list[str]]:
    """The start of each state, and its name in `LOOKS`."""
    starts = np.unique(np.concatenate([[0.0], *(clue.starts for clue in clues.values())]))
    starts = starts[(starts < duration) | (starts == 0)]
    values = {
        name: clue.values[latest(clue.starts, starts)] for name, clue in clues.items() if clue.values.any()
    }
    # The cells of one piece say much the same, so their weight grows as the root of their number.
    weights = np.sqrt(np.diff(cell_times.searchsorted(starts), append=len(cell_times)).clip(1))
    if len(cell_times) < 2:
        weights *= (
            2 * _CHANGE / CAUTION
        )  # With only pins, which their decoder has filtered, every state stands.
    scores = _scores(values, len(starts))
    scores *= weights[:, None]
    chosen = _viterbi(scores, _costs(part))
    changes = np.flatnonzero(np.diff(chosen, prepend=-1))
    names = list(LOOKS)
    return starts[changes], [names[state] for state in chosen[changes]]


def _scores(clues: Mapping[str, Floats], count: int) -> Floats:
    scores: dict[str, Floats] = {}
    for name, look in LOOKS.items():
        own = sum(
            (weight * clues[clue] for clue, weight in look.weights.items() if clue in clues), np.zeros(count)
        )
        if look.parent:
            supported = scores[look.parent] > 0
            scores[name] = scores[look.parent] + own * supported - 2 * CAUTION
        else:
            scores[name] = own - CAUTION * VAGUENESS.get(name, 2)
    return np.column_stack(list(scores.values()))


@lru_cache(maxsize=64)
def _costs(part: Part) -> Floats:
    states = [Segment(0, 0, look.state, look.detail) for look in LOOKS.values()]

    def cost(before: Segment, after: Segment) -> float:
        if before.state == after.state and before.detail and not after.detail:
            return _ILLEGAL_CHANGE  # A detail does not vanish for the few cells in which its clue is blurred.
        in_table = phases_of(before) and phases_of(after) and before.state != after.state
        return (
            0.0
            if before is after
            else _ILLEGAL_CHANGE
            if in_table and not condition_of(part, before, after)
            else _CHANGE
        )

    return np.array([[cost(before, after) for before in states] for after in states])


def _viterbi(scores: Floats, costs: Floats) -> Ints:
    """`costs` has a row for each state that is entered."""
    came_from = np.empty(scores.shape, np.int8)
    best, states = np.zeros(len(costs)), np.arange(len(costs))
    for piece, own in enumerate(scores):
        reached = best - costs
        came_from[piece] = sources = reached.argmax(axis=1)
        best = reached[states, sources] + own
    path = [int(best.argmax())]
    for sources in came_from[:0:-1].tolist():
        path.append(sources[path[-1]])
    return np.array(path[::-1])
