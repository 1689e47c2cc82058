"""The best path through the states, by the Viterbi algorithm."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from chargescope.capture import Bools, Floats, Ints, latest
from chargescope.parts import Part
from chargescope.timeline.bench import Bench
from chargescope.timeline.model import Segment, State
from chargescope.timeline.phases import condition_of, phases_of
from chargescope.timeline.score import DETAILS, STATES, Scores, StateSource, state_probabilities

# An answer must be this likely to be better than the vaguer one.
_SURE_OF_A_STATE, _SURE_OF_A_DETAIL = 0.6, 0.55
# A change of state must gain as much as being right for this long, and for between so many steps.
_CHANGE_S, _CHANGE_STEPS = 120.0, (0.35, 2.5)
# A change that the part does not make is costly, not forbidden: faulty parts make them.
_ILLEGAL = 2.0
# On BAT alone, a rest that turns into CV with no rise between them is far more often one unchanging state.
_WITHOUT_A_RISE = 12.0
_ANSWERS: list[tuple[State, str | None]] = [
    ("unknown", None), ("charging", None), ("idle", None), ("no_battery", None), ("invalid", None),
    *(("charging", detail) for detail in DETAILS),
]  # fmt: skip


def choose_states(bench: Bench, scores: Scores, sources: Sequence[StateSource]) -> list[Segment]:
    step_starts, duration = bench.grid.times[scores.steps], bench.signals.duration
    starts = starts_of(duration, step_starts, *(edges_of(each.segments) for each in sources))
    steps = latest(step_starts, starts)
    states = state_probabilities(bench, scores, sources, starts)
    charging = states[:, :1]
    likely = np.column_stack([np.zeros(len(starts)), states, charging * scores.details[steps]])

    gains = likely - _SURE_OF_A_STATE
    gains[:, 0] = 0.0
    gains[:, 1 + len(STATES) :] = gains[:, 1:2] + charging * (scores.details[steps] - _SURE_OF_A_DETAIL)
    step_seconds = np.diff(step_starts, append=duration).clip(1e-12)
    weights = (np.diff(starts, append=duration) / step_seconds[steps]).clip(1e-3, 1)
    cost = np.clip(_CHANGE_S / np.median(step_seconds), *_CHANGE_STEPS) * min(len(step_starts) / 100, 1)
    exact = np.isin(
        starts, np.concatenate([[0.0], *(edges_of(each.segments) for each in sources if each.is_exact)])
    )
    costs = cost * _costs(bench.part)
    if not bench.current:
        costs[_ANSWERS.index(("charging", "cv")), _ANSWERS.index(("idle", None))] *= _WITHOUT_A_RISE
    gains *= weights[:, None]
    path = best_path(gains, costs, exact)

    firsts = np.flatnonzero(np.diff(path, prepend=-1))
    confidence = np.add.reduceat(likely[np.arange(len(path)), path] * weights, firsts) / np.add.reduceat(
        weights, firsts
    )
    bounds = [*starts[firsts].tolist(), duration]
    segments = []
    for span, answer, sure in zip(pairwise(bounds), path[firsts].tolist(), confidence.tolist(), strict=True):
        state, detail = _ANSWERS[answer]
        segments.append(
            Segment(span[0], span[1], state, detail, confidence=round(sure, 2) if answer else None)
        )
    return segments


def edges_of(segments: Iterable[Segment]) -> Floats:
    return np.array([time for each in segments for time in (each.start, each.end)])


def starts_of(duration: float, *times: Floats) -> Floats:
    starts = np.unique(np.concatenate([[0.0], *times]))
    return starts[(starts < duration) | (starts == 0)]


@lru_cache(maxsize=64)
def _costs(part: Part) -> Floats:
    def cost(before: Segment, after: Segment) -> float:
        in_table = phases_of(before) != phases_of(after) and before.detail and after.detail
        return _ILLEGAL if in_table and not condition_of(part, before, after) else float(before != after)

    answers = [Segment(0, 0, *answer) for answer in _ANSWERS]
    return np.array([[cost(before, after) for before in answers] for after in answers])


def best_path(gains: Floats, costs: Floats, is_free: Bools) -> Ints:
    """For each row of `gains`, its column on the best path. `costs[to, from]` is the cost of a change.

    Where `is_free`, a change costs nothing. Rows with the same best column go together, for speed.
    """
    firsts = np.flatnonzero(is_free | (np.diff(gains.argmax(axis=1), prepend=-1) != 0))
    pieces = np.add.reduceat(gains, firsts)
    came_from = np.empty(pieces.shape, np.int8)
    best, columns = np.zeros(len(costs)), np.arange(len(costs))
    for piece, (own, free) in enumerate(zip(pieces, is_free[firsts].tolist(), strict=True)):
        reached = best - (1e-9 * costs if free else costs)
        came_from[piece] = sources = reached.argmax(axis=1)
        best = reached[columns, sources] + own
    path = [int(best.argmax())]
    for sources in came_from[:0:-1].tolist():
        path.append(sources[path[-1]])
    return np.repeat(path[::-1], np.diff(firsts, append=len(gains)))
