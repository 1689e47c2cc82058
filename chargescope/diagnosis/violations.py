"""The rules of the `charger_check` decoder, run on the whole timeline instead of the pins alone."""

from functools import lru_cache
from itertools import groupby

from chargescope.checks.evidence import Evidence
from chargescope.host import PinState, Violation, find_violations


def violations(evidence: Evidence, kind: str) -> list[Violation]:
    return [violation for violation in _all_violations(evidence) if violation.kind == kind]


@lru_cache(maxsize=1)
def _all_violations(evidence: Evidence) -> list[Violation]:
    groups = [(state, list(segments)) for state, segments in groupby(evidence.segments, lambda s: s.state)]
    states = [PinState(state, run[0].start, run[-1].end, None, None, 0) for state, run in groups]
    return find_violations(evidence.part, states)
