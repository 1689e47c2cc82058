"""What else, other than a faulty part, could explain a reading. Each says what would tell."""

import math

from chargescope.measure.measured import Measured
from chargescope.measure.pins import edge_count
from chargescope.measure.times import Span, overlap
from chargescope.timeline.model import Segment, Timed
from chargescope.timeline.score import LEAST_HOT_WATTS, LOWEST_REGULATION

NO_VIN = "a weak source would do the same. Log VIN too"
LITTLE_HEADROOM = "VIN is too close to BAT for the full current. Try a stronger supply"
TOO_SLOW = "the logger is too slow to follow the blink. Sample CHRG at 10 Hz"
STOPPED_BY_TEMP = "the thermistor may have stopped the charge. Log TEMP too"
ZERO_UNSEEN = "the meter's offset may make the difference. Log a minute with no current too"
AT_THE_CELL = "the sensor is at the cell, and misses the load's current. Measure at the charger's output"
LOAD_FIRST = (
    "the part feeds the load first, and may limit its input. Repeat with no load and the highest limit"
)
# Behind a gauge's filter, a current that has stopped seems to taper for up to this long.
GAUGE_TAIL_S = 330.0
# A constant current differs from a constant power once the voltage across the chip has changed this much.
_HEADROOM_CHANGE = 0.12
# A regulated current droops by less than this share as the chip warms and BAT rises.
_CONSTANT, _FEWEST_LEVEL_READINGS = 0.1, 9
# Above this share of the regulation voltage, a real chip already lowers its current.
_SOFT_KNEE = 0.975
# Loaded, a stiff supply loses less than this share of its voltage, and a panel more.
_STIFF = 0.06
_SLOW_LOG_S = 45.0


def why_current_may_be_low(measured: Measured, segment: Segment) -> str | None:
    if measured.sensor_at_cell and _may_feed_a_load(measured, segment):
        return AT_THE_CELL
    if measured.current_role == "ibat" and measured.bat and measured.bat.course(segment).change < 0:
        return "BAT fell, so a load takes current that this sensor may miss. Repeat with no load"
    if measured.part.traits.power_path:
        return LOAD_FIRST
    if segment.zone is None and measured.has("temp_warm"):
        return "the part lowers its current for a warm or cool battery. Log TEMP too"
    v_pre = measured.expected("v_pre") if segment.detail == "cc" else None
    if v_pre and measured.bat and measured.bat.median(segment) < v_pre.low:
        return "BAT is low enough for this to be precharge. Capture more of the charge"
    if _is_near_regulation(measured, segment):
        return "the battery is nearly full, so the part may be entering CV. Start with an emptier one"
    if not measured.vin:
        return NO_VIN
    is_among_limits = measured.before(segment, "input_limited") and measured.after(segment, "input_limited")
    if is_among_limits or measured.input.sagging.mostly(segment):
        return LITTLE_HEADROOM
    if not is_constant(measured, segment):
        return "the current was not constant, so heat or the source may limit it. Capture a whole charge"
    if measured.tracks_unknown_voltage and not _source_is_stiff(measured, segment):
        return "the part may be holding a weak source at its MPPT voltage. Add --set v_mppt"
    if measured.part.kind != "buck" and (_may_be_hot(measured, segment) or _rises_later(measured, segment)):
        return "the chip may be hot and limiting its current. Capture a whole charge"
    return measured.part.excuse("i_cc", "i_cc:low") if segment.detail == "cc" else None


def _may_feed_a_load(measured: Measured, segment: Segment) -> bool:
    """A load that is seen at other times may be somewhat larger now."""
    assert measured.current
    wanted = measured.expected("i_cc" if segment.detail == "cc" else "i_pre")
    missing = wanted.low - measured.current.median(segment) if wanted else 0.0
    return 2 * measured.unseen_load > max(missing, 0.0) or not measured.flowing.mostly(segment)


def is_constant(measured: Measured, span: Timed) -> bool:
    if not measured.current:
        return True
    if measured.current.readings(span) < _FEWEST_LEVEL_READINGS:
        return False
    course = measured.current.outline(span)
    allowed = _CONSTANT * max(course.levels)
    return max(course.levels) - min(course.levels) < allowed + min(course.least_change, allowed)


def why_current_may_be_high(measured: Measured) -> str | None:
    return (
        "the input may feed a load too. Measure at the charger's output"
        if measured.current_role == "iin"
        else None
    )


