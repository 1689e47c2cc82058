"""BAT shows something else than the cell: the probe is elsewhere, or a protector stands between."""

from chargescope.checks.evidence import Evidence
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.revival import find_revival
from chargescope.diagnosis.rule import only_if, rule, volts
from chargescope.timeline.lapses import Lapse

# Fewer are a logger's failed reads.
_FEWEST_READINGS = 5
# A part that looks for its battery pulls BAT down for less than this.
_LONGEST_PROBE_S = 1.0
# As shares of a Li-ion cell's 4.2 V: no protector opens above the first as the cell runs down, and the
# others are where they open on an overcharge.
_RUN_DOWN, _OVERCHARGED = 0.74, (1.01, 1.05)
_MEASURE_THE_CELL = "Measure the cell at its own terminals, and compare that with the probe's reading."


def _lapses(evidence: Evidence) -> list[Lapse]:
    """Without those next to a bare capacitor, which goes to nothing with the input."""
    bare, reach = evidence.where("no_battery"), 3 * evidence.grid.spacing
    return [
        lapse
        for lapse in evidence.lapses
        if lapse.readings >= _FEWEST_READINGS
        and not (evidence.part.traits.probes_for_battery and lapse.end - lapse.start < _LONGEST_PROBE_S)
        and not any(each.start - reach < lapse.end and lapse.start < each.end + reach for each in bare)
    ]


def _is_a_trip(evidence: Evidence, lapse: Lapse) -> bool:
    sagged = lapse.lowest_before is not None and lapse.lowest_before < _RUN_DOWN * evidence.v_reg.typ
    return lapse.cut_off or sagged


@rule(97)
def bat_sense_not_on_cell(evidence: Evidence) -> Cause | None:
    if not (lapses := [lapse for lapse in _lapses(evidence) if not _is_a_trip(evidence, lapse)]):
        return None
    lapse = max(lapses, key=lambda each: each.end - each.start)
    level, when = volts(round(lapse.volts, 2) + 0.0), evidence.clock.during(lapse.start, lapse.end)
    seen = f"BAT stood at {level}, {when}."
    if lapse.before is not None:
        seen = f"BAT leapt from {volts(round(lapse.before, 2) + 0.0)} to {level} and stayed there, {when}."
    if lapse.volts > evidence.v_reg.typ:
        summary = "BAT reads the input's voltage, so the probe or the divider is not on the cell."
        rivals = ("There is no cell, or its protector is open, and the charger passes its input through.",)
    else:
        summary = "BAT drops to nothing at once, so the probe or the divider loses the cell."
        rivals = ("The battery was taken out, its protector opened, or something shorted it.",)
    others = (f"Run it again with {hint.option}" for hint in evidence.signals.hints if hint.role == "bat")
    return Cause(
        "bat_sense_not_on_cell",
        summary,
        evidence=(
            seen,
            *only_if(len(lapses) > 1, f"That happened {len(lapses)} times."),
            "Those readings were left out of every check.",
        ),
        alternatives=rivals,
        next_steps=(
            *others,
            _MEASURE_THE_CELL,
            "See whether the divider hangs on a switched or a shared rail.",
        ),
        start=lapse.start,
        end=lapse.end,
    )


def _trip(evidence: Evidence) -> tuple[str, float, float] | None:
    """What was seen of a protector's work, and from when to when."""
    for lapse in (each for each in _lapses(evidence) if _is_a_trip(evidence, each)):
        was, lowest = (volts(round(each or 0.0, 2)) for each in (lapse.before, lapse.lowest_before))
        seen = f"BAT collapsed from {was} to nothing at {evidence.clock.moment(lapse.start)}"
        return seen + f", after sagging to {lowest}" * (was != lowest) + ".", lapse.start, lapse.end
    if (revival := find_revival(evidence)) and revival.jumped:
        seen = (
            f"BAT jumped from {volts(round(revival.lowest, 2) + 0.0)} to {volts(round(revival.reached, 2))}"
        )
        return (
            f"{seen} as the charge began, at {evidence.clock.moment(revival.start)}.",
            revival.start,
            revival.end,
        )
    for charge, rest in evidence.changes(("cc",), ("done", "idle", "off")) if evidence.bat else ():
        assert evidence.bat
        cells, per_cell = evidence.cells(charge), 4.2 * evidence.cell_count
        end = float(evidence.bat.clean[max(cells.stop - 2, 0)])
        too_high = end > evidence.v_reg.high + evidence.bat.margin(end)
        if too_high and _OVERCHARGED[0] < end / per_cell < _OVERCHARGED[1] and not rest.detail:
            seen = (
                f"The current stopped dead with BAT at {volts(end)}, at {evidence.clock.moment(rest.start)}."
            )
            return seen, charge.end - min(charge.duration, rest.duration), rest.end
    return None


@rule(82)
def protection_tripped(evidence: Evidence) -> Cause | None:
    if not (trip := _trip(evidence)):
        return None
    seen, start, end = trip
    return Cause(
        "protection_tripped",
        "The cell's protector has cut it off: it was drained too far, overloaded or overcharged.",
        evidence=(seen,),
        alternatives=("The battery was taken out or put in, or a contact opened.",),
        next_steps=(
            "Measure the cell on both sides of its protector: an open one shows a voltage only inside.",
            "Capture BAT on a scope while the load is at its heaviest.",
        ),
        start=start,
        end=end,
    )
