"""The current is not the one that the board was built for, or ends at the wrong level."""

from chargescope.checks.evidence import Evidence
from chargescope.checks.excuses import LOAD_FIRST, NO_VIN, STOPPED_BY_TEMP, is_constant
from chargescope.checks.model import Check
from chargescope.checks.termination import IN_THE_NOISE
from chargescope.checks.transitions import ENDED_EARLY
from chargescope.diagnosis.model import Finding
from chargescope.diagnosis.phrases import (
    amps,
    estimated,
    from_check,
    from_span,
    span_of,
    volts,
)
from chargescope.measure.times import Span, part_of
from chargescope.support.units import format_duration, format_quantity

# Clouds do not keep a current level for this long.
_LONG_PLATEAU_S = 600.0
# Cells are commonly rated for 1 C.
_HIGH_RATE_C = 1.5
# A discharged cell should get less than the first. The second harms none but the smallest, and the third is
# more than a charger of 4 A precharges with.
_PRECHARGE_C, _GENTLE_A, _MOST_PRECHARGE_A = 0.35, 0.2, 0.7
_RECOVERED = 0.76
# A cell relaxes within the first. Chips with a timer allow a whole charge about the second.
_RELAXED_S, _ENDLESS_S = 3600.0, 4 * 3600.0
# It then sinks by more than this share of its voltage.
_RELAXES, _FEWEST_IN_A_TAPER = 0.001, 4
# USB's input limits, and the share of each that reaches the battery.
_INPUT_LIMITS_A, _OF_THE_LIMIT = (0.1, 0.5), (0.82, 1.0)


def _suspect(evidence: Evidence, check_id: str, excuse: str = NO_VIN) -> Check | None:
    """A failed check, or one with just this excuse that gave the same current for long."""
    check = evidence.check(check_id)
    if not (check and check.outside and (span := span_of(check))):
        return None
    throughout = span.duration > max(
        _LONG_PLATEAU_S, 0.8 * (evidence.seconds("charging") - evidence.seconds("cv"))
    )
    is_telling = check.excuse == excuse and throughout and is_constant(evidence, span)
    return check if check.verdict == "fail" or is_telling else None


def stuck_precharge(evidence: Evidence) -> Finding | None:
    if (check := _suspect(evidence, "v_pre")) and check.outside > 0:
        return from_check(evidence, "stuck_precharge", check)
    check, level = _suspect(evidence, "i_cc"), evidence.expected("i_pre")
    if not (check and check.measured and level and evidence.part.traits.feedback_pin):
        return None
    doubt = check.uncertainty or 0.0
    at_that_level = level.low - doubt <= check.measured <= level.high + doubt
    return from_check(evidence, "stuck_precharge", check, by_current=True) if at_that_level else None


def no_precharge(evidence: Evidence) -> Finding | None:
    if check := evidence.failed("v_pre", -1) or (
        None if evidence.failed("i_cc", 1) else evidence.failed("i_pre", 1)
    ):
        return from_check(evidence, "no_precharge", check)
    bat, current = evidence.bat, evidence.current
    if not (bat and current and evidence.in_amperes) or evidence.limit("i_pre"):
        return None
    # There is no datasheet to say, so take what is too much for any charger.
    recovered = evidence.during("cc") & bat.above(_RECOVERED * evidence.v_reg.typ)
    most = max(0.7 * current.quantile(recovered, 1), _GENTLE_A) if recovered else _MOST_PRECHARGE_A
    most = _PRECHARGE_C * evidence.values["capacity"] if "capacity" in evidence.values else most
    flat = bat.surely_below(evidence.chemistry.flat * evidence.cell_count)
    if not (span := (evidence.during("charging") & flat & current.above(most)).longest()):
        return None
    seen = f"{amps(current.median(span))} flowed with BAT at only {volts(bat.quantile(span, 0), 2)}"
    return from_span(evidence, "no_precharge", seen, span)


def wrong_current_resistor(evidence: Evidence) -> Finding | None:
    check, resistor = _suspect(evidence, "i_cc"), evidence.part.traits.current_resistor
    # A pin's voltage is the same with any resistor.
    if not (check and resistor and resistor in evidence.values and evidence.is_metered) or stuck_precharge(
        evidence
    ):
        return None
    if (iset := evidence.check("v_iset")) and iset.outside == check.outside:
        return None  # The chip is not asking for its full current.
    ohms = format_quantity(evidence.values[resistor], "Ω")
    return from_check(
        evidence,
        "wrong_current_resistor",
        check,
        *estimated(evidence, resistor),
        set_to=ohms,
        low=check.outside < 0,
    )


