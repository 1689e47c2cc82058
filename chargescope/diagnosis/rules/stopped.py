"""The charger is off, and neither the input nor TEMP says why."""

from chargescope.checks.evidence import Evidence
from chargescope.checks.starting import gains_a_little, idle_until_the_end, idle_without_reason, stalls
from chargescope.diagnosis.model import Finding
from chargescope.diagnosis.phrases import (
    dated,
    from_span,
    sentence,
    volts,
)
from chargescope.measure.charges import find_charges
from chargescope.measure.times import Span
from chargescope.support.units import format_duration

# Under this share of the regulation voltage, a charge shows on BAT within the first time; else in the second.
_STEEP, _SHOWS_WHERE_STEEP_S, _SHOWS_S = 0.8, 60.0, 1800.0
# A timer's fault stays until the input is cycled. A blink that stops sooner was a source that came and went.
_SHORTEST_FAULT_S = 10.0
_IDLES = "The charger did not run, with a good input and a battery that was not full"


def overcurrent_latch(evidence: Evidence) -> Finding | None:
    if latched := evidence.longest("overcurrent"):
        return from_span(evidence, "overcurrent_latch", latched.evidence, latched)
    span = idle_without_reason(evidence) if evidence.has("i_overcurrent") else None
    return span and Finding(
        "overcurrent_latch", (dated(evidence, _IDLES, span),), span, {"unseen": True}, clarity=0.8
    )


def safety_timer_expired(evidence: Evidence) -> Finding | None:
    fault, v_pre = evidence.longest("timeout"), evidence.expected("v_pre")
    if not fault or (
        fault.duration < min(_SHORTEST_FAULT_S, evidence.whole.end / 2) and fault is not evidence.segments[-1]
    ):
        return None
    seen, level = [dated(evidence, fault.evidence, fault)], evidence.bat and evidence.bat.before(fault.start)
    is_flat = level and v_pre and level < v_pre.high
    for charge in (each for each in find_charges(evidence) if each.end == fault.start):
        lasted = "at least " * (charge.start == 0) + format_duration(charge.duration)
        seen.append(
            f"The charger had run for {lasted}" + (f", and BAT was at {volts(level)}." if level else ".")
        )
    if timer := evidence.expected("t_precharge" if is_flat else "t_charge"):
        seen.append(f"This timer runs for {format_duration(timer.low)} to {format_duration(timer.high)}.")
    is_inferred = not (evidence.vin or evidence.from_pins or evidence.registers)
    return Finding("safety_timer_expired", tuple(seen), fault, {"flat": is_flat, "unseen": is_inferred})


def fault_signalled(evidence: Evidence) -> Finding | None:
    """A pattern that stands for TEMP and for the timer, where nothing tells which."""
    pins, unnamed = evidence.timeline.pins, [each for each in evidence.where("off") if not each.detail]
    if pins and pins.foreign and pins.foreign.stops:
        return from_span(evidence, "fault_signalled", pins.foreign.seen, pins.foreign)
    shown = [each for each in pins.segments if each.detail == "fault"] if pins else []
    faults = [
        each for each in shown if any(off.start < (each.start + each.end) / 2 < off.end for off in unnamed)
    ]
    fault = max(faults, key=lambda each: each.duration, default=None)
    return from_span(evidence, "fault_signalled", fault.evidence, fault) if fault else None


def _blink_without_charge(evidence: Evidence) -> Span | None:
    """An unknown part's blink may mean charging or a fault. BAT tells which."""
    blink, bat, v_reg = (
        evidence.timeline.pins and evidence.timeline.pins.foreign,
        evidence.bat,
        evidence.v_reg.low,
    )
    if not (blink and blink.rate and bat) or evidence.current:
        return None
    span, course = Span(blink.start, blink.end), bat.course(blink)
    has_lasted = span.duration > (_SHOWS_WHERE_STEEP_S if bat.median(span) < _STEEP * v_reg else _SHOWS_S)
    is_level = course.change <= 0 and course.least_change < 0.002 * v_reg
    needs_charge = bat.median(
        span
    ) < evidence.chemistry.least_full * v_reg and evidence.input.ample.throughout(span)
    return span if has_lasted and is_level and needs_charge else None


def current_resistor_open(evidence: Evidence) -> Finding | None:
    """Or, on a part that has none, whatever else lets it report a charge that does not flow."""
    bat = evidence.bat
    if not (bat and evidence.current and evidence.from_pins) or evidence.flowing or evidence.sensor_at_cell:
        return None
    free = evidence.input.ample & (evidence.temp_is("fine") if evidence.thermistor else evidence.input.ample)
    free &= evidence.during("charging") & bat.surely_below(evidence.chemistry.least_full * evidence.v_reg.low)
    span = evidence.lasting(free & bat.above(0.75 * evidence.v_reg.typ), _SHORTEST_FAULT_S)
    if not span or bat.course(span).change or evidence.shows_as("temp_fault", "charging"):
        return None
    cause = "current_resistor_open" if "iset" in evidence.part.pins else "charger_not_starting"
    return from_span(evidence, cause, "CHRG showed a charge, but nothing flowed and BAT stayed level", span)


def charger_not_starting(evidence: Evidence) -> Finding | None:
    # A solar part that does start at times may be waiting for a voltage that was not given.
    may_wait = evidence.has("v_mppt_pin") and not evidence.failed("transition")
    blinking = _blink_without_charge(evidence)
    span = (None if may_wait else idle_without_reason(evidence)) or idle_until_the_end(evidence) or blinking
    if not span and (stalled := stalls(evidence)) and not gains_a_little(evidence, stalled):
        span = stalled
    if (
        not span
        or overcurrent_latch(evidence)
        or fault_signalled(evidence)
        or current_resistor_open(evidence)
    ):
        return None
    seen = [
        dated(evidence, _IDLES, span),
        *["CHRG blinked, which on many chargers reports a fault."] * bool(blinking),
    ]
    left_out = (sentence(each.what) for each in evidence.part.left_out if "stays_off" in each.excuses)
    return Finding("charger_not_starting", tuple(seen), span, {
        "may_be_done": evidence.where("idle"),
        "left_out": " ".join(left_out),
        "silent_timer": evidence.shows_as("timeout", "off"),
    })  # fmt: skip


RULES = (
    overcurrent_latch,
    safety_timer_expired,
    fault_signalled,
    current_resistor_open,
    charger_not_starting,
)
