"""The charger is off, and neither the input nor TEMP says why."""

from chargescope.checks.evidence import Evidence
from chargescope.checks.starting import idles_for_nothing, idles_to_the_end, stalls
from chargescope.diagnosis.model import Cause
from chargescope.diagnosis.rule import during, only_if, rule, sentence

# Under this share of the regulation voltage, a charge shows on BAT within the first time; else in the second.
_STEEP, _SHOWS_WHERE_STEEP_S, _SHOWS_S = 0.8, 60.0, 1800.0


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
        evidence=(sentence(f"{facts}, {during(*span)}"),),
        alternatives=("The chip is damaged or not soldered; it would then never start at all.",),
        next_steps=(
            f"Measure the resistor at {evidence.pin('iset')}: a short or too small a value trips the latch.",
            "Cycle the input while a scope watches the current for its first 5 ms.",
        ),
        start=span[0],
        end=span[1],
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
    if not span or overcurrent_latch(evidence):
        return None
    blink = evidence.foreign_pins and evidence.foreign_pins.rate
    temp_unseen = "temp" in evidence.part.pins and not evidence.thermistor
    at_the_cell = evidence.source and evidence.source.net and not evidence.from_pins
    may_be_done = evidence.where("idle")
    return Cause(
        "charger_not_starting",
        "The battery gets no charge, although it is not full and the input is good.",
        evidence=(
            f"It did not charge, with a good input and a battery that was not full, {during(*span)}.",
            *only_if(blink, f"CHRG blinked at {blink or 0:.2g} Hz, which on many chargers reports a fault."),
        ),
        alternatives=(
            *only_if(
                temp_unseen, "TEMP stops it: the battery is too hot or cold, or the thermistor is missing."
            ),
            *only_if(tracks, "The input is under the voltage that the MPPT divider asks for."),
            *only_if(at_the_cell, "A load takes all of the current before the sensor."),
            *only_if(may_be_done, "It is done and fails to recharge; the status pins would tell."),
            "The current resistor is open, a pin is not soldered or not enabled, or the chip is damaged.",
        ),
        next_steps=(
            *only_if(temp_unseen, "Capture it again with TEMP."),
            "Measure every pin at the chip itself, and compare with a working board.",
        ),
        start=span[0],
        end=span[1],
    )