def input_limit_low(evidence: Evidence) -> Finding | None:
    check = _suspect(evidence, "i_cc", LOAD_FIRST)
    if not (
        check
        and check.measured
        and check.excuse
        and (span := span_of(check))
        and evidence.input.ample.mostly(span)
    ):
        return None
    limit = next(
        (each for each in _INPUT_LIMITS_A if _OF_THE_LIMIT[0] < check.measured / each < _OF_THE_LIMIT[1]),
        None,
    )
    return (
        from_check(evidence, "input_limit_low", check, limit=format_quantity(limit, "A")) if limit else None
    )


def current_over_rating(evidence: Evidence) -> Finding | None:
    check = evidence.failed("i_rated")
    return from_check(evidence, "current_over_rating", check)


def charge_rate_high(evidence: Evidence) -> Finding | None:
    capacity, current, full = (
        evidence.values.get("capacity"),
        evidence.current,
        evidence.part.limit("i_cc", evidence.board.values),
    )
    if capacity and current and evidence.in_amperes:
        # A small cell's own resistance takes it to CV at once.
        span = (evidence.during("charging") & current.above(0.85 * evidence.peak_current)).longest()
        amperes, how = current.median(span) if span else 0.0, "flowed"
    elif (
        capacity and full and (charge := evidence.longest("charging")) and not evidence.where("input_limited")
    ):
        span, amperes, how = (
            Span(charge.start, charge.end),
            full.range.typ,
            f"is what {evidence.part.traits.current_resistor or 'the register'} sets",
        )
    else:
        return None
    rate = amperes / capacity
    seen = f"{amps(amperes)} {how}, which is {rate:.1f} C for {format_quantity(capacity, 'Ah')}."
    return Finding("charge_rate_high", (seen,), span) if rate >= _HIGH_RATE_C else None


def no_termination(evidence: Evidence) -> Finding | None:
    if check := evidence.failed("r_eoc"):
        return from_check(evidence, "no_termination", check)
    check = evidence.check("i_term")
    if not (check and check.min and (check.measured or 0.0) < check.min and (span := span_of(check))):
        return None
    done = next((each for each in evidence.where("done") if each.start >= span.end), None)
    if check.verdict == "fail":
        return from_check(
            evidence, "no_termination", check, late=done, endless=not done and span.duration > _ENDLESS_S
        )
    # A slow log has no readings of the taper's end, and so cannot show that a small current goes on.
    if check.excuse == NO_VIN or evidence.unseen_load or evidence.spacing > _RELAXED_S / 3:
        return None
    # A current that does not end goes slowly on down through the limit.
    assert evidence.current
    passing = (
        evidence.during("cv") & evidence.current.below(check.min) & evidence.current.above(check.min / 2)
    )
    if passing.readings < _FEWEST_IN_A_TAPER:
        return None
    held = _held_after(evidence, span) if (check.measured or 0.0) < 0.7 * check.min else None
    if held and held.duration > _RELAXED_S:
        seen = f"BAT then stayed at the same voltage for {format_duration(held.duration)}."
        return from_check(evidence, "no_termination", check, seen, faint=True)
    is_faint = check.outside and check.excuse == IN_THE_NOISE and span.duration > _RELAXED_S
    return from_check(evidence, "no_termination", check, faint=True) if is_faint else None


def _held_after(evidence: Evidence, taper: Span) -> Span | None:
    """Where no pin tells of an end. After a real one, BAT sinks within the hour."""
    bat = evidence.bat
    at_the_top = (each for each in evidence.during("cv", "done").spans() if each.start < taper.end < each.end)
    if not bat or evidence.from_pins or not (own := next(at_the_top, None)):
        return None
    rest = Span(taper.end, own.end)
    noise = bat.course(taper, 1).least_change / 3
    sank = bat.level(taper).value - bat.level(part_of(rest, 0.5)).value if bat.readings(rest) > 8 else None
    return rest if sank is not None and sank < _RELAXES * evidence.v_reg.typ + noise else None


def early_termination(evidence: Evidence) -> Finding | None:
    i_term = evidence.check("i_term")
    if i_term and i_term.outside > 0 and (i_term.verdict == "fail" or i_term.excuse == STOPPED_BY_TEMP):
        return from_check(evidence, "early_termination", i_term, temp_unseen=i_term.excuse)
    check = evidence.failed("transition")
    return from_check(evidence, "early_termination", check) if check and check.aspect == ENDED_EARLY else None


def no_recharge(evidence: Evidence) -> Finding | None:
    check = evidence.failed("v_recharge", -1) or evidence.failed("i_recharge", 1)
    return from_check(evidence, "no_recharge", check)


RULES = (
    stuck_precharge, no_precharge, wrong_current_resistor, input_limit_low, current_over_rating,
    charge_rate_high, no_termination, early_termination, no_recharge,
)  # fmt: skip
