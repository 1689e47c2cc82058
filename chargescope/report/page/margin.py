"""How far a measurement is from its limits, in words and as a bar."""

from dataclasses import dataclass

from chargescope.checks.model import Check
from chargescope.support.units import format_quantity

# The share of the bar that is left free at each end.
_FREE = 0.1


@dataclass(frozen=True)
class Margin:
    """Places along the bar, from 0 to 1. An open side of the limits has none."""

    low: float | None
    high: float | None
    value: float
    least: float
    most: float
    words: str


def margin_of(check: Check) -> Margin | None:
    value, doubt = check.measured, check.uncertainty or 0.0
    bounds = [bound for bound in (check.min, check.max) if bound is not None]
    if value is None or not bounds:
        return None
    shown = [*bounds, value - doubt, value + doubt]
    if len(bounds) == 1:
        # Show some of the allowed side, even when the value is not on it.
        reach = max(abs(value - bounds[0]), doubt, 0.02 * abs(bounds[0]))
        shown.append(bounds[0] + (reach if check.max is None else -reach))
    start, width = min(shown), max(shown) - min(shown) or 1.0

    def place(point: float) -> float:
        return _FREE + (1 - 2 * _FREE) * (point - start) / width

    low, high = (None if bound is None else place(bound) for bound in (check.min, check.max))
    return Margin(low, high, place(value), place(value - doubt), place(value + doubt), _words(check, value))


def _words(check: Check, value: float) -> str:
    rooms = [(check.max - value, "over")] if check.max is not None else []
    rooms += [(value - check.min, "under")] if check.min is not None else []
    room, side = min(rooms)
    return f"{format_quantity(abs(room), check.unit, 2)} {side if room < 0 else 'inside'}"