def why_it_may_be_early(measured: Measured) -> str | None:
    """A load's pulse or a dip of the source trips a threshold before the logged level reaches it."""
    is_slow = measured.spacing > _SLOW_LOG_S
    return "something brief between two readings would do the same. Sample faster" if is_slow else None


def why_iset_may_read_low(measured: Measured) -> str | None:
    """In some datasheets, ISET's voltage in precharge does not agree with the precharge current."""
    volts, full_volts, small, full = map(measured.expected, ("v_iset_pre", "v_iset_cc", "i_pre", "i_cc"))
    if not (measured.current_role == "iset" and volts and full_volts and small and full):
        return None
    reads_low = volts.typ / full_volts.typ < 0.85 * small.typ / full.typ
    return "on this part, ISET reads low for small currents. Use an ammeter" if reads_low else None


def _is_near_regulation(measured: Measured, span: Timed) -> bool:
    """Whether a regulator, even one that is well off its voltage, could be holding BAT."""
    bat, v_reg = measured.bat, measured.v_reg
    return bool(
        bat
        and bat.median(span) > LOWEST_REGULATION * v_reg.low
        and (bat.course(span).change < 0.003 * v_reg.typ or bat.course(span).first > _SOFT_KNEE * v_reg.low)
    )


def _source_is_stiff(measured: Measured, span: Timed) -> bool:
    assert measured.vin
    return measured.vin.median(span) > (1 - _STIFF) * measured.vin.quantile(
        measured.during("cv", "done"), 0.9
    )


def _may_be_hot(measured: Measured, span: Timed) -> bool:
    assert measured.vin and measured.current
    vin, bat = measured.vin.course(span, 8), measured.bat.course(span, 8) if measured.bat else None
    cell = bat.levels if bat else [measured.v_reg.typ / 2] * len(vin.levels)
    across = [high - low for high, low in zip(vin.levels, cell, strict=False)]
    if measured.in_amperes and max(across) * measured.current.median(span) < LEAST_HOT_WATTS:
        return False
    return not bat or max(across) - min(
        across
    ) - vin.least_change - bat.least_change < _HEADROOM_CHANGE * max(across)


def _rises_later(measured: Measured, segment: Segment) -> bool:
    """A full current is the most that the chip gives; one that heat holds down grows as BAT rises."""
    current = measured.current
    assert current
    level, later = current.median(segment), Span(segment.start, measured.whole.end)
    return segment.detail == "cc" and current.surely_above(1.1 * level).share(later) > 0


def why_it_may_not_be_done(measured: Measured, done: Segment) -> str | None:
    pins = measured.pins
    if (
        measured.logs("done")
        and not edge_count(measured, "done", measured.whole)
        and measured.during("invalid")
    ):
        return "DONE is stuck low. Repair that first"
    if pins and not pins.conflicts:
        if not math.isfinite(pins.blur):
            return TOO_SLOW
        if any(shown.state == "done" and overlap(shown, done) for shown in pins.segments):
            return None
    if _may_have_timed_out(measured, done):
        return "its safety timer may have run out. Repeat with a charge that ends sooner"
    if not (measured.shows_output or measured.from_pins):
        return "a load that is larger than the charge current would look the same. Log the current too"
    if measured.unhindered.share(done) > 0.9:
        return None
    if not measured.thermistor and measured.input.sufficient.throughout(done):
        return STOPPED_BY_TEMP
    roles = [
        role for role in ("done", "vin", "temp") if role in measured.part.pins and not measured.logs(role)
    ]
    remedy = f"Log {measured.pin(roles[0])} too" if roles else "Use a steadier input"
    return f"the charger may have been unplugged or stopped. {remedy}"


def _may_have_timed_out(measured: Measured, stop: Segment) -> bool:
    """Unless the charge before it is seen to taper to its end, or to be shorter than the timer."""
    timer, i_term, current = measured.expected("t_charge"), measured.expected("i_term"), measured.current
    if not timer or measured.before(stop, "no_input"):
        return False
    near = Span(stop.start + measured.spacing, stop.end + 3 * measured.spacing)
    # A slow logger reads the fault's blink as a few edges.
    if not (last := measured.before(stop, "charging")) or edge_count(measured, "chrg", near) > 1:
        return True
    charge = measured.charge_of(last)
    if charge.duration + 2 * measured.spacing > timer.low:
        return True
    is_whole = charge.start and not measured.during("unknown").share(Span(0.0, charge.start))
    has_tapered = measured.shows_output and current and i_term and current.before(stop.start) < i_term.high
    return not (is_whole or has_tapered)
