"""The cell itself is damaged or worn, or is charged where it must not be."""

from chargescope.checks.evidence import Evidence
from chargescope.diagnosis.model import Finding
from chargescope.diagnosis.phrases import (
    amps,
    dated,
    estimate,
    estimated,
    from_span,
    volts,
)
from chargescope.measure.climb import Climb
from chargescope.measure.holds import find_holds
from chargescope.measure.recovery import find_recovery
from chargescope.measure.times import Span
from chargescope.support.units import format_duration, format_quantity

_SHORTED_V, _REVERSED_V = 1.0, -0.3
# A thermometer may be off by the first. Under the second it is not connected.
_THERMOMETER_C, _UNCONNECTED_C = 0.5, -55.0
_SHORTEST_FROST_S = 60.0
# A cell counts as worn out at 80 % of its label, and a label is itself rough.
_WORN = 0.7


def battery_reversed(evidence: Evidence) -> Finding | None:
    if not (evidence.bat and (span := evidence.lasting(evidence.bat.surely_below(_REVERSED_V)))):
        return None
    return from_span(
        evidence, "battery_reversed", f"BAT stayed at {volts(evidence.bat.median(span), 2)}", span
    )


def battery_short(evidence: Evidence) -> Finding | None:
    bat, dead = evidence.bat, _SHORTED_V * evidence.cell_count
    if not (
        bat
        and (span := evidence.lasting(bat.below(dead) & bat.above(_REVERSED_V) & evidence.during("charging")))
    ):
        return None
    rises = bat.course(span).change > 0.1 * evidence.cell_count
    recovers = bat.above(0.6 * evidence.v_reg.typ).share(Span(span.end, evidence.whole.end))
    # A short pulls BAT down at once. A load drains it.
    drained = (bat.above(dead) & bat.below(2 * dead)).longest(10, within=Span(0.0, span.start))
    if rises or recovers or drained:
        return None
    return from_span(evidence, "battery_short", f"BAT stayed at {volts(bat.median(span), 2)}", span)


def battery_overdischarged(evidence: Evidence) -> Finding | None:
    if not (recovery := find_recovery(evidence)) or recovery.jumped:
        return None
    seen = f"BAT climbed from {volts(recovery.lowest, 2)} to {volts(recovery.reached, 2)} under charge"
    return from_span(evidence, "battery_overdischarged", seen, recovery)


def climbing_current(evidence: Evidence) -> tuple[Climb, str, bool] | None:
    """The climb, its description, and whether a charge ended before or after it."""
    if (
        not (climb := next(filter(None, (hold.climb for hold in find_holds(evidence))), None))
        or not evidence.current
    ):
        return None
    first, last = (amps(each, evidence.current.unit) for each in (climb.first, climb.last))
    seen = dated(evidence, f"In CV the current climbed from {first} to {last}", climb)
    return (
        climb,
        seen,
        any(
            done.start < climb.start or (evidence.from_pins and evidence.input.good.throughout(done))
            for done in evidence.where("done")
        ),
    )


def battery_self_discharge(evidence: Evidence) -> Finding | None:
    # A cell that has let one charge end does not leak that much.
    found = climbing_current(evidence)
    return Finding("battery_self_discharge", (found[1],), found[0]) if found and not found[2] else None


def charging_below_freezing(evidence: Evidence) -> Finding | None:
    if not (degrees := evidence.signals.get("degrees")):
        return None
    frozen = evidence.during("charging") & degrees.below(-_THERMOMETER_C) & degrees.above(_UNCONNECTED_C)
    if evidence.current:  # A pin also says charging while a panel gives next to nothing.
        frozen &= evidence.flowing | ~evidence.current.known
    if not (span := frozen.longest(seconds=min(_SHORTEST_FROST_S, evidence.whole.end / 3))):
        return None
    ends = " to ".join(dict.fromkeys(f"{degrees.quantile(span, share):.0f} °C" for share in (0, 1)))
    seen = (
        f"The charger ran for {format_duration(span.duration)} with {evidence.heading('degrees')} at {ends}"
    )
    facts = {"on_the_cell": evidence.thermometer_is_on_the_cell, "sensor": evidence.heading("degrees")}
    return Finding("charging_below_freezing", (dated(evidence, seen, span),), span, facts)


def capacity_low(evidence: Evidence) -> Finding | None:
    label = evidence.values.get("capacity")
    if not (
        label and (found := estimate(evidence, "capacity")) and found.high and found.high < _WORN * label
    ):
        return None
    return Finding(
        "capacity_low", estimated(evidence, "capacity"), None, {"capacity": format_quantity(label, "Ah")}
    )


RULES = (
    battery_reversed,
    battery_short,
    battery_overdischarged,
    battery_self_discharge,
    charging_below_freezing,
    capacity_low,
)
