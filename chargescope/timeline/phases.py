"""A timeline's segments in the terms of the part's table of transitions."""

from functools import lru_cache
from itertools import product
from typing import cast

from chargescope.host import transition_condition
from chargescope.parts import Part
from chargescope.parts.model import Phase
from chargescope.timeline.model import Segment

_CHARGING_PHASES: tuple[Phase, ...] = ("cv", "cc", "precharge", "short")


def phases_of(segment: Segment) -> tuple[Phase, ...]:
    """The phases of the part's table that a segment may be."""
    if segment.state in ("off", "done", "no_battery"):
        return (cast(Phase, segment.state),)
    if segment.state != "charging":
        return ()
    if segment.detail in _CHARGING_PHASES:
        return (cast(Phase, segment.detail),)
    return ("cc",) if segment.detail == "thermal_limited" else _CHARGING_PHASES


def condition_of(part: Part, before: Segment, after: Segment) -> str | None:
    """The condition under which the part goes from one to the other; None if it never does directly."""
    return _condition(part, phases_of(before), phases_of(after))


@lru_cache(maxsize=256)
def _condition(part: Part, sources: tuple[Phase, ...], targets: tuple[Phase, ...]) -> str | None:
    return next(filter(None, (transition_condition(part, *pair) for pair in product(sources, targets))), None)
