"""The charger is off, and neither the input nor TEMP says why."""

from chargescope.checks.evidence import Evidence
from chargescope.checks.starting import idles_for_nothing, idles_to_the_end, stalls
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import only_if, rule, sentence, volts
from chargescope.support.units import format_duration

# Under this share of the regulation voltage, a charge shows on BAT within the first time; else in the second.
_STEEP, _SHOWS_WHERE_STEEP_S, _SHOWS_S = 0.8, 60.0, 1800.0
# A timer's fault stays until the input is cycled. A blink that stops sooner was a source that came and went.
_SHORTEST_FAULT_S = 10.0


@rule(83)
def overcurrent_latch(evidence: Evidence) -> Cause | None:
    if latched := evidence.longest("overcurrent"):
        span, facts = (latched.start, latched.end), latched.evidence
        summary = "The overcurrent protection has latched the charger off until its input is cycled."
    elif evidence.has("i_overcurrent") and (idle := idles_for_nothing(evidence)):
        span, facts = idle, "it was off with good VIN and TEMP and a battery that was not full"
        summary = "The charger does not run. Its overcurrent latch may have tripped, too fast to be seen."
    else:
        return None
    return Cause(
        "overcurrent_latch",
        summary,
        evidence=(sentence(f"{facts}, {evidence.clock.during(*span)}"),),
        alternatives=("The chip is damaged or not soldered; it would then never start at all.",),
        next_steps=(
            f"Measure the resistor at {evidence.pin('iset')}: a short or too small a value trips the latch.",
            "Cycle the input while a scope watches the current for its first 5 ms.",
        ),
        start=span[0],
        end=span[1],
    )


@rule(84)
def safety_timer_expired(evidence: Evidence) -> Cause | None:
    if not (fault := evidence.longest("timeout")):
        return None
    brief = fault.duration < min(_SHORTEST_FAULT_S, evidence.signals.duration / 2)
    if brief and fault is not evidence.segments[-1]:
        return None
    facts, bat, v_pre = (
        [sentence(f"{fault.evidence}, {evidence.clock.during(fault.start, fault.end)}")],
        evidence.bat,
        evidence.expected("v_pre"),
    )
    level = bat.clean[max(evidence.cells(fault).start - 2, 0)] if bat else None
    flat = level is not None and v_pre is not None and level < v_pre.high
    for charge in (each for each in evidence.charges if each.end == fault.start):
        lasted = "at least " * (charge.start == 0) + format_duration(charge.duration)
        facts.append(f"It had charged for {lasted}" + (f", and BAT was at {volts(level)}." if level else "."))
    if timer := evidence.expected("t_precharge" if flat else "t_charge"):
        facts.append(f"This timer runs for {format_duration(timer.low)} to {format_duration(timer.high)}.")
    return Cause(
        "safety_timer_expired",
        "The charger's safety timer ran out "
        + ("with the cell still flat" if flat else "before the cell was full")
        + ", and it has given up.",
        evidence=tuple(facts),
        alternatives=(
            "The cell is damaged and takes no charge." if flat else "The cell is too large for this current.",
            "A load on the battery takes much of the current.",
            *only_if(not bat, "The cell is shorted or leaks inside."),
        ),
        next_steps=(
            "Cycle the input to clear the fault, and repeat the charge with no load on the battery.",
            "If it times out again, replace the cell."
            if flat
            else "If the cell is sound, raise the current.",
        ),
        start=fault.start,
        end=fault.end,
    )


@rule(67)
def fault_signalled(evidence: Evidence) -> Cause | None:
    """A pattern that stands for TEMP and for the timer, where nothing tells which."""
    unnamed = [each for each in evidence.where("off") if not each.detail]
    faults = [
        shown
        for shown in (evidence.pins.segments if evidence.pins else ())
        if shown.detail == "fault" and any(s.start < (shown.start + shown.end) / 2 < s.end for s in unnamed)
    ]
    if not (fault := max(faults, key=lambda each: each.duration, default=None)):
        return None
    return Cause(
        "fault_signalled",
        "The charger signals a fault: the battery is too hot or cold, or its safety timer ran out.",
        evidence=(sentence(f"{fault.evidence}, {evidence.clock.during(fault.start, fault.end)}"),),
        alternatives=("The thermistor is missing, open or shorted.", "Both pins hang on a rail that is off."),
        next_steps=(f"Capture it again with {evidence.pin('temp')}. A TEMP fault clears by itself.",),
        start=fault.start,
        end=fault.end,
    )


def _blinks_in_vain(evidence: Evidence) -> tuple[float, float] | None:
    """An unknown part's blink may mean charging or a fault. BAT tells which."""
    blink, bat, v_reg = evidence.foreign_pins, evidence.bat, evidence.v_reg.low
    if not (blink and blink.rate and bat) or evidence.current:
        return None
    cells = evidence.grid.cells(blink.start, blink.end)
    steep = bat.median(cells) < _STEEP * v_reg
    lasted = blink.end - blink.start > (_SHOWS_WHERE_STEEP_S if steep else _SHOWS_S)
    level = bat.change(cells) <= 0 and bat.least_change(cells) < 0.002 * v_reg
    hungry = bat.median(cells) < evidence.chemistry.least_full * v_reg and evidence.amply_fed[cells].all()
    return (blink.start, blink.end) if lasted and level and hungry else None


@rule(70)
def charger_not_starting(evidence: Evidence) -> Cause | None:
    tracks = evidence.has("v_mppt_pin")
    # A tracker that does start at times may be waiting for a voltage that was not given.
    span = None if tracks and not evidence.failed("transition") else idles_for_nothing(evidence)
    span = span or idles_to_the_end(evidence) or _blinks_in_vain(evidence)
    if not span and (stalled := stalls(evidence)) and evidence.during("charging")[stalled].mean() <= 0.5:
        span = evidence.grid.span(stalled)
    if not span or overcurrent_latch(evidence) or fault_signalled(evidence):
        return None
    blink = evidence.foreign_pins and evidence.foreign_pins.rate
    temp_unseen = "temp" in evidence.part.pins and not evidence.thermistor
    at_the_cell = evidence.source and evidence.source.net and not evidence.from_pins
    may_be_done = evidence.where("idle")
    return Cause(
        "charger_not_starting",
        "The battery gets no charge, although it is not full and the input is good.",
        evidence=(
            f"It did not charge, with a good input and a battery that was not full, "
            f"{evidence.clock.during(*span)}.",
            *only_if(blink, f"CHRG blinked at {blink or 0:.2g} Hz, which on many chargers reports a fault."),
        ),
        alternatives=(
            *only_if(
                temp_unseen, "TEMP stops it: the battery is too hot or cold, or the thermistor is missing."
            ),
            *only_if(tracks, "The input is under the voltage that the MPPT divider asks for."),
            *only_if(at_the_cell, "A load takes all of the current before the sensor."),
            *only_if(may_be_done, "It is done and fails to recharge; the status pins would tell."),
            *(sentence(each.what) for each in evidence.part.left_out if "stays_off" in each.excuses),
            *only_if(evidence.part.traits.power_path, "The load takes all that the input gives."),
            *only_if(
                evidence.shows_as("timeout", "off"), "Its safety timer ran out before the capture began."
            ),
            "The current resistor is open, a pin is not soldered or not enabled, or the chip is damaged.",
        ),
        next_steps=(
            *only_if(temp_unseen, "Capture it again with TEMP."),
            "Measure every pin at the chip itself, and compare with a working board.",
        ),
        start=span[0],
        end=span[1],
    )
