"""Each change of state must be one that the part makes, under the condition that it names."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise, product
from typing import cast

import numpy as np

from chargescope.checks.model import Check
from chargescope.checks.specimen import Specimen
from chargescope.checks.starting import stays_off
from chargescope.checks.topic import Topic
from chargescope.host import transition_condition
from chargescope.parts import Part
from chargescope.parts.model import Phase
from chargescope.support.units import format_duration, format_quantity
from chargescope.timeline.model import Segment
from chargescope.timeline.series import length

_CHARGING_PHASES: tuple[Phase, ...] = ("cv", "cc", "precharge", "short")
# A slower log could miss the input being cycled.
_QUICKEST_CYCLE_S = 0.05
# BAT is well known at a change if it moves by less than this share between two looks.
_SHARP_LOOK = 0.005
# No channel shows a hand on the battery.
_UNSEEN_CONDITIONS = (None, "battery_removed", "battery_inserted")
ENDED_EARLY = "ended_early"


def checks(specimen: Specimen) -> Iterator[Check]:
    topic = Topic("transition", "changes of state")
    changes = [
        (before, after)
        for before, after in pairwise(specimen.timeline.segments)
        if phases_of(before) and phases_of(after) and phases_of(before) != phases_of(after)
    ]
    faults = [fault for before, after in changes if (fault := _fault(specimen, topic, before, after))]
    faults += stays_off(specimen, topic)
    check = faults[0] if faults else _summary(specimen, topic, changes)
    if len(faults) > 1:
        check = replace(check, message=f"{check.message} (and {len(faults) - 1} more)")
    yield specimen.by_description(check, "detailed description")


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


def _summary(specimen: Specimen, topic: Topic, changes: list[tuple[Segment, Segment]]) -> Check:
    if not changes:
        return topic.says("unobserved", "needs a change of state")
    shown = sum(_condition_is_visible(specimen, *change) for change in changes)
    count = "1 change" if len(changes) == 1 else f"{len(changes)} changes"
    if not shown:
        return topic.says(
            "info", f"{count}, none illegal; BAT, VIN and the current would show their conditions"
        )
    message = f"{count}, none illegal; {shown} with the condition in view"
    return topic.says("pass", message, changes[0][0].end, changes[-1][0].end)


def _condition_is_visible(specimen: Specimen, before: Segment, after: Segment) -> bool:
    bench = specimen.bench
    condition = condition_of(bench.part, before, after)
    if condition in ("enabled", "disabled"):
        return (before if condition == "enabled" else after).detail is not None
    if not bench.bat or not (bench.current or specimen.timeline.from_pins):
        return False
    return condition == "recharge" or (condition not in _UNSEEN_CONDITIONS and bool(before.detail))


def _fault(specimen: Specimen, topic: Topic, before: Segment, after: Segment) -> Check | None:
    if after.state == "done" and before.state in ("charging", "off"):
        seen = _ended_too_low(specimen, before, after) or _ended_on_weak_input(specimen, before)
        topic = replace(topic, aspect=ENDED_EARLY)
    elif before.detail == "overcurrent" and after.state == "charging":
        seen = _unlatched(specimen, before)
    elif before.state != after.state and not _may_have_hurried(specimen.bench.part, before, after):
        seen = f"it went from {before.label} to {after.label}, which the part does not do"
    else:
        seen = None
    reach = min(before.duration, after.duration)
    span = before.end - reach, before.end + reach
    return topic.says("fail", f"at {format_duration(before.end)} {seen}", *span) if seen else None


def _may_have_hurried(part: Part, before: Segment, after: Segment) -> bool:
    """Legal, either directly or by way of a charge too brief to see."""
    brief = Segment(before.end, before.end, "charging")
    has_no_battery_phase = any("no_battery" in transition.targets for transition in part.transitions)
    if "no_battery" in (before.state, after.state) and not has_no_battery_phase:
        return True  # only BAT shows it on this part, whose pins say done
    return bool(
        condition_of(part, before, after)
        or (condition_of(part, before, brief) and condition_of(part, brief, after))
    )


def _ended_too_low(specimen: Specimen, before: Segment, done: Segment) -> str | None:
    """Only constant voltage leads to done. It can be too brief to see, but only with BAT at the top."""
    bench, cells = specimen.bench, specimen.cells(done)
    if not bench.bat or before.detail == "cv" or length(cells) < 3 or not specimen.timeline.from_pins:
        return None
    recharge = specimen.limit("v_recharge")
    # Between two looks the charge may have ended and BAT relaxed, but not as far as a recharge.
    least = min(recharge.range.low if recharge else bench.v_reg.low, 0.93 * bench.v_reg.low)
    if before.state == "charging" and specimen.at_end_of(before, bench.bat, _SHARP_LOOK):
        warm = bench.expected("v_reg_warm") if before.zone != "normal" else None
        least = (1 - _SHARP_LOOK) * (warm or bench.v_reg).low
    volts = float(bench.bat.clean[_around(specimen, done.start)].max())
    if volts >= least - bench.bat.margin(least) or specimen.blur == float("inf"):
        return None
    return f"it went from {before.label} to done with BAT at only {format_quantity(volts, 'V')}"


def _around(specimen: Specimen, time: float) -> slice:
    cell = int(np.searchsorted(specimen.bench.grid.times, time))
    return slice(max(cell - 3, 0), cell + 3)


def _ended_on_weak_input(specimen: Specimen, before: Segment) -> str | None:
    """Some parts promise not to terminate then. The voltage is typical only, so it gets 2 %."""
    vin, needed = specimen.bench.vin, specimen.bench.expected("vin_terminate")
    if not (vin and needed and before.state == "charging" and "done" in specimen.bench.signals):
        return None
    volts = float(vin.raw[_around(specimen, before.end)].max())
    if volts + vin.margin(volts) >= 0.98 * needed.low:
        return None
    return f"it terminated with VIN at only {format_quantity(volts, 'V', 3)}"


def _unlatched(specimen: Specimen, latched: Segment) -> str | None:
    bench = specimen.bench
    stayed = specimen.timeline.scene.supply.good(bench)[_around(specimen, latched.end)].all()
    if stayed and bench.grid.spacing < _QUICKEST_CYCLE_S:
        return "it left the overcurrent latch without the input being cycled"
    return None
