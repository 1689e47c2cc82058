"""A load on the battery, which the charger cannot tell from the cell."""

from itertools import pairwise

import numpy as np

from chargescope.checks.evidence import Evidence
from chargescope.checks.starting import stalls
from chargescope.diagnosis.days import DAY_S
from chargescope.diagnosis.holds import climbing_hold, level_tail
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import only_if, rule, volts, worked_out
from chargescope.support.units import format_duration, format_quantity
from chargescope.timeline.model import Segment
from chargescope.timeline.series import chunk_medians, length

# Even a large cell shows a precharge on BAT within the first; under the second, a sag is just a burst.
_LEVEL_S, _FALLING_S = 900.0, 120.0
# A cell that is being charged does not lose this share of the regulation voltage.
_FALL = 0.005
# Under this share of it a cell is flat.
_FLAT = 0.78
_FEWEST_RECHARGES = 3
# Only a capacitor is drained and filled faster.
_QUICKEST_CYCLE_S = 5.0
_RUINED = "A cell that was drained this far may short inside. Replace it."
_UNPLUG_LOAD = "Disconnect the load and repeat the charge."


def _gains_nothing(evidence: Evidence, segment: Segment, relaxes: bool) -> bool:
    bat, cells, v_reg = evidence.bat, evidence.cells(segment), evidence.v_reg.typ
    # Under a taper, BAT may sink by what a wire drops.
    sinks_by_itself = segment.detail == "cv" and not evidence.current and evidence.from_pins
    if not bat or length(cells) < 10 or not (segment.detail in ("precharge", "cc", None) or sinks_by_itself):
        return False
    if bat.clean[cells].max() < 0.25 * v_reg:
        return False  # a short, not a load
    # Only a flat cell's voltage must answer so small a current.
    flat = bat.median(cells) < _FLAT * v_reg and evidence.flow.flowing[cells].all()
    if flat and segment.duration > _LEVEL_S and bat.change(cells) == 0:
        return bat.least_change(cells) < 2 * _FALL * v_reg
    falls = -np.diff(chunk_medians(bat.raw[cells], 5))
    steadily = (falls > 0).all() and falls.max() < 0.8 * falls.sum()
    # Without the current or VIN, a fading source lowers BAT too; and a cell relaxes after a higher current.
    vague = not (segment.detail or flat or evidence.amply_fed[cells].all())
    least = (
        _FALL
        * v_reg
        * (10 if vague and segment.duration < 4 * _LEVEL_S else 4 if vague else 2 if relaxes else 1)
    )
    return bool(steadily and segment.duration > _FALLING_S and bat.change(cells) < -least)


@rule(78)
def load_exceeds_charge(evidence: Evidence) -> Cause | None:
    later_phases = {after for _, after in evidence.changes(("charging",), ("charging",))}
    losing = [
        segment
        for segment in evidence.where("charging")
        if _gains_nothing(evidence, segment, relaxes=segment in later_phases)
    ]
    if (stalled := stalls(evidence)) and evidence.during("charging")[stalled].mean() > 0.5:
        losing.append(Segment(*evidence.grid.span(stalled), "charging"))
    if not losing or not evidence.bat or climbing_hold(evidence):
        return None
    segment = max(losing, key=lambda segment: segment.duration)
    first, *_, last = chunk_medians(evidence.bat.raw[evidence.cells(segment)], 10)
    when = evidence.clock.during(segment.start, segment.end)
    facts = [f"BAT went from {volts(first)} to {volts(last)} while {segment.label}, {when}."]
    if evidence.current and evidence.current_unit == "A":
        given = format_quantity(evidence.current_in(segment).value, "A", 3)
        facts.append(f"The current was {given} all that time.")
    return Cause(
        "load_exceeds_charge",
        "A load takes all that the charger gives, so the battery gains nothing.",
        evidence=tuple(facts),
        alternatives=(
            *only_if(
                not segment.detail, "The charger or its source gives next to nothing; the current would tell."
            ),
            *only_if(
                evidence.shows_as("temp_fault", "charging")
                and "chrg" in evidence.signals
                and not evidence.current
                and not evidence.thermistor,
                "TEMP has stopped the charge, which this pin does not show.",
            ),
            "The cell leaks inside, which makes it unsafe to charge.",
        ),
        next_steps=(_UNPLUG_LOAD, "If BAT then rises, keep the load off until the cell is out of precharge."),
        start=segment.start,
        end=segment.end,
        safety=_RUINED if last < evidence.chemistry.ruined * evidence.cell_count else None,
    )


def _tail_of_a_load(evidence: Evidence) -> tuple[list[str], float, float] | None:
    limit, unit = evidence.limit("i_term"), evidence.current_unit
    ends = [f"The charge ends at about {format_quantity(limit.range.typ, unit, 3)}."] if limit else []
    if climb := climbing_hold(evidence):
        return ([climb.seen, *ends], climb.start, climb.end) if climb.is_a_recharge else None
    if not (tail := level_tail(evidence)):
        return None
    hold, level = tail
    if level < (limit.range.low if limit else 0.03 * evidence.peak_current):
        return None
    lasted = format_duration(hold.duration)
    seen = f"The current levelled off at {format_quantity(level, unit, 3)} in a hold of {lasted}."
    return [seen, *ends], hold.start, hold.end


@rule(60)
def load_prevents_termination(evidence: Evidence) -> Cause | None:
    if evidence.failed("i_term", -1) or not (tail := _tail_of_a_load(evidence)):
        return None
    facts, start, end = tail
    return Cause(
        "load_prevents_termination",
        "A load counts as charge current and keeps the charge from ending. The chip is not at fault.",
        evidence=tuple(facts),
        alternatives=("The cell leaks inside; it would then be warm.",),
        next_steps=(
            _UNPLUG_LOAD,
            "For good, feed the load from the input while that is present (a power-path circuit).",
        ),
        start=start,
        end=end,
    )


def _restarts_by_itself(evidence: Evidence, period: float) -> bool:
    """Without the pins or VIN, a source that comes back looks the same, but not at one level of BAT."""
    bat = evidence.bat
    if evidence.from_pins or evidence.vin:
        return True
    rests = [evidence.cells(done) for done, _ in evidence.changes(("done",), ("charging",))]
    levels = [bat.clean[cells.stop - 1] for cells in rests if bat and length(cells)]
    if not bat or not levels or abs(period / DAY_S - 1) < 0.15:
        return False
    return bool(np.ptp(levels) < bat.margin(max(levels)) and max(levels) < (1 - 2 * _FALL) * bat.clean.max())


@rule(45)
def recharge_cycling(evidence: Evidence) -> Cause | None:
    restarts = [after.start for _, after in evidence.changes(("done",), ("charging",))]
    if len(restarts) < _FEWEST_RECHARGES or evidence.where("no_battery"):
        return None
    period = float(np.median([later - earlier for earlier, later in pairwise(restarts)]))
    if period < _QUICKEST_CYCLE_S or not _restarts_by_itself(evidence, period):
        return None
    return Cause(
        "recharge_cycling",
        "A light load drains the battery and the charger tops it up, again and again. That is no overcharge.",
        evidence=(
            f"It recharged {len(restarts)} times, about every {format_duration(period)}.",
            *worked_out(evidence, "standing_load"),
        ),
        alternatives=("The cell is worn, or behind a resistance, and sags as soon as the current stops.",),
        next_steps=("Disconnect the load: a healthy cell then stays done for days.",),
        start=restarts[0],
        end=restarts[-1],
    )
