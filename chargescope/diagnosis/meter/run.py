"""From the fits of every kind of board to the answer in words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from chargescope.board import Board
from chargescope.checks.model import Check, overall_verdict
from chargescope.diagnosis.catalogue import catalogue
from chargescope.diagnosis.meter.boards import WORKING, Figures
from chargescope.diagnosis.meter.circuit import STATES, Array
from chargescope.diagnosis.meter.faults import kinds_of
from chargescope.diagnosis.meter.inference import Fit, Population, infer, standing_of
from chargescope.diagnosis.meter.misfit import RULES_OUT
from chargescope.diagnosis.meter.model import Diagnosis, RuledOut
from chargescope.diagnosis.meter.next_test import next_tests
from chargescope.diagnosis.meter.probes import subject
from chargescope.diagnosis.meter.readings import UNITS, Reading, parse_readings
from chargescope.diagnosis.meter.verdicts import checks_of
from chargescope.diagnosis.model import Cause, Finding, Standing
from chargescope.diagnosis.rank import confidence_of, facts_of_board, in_words
from chargescope.parts import DEFAULT_PART, load_part
from chargescope.parts.sheet import Sheet
from chargescope.support.errors import listed
from chargescope.support.units import format_quantity

# A cause gets its safety warning from this probability on, and a state is named from the second.
_WARNS, _MAY_BE_THE_STATE = 0.15, 0.1
_WARM_C = 45.0
_SHOW_THE_STATE = ("chrg", "done", "ibat", "iin", "iset", "vin")
_FITS_NOTHING = 1.5 * RULES_OUT
_NO_FAULT_YET = "These readings fit a working charger, but a fault can give them too."
_NO_FAULT = "These readings fit a working charger, and no fault that a meter can show."
_NOT_PROVEN = "Readings of one moment do not prove that it ends the charge, restarts, or stops when hot."


def diagnose_readings(texts: Sequence[str], board: Board) -> Diagnosis:
    part = load_part(board.part or DEFAULT_PART, board)
    sheet = Sheet(part, board, {**board.values, "vin": 1.0})
    given, notes = parse_readings(texts, part)
    readings, figures = [each for each in given if each.value is not None], Figures(sheet)
    population = Population(figures, kinds_of(figures))
    fits = infer(population, readings)
    standing = standing_of(fits)
    weights = np.array([each.log_weight if each in standing else -np.inf for each in fits])
    chances = np.exp(weights - weights.max()) / np.exp(weights - weights.max()).sum()
    by_cause: dict[str, float] = {}
    for fit in standing:
        by_cause[fit.kind.cause] = by_cause.get(fit.kind.cause, 0.0) + float(chances[fits.index(fit)])
    by_cause = dict(sorted(by_cause.items(), key=lambda pair: -pair[1]))

    nearest = max(standing, key=lambda each: each.log_weight)
    fits_nothing = min(each.worst for each in standing) > _FITS_NOTHING
    works = WORKING in by_cause and not fits_nothing
    causes = [] if works else _causes(sheet, readings, fits, standing, by_cause, nearest, fits_nothing)
    chances = chances[: len(population.kinds)]
    shows_a_state = any(each.role in _SHOW_THE_STATE and not each.condition for each in readings)
    states = _states(population, chances) if shows_a_state else ()
    is_hazard = any(cause.safety for cause in causes)
    checks = checks_of(sheet, readings, states[0] if len(states) == 1 else None, causes)
    faults = tuple(cause for cause in by_cause if cause)
    word = _standing(checks, causes, nearest, is_open=bool(faults))
    if not board.part:
        notes.append("Without --part, a usual charger was assumed. Read the chip's marking.")
    elif part.registers:
        notes.append(
            "Its registers may forbid or limit the charge, and a meter cannot show that. "
            f"Give a dump of them to `chargescope check --part {board.part}`."
        )
    elif not figures.full and (resistor := part.traits.current_resistor):
        notes.append(f"The current setting is unknown. Add --set {resistor} with the resistor's value.")
    headline = _headline(causes, faults) if readings else "No reading was given yet."
    if word == "marginal":
        near = next(each for each in checks if each.verdict == "marginal")
        headline = f"A reading is too near its limit to tell: {near.message}."
    return Diagnosis(
        part, board, tuple(each.text for each in given), word, headline, states, tuple(causes),
        faults if works else (), _ruled_out(readings, fits, by_cause),
        tuple(next_tests(population, chances, given, is_hazard)),
        None if is_hazard else _capture(sheet, faults, works), tuple(checks),
        (*notes, *[_NOT_PROVEN] * works),
    )  # fmt: skip


def _causes(
    sheet: Sheet,
    readings: Sequence[Reading],
    fits: Sequence[Fit],
    standing: Sequence[Fit],
    chances: dict[str, float],
    nearest: Fit,
    fits_nothing: bool,
) -> list[Cause]:
    # The model is simple, so its odds between causes are taken at their square root.
    total = sum(chance**0.5 for chance in chances.values())
    common, evidence = _facts(sheet, readings), _evidence(sheet, readings, fits)
    causes = []
    for name, chance in ((name, chance) for name, chance in chances.items() if name):
        likeliest = max(
            (each for each in standing if each.kind.cause == name), key=lambda each: each.log_weight
        )
        is_doubtful = fits_nothing or likeliest.kind.facts.get("panel")
        finding = Finding(name, evidence, facts=likeliest.kind.facts)
        cause = in_words(finding, common, "possible" if is_doubtful else confidence_of(chance**0.5 / total))
        causes.append(replace(cause, safety=cause.safety if chance >= _WARNS else None))
    if fits_nothing:
        odd = readings[int(nearest.misfits.argmax())]
        seen = f"{odd.text} does not fit the other readings."
        facts = {"by_meter": True, "steps": f"Take {odd.key} again, and check --part and --set."}
        unexplained = in_words(Finding("unexplained", (seen,), facts=facts), common, "possible")
        is_last = nearest.kind.cause or any(cause.safety for cause in causes)
        causes.insert(len(causes) if is_last else 0, unexplained)
    if any(cause.safety for cause in causes) or (len(readings) == 1 and not readings[0].condition):
        return causes
    hazards = {cause.id: cause for cause in _hazards(sheet, readings, nearest)}
    replaced = {*hazards, "unexplained"} if hazards else set()
    return [*hazards.values(), *(cause for cause in causes if cause.id not in replaced)]


def _hazards(sheet: Sheet, readings: Sequence[Reading], nearest: Fit) -> Iterator[Cause]:
    """A board may have two faults, so a reading of the cell keeps the warning that it gives alone."""
    safe = dict.fromkeys(("bat", "cell"), (sheet.chemistry.damaged * sheet.cell_count, sheet.v_reg.high))
    safe["degrees"] = (-np.inf, _WARM_C)
    for reading, cost in zip(readings, nearest.misfits, strict=True):
        # BAT is the cell's voltage, unless the other readings explain it in another way.
        is_other = reading.role == "bat" and (cost < RULES_OUT or reading.condition == "no-battery")
        if reading.role in safe and isinstance(reading.value, float) and not is_other:
            low, high = safe[reading.role]
            if not low <= reading.value <= high:
                alone = diagnose_readings([f"{reading.role}={reading.text.partition('=')[2]}"], sheet.board)
                yield from (cause for cause in alone.causes[:1] if cause.safety)


def _facts(sheet: Sheet, readings: Sequence[Reading]) -> dict[str, object]:
    resistor = sheet.values.get(sheet.part.traits.current_resistor or "")
    volts = [
        each.value for each in readings if each.role in ("vin", "source") and isinstance(each.value, float)
    ]
    degrees = [each.value for each in readings if each.role == "degrees" and isinstance(each.value, float)]
    # The rivals that ask for one more channel are causes of their own here.
    logged = dict.fromkeys(("vin", "current", "bat", "temp", "pins", "full_current", "by_meter"), True)
    return facts_of_board(sheet) | logged | {
        "set_to": format_quantity(resistor or 0.0, "Ω"),
        "volts": format_quantity(0.8 * max(volts), "V", 2) if volts else "80 % of the panel's voltage",
        "measured_hot": max(degrees, default=0.0) > _WARM_C,
        "uncalibrated_bat": False,
    }  # fmt: skip


def _evidence(sheet: Sheet, readings: Sequence[Reading], fits: Sequence[Fit]) -> tuple[str, ...]:
    """The readings that the nearest working charger does not give."""
    working = [each for each in fits if each.kind.cause == WORKING]
    if not working:
        full, capacity = (sheet.expected("i_cc") or sheet.v_reg).typ, sheet.values["capacity"]
        return (f"The resistor sets {format_quantity(full, 'A', 3)}, which is {full / capacity:.1f} C.",)
    nearest, lines = min(working, key=lambda each: each.misfits.sum()), []
    for reading, cost, shown in zip(readings, nearest.misfits, nearest.shown.tolist(), strict=True):
        if cost >= min(RULES_OUT, nearest.worst):
            name, verb = subject(sheet.part, reading), "is" if isinstance(reading.value, str) else "reads"
            if reading.word:
                why = "That does not fit a working charger" + " with these readings" * (len(readings) > 1)
            else:
                value = format_quantity(round(shown, 3) + 0.0, UNITS[reading.role], 3)
                why = f"With a working charger, the closest value would be about {value}"
            lines.append(f"{name[0].upper()}{name[1:]} {verb} {reading.shown}. {why}.")
    return tuple(lines)


def _states(population: Population, chances: Array) -> tuple[str, ...]:
    (states,) = population.shown(population.places, [("state", "")])
    shares = np.bincount(states.ravel(), np.repeat(chances / states.shape[1], states.shape[1]), len(STATES))
    return tuple(STATES[n] for n in np.argsort(-shares) if shares[n] > _MAY_BE_THE_STATE)


def _standing(checks: Sequence[Check], causes: Sequence[Cause], nearest: Fit, is_open: bool) -> Standing:
    if (verdict := overall_verdict(checks)) == "fail":
        return "fail"
    # A charger that tracks a weak panel is not at fault.
    if causes and not (nearest.kind.facts.get("panel") and len(causes) == 1):
        return "suspect"
    if verdict == "marginal" and not is_open:
        return "marginal"
    is_regulated = any(each.id in ("v_reg", "i_cc") and each.verdict == "pass" for each in checks)
    return "pass" if is_regulated and not is_open else "unobserved"


def _headline(causes: Sequence[Cause], faults: Sequence[str]) -> str:
    if not causes:
        return _NO_FAULT_YET if faults else _NO_FAULT
    if hazard := next((cause for cause in causes if cause.safety), None):
        return hazard.summary
    if odd := next((cause for cause in causes if cause.id == "unexplained"), None):
        return f"{odd.summary} {odd.evidence[0]} Take it again."
    if causes[0].confidence != "possible" or len(causes) == 1:
        return causes[0].summary
    return f"These are not the readings of a working charger. {len(causes)} causes are possible."


def _ruled_out(
    readings: Sequence[Reading], fits: Sequence[Fit], standing: dict[str, float]
) -> tuple[RuledOut, ...]:
    nearest: dict[str, Fit] = {}
    for fit in sorted(fits, key=lambda each: each.misfits.sum()):
        if fit.kind.cause and fit.kind.cause not in standing:
            nearest.setdefault(fit.kind.cause, fit)
    return tuple(RuledOut(name, readings[int(fit.misfits.argmax())].text) for name, fit in nearest.items())


def _capture(sheet: Sheet, faults: Sequence[str], works: bool) -> str | None:
    if len(faults) == 1 and not works:
        return None
    wanted = Counter(role for name in faults[:4] for role in catalogue()[name].plots.split())
    roles = [
        role for role in dict.fromkeys(("bat", "current", *wanted)) if role in ("current", *sheet.part.pins)
    ]
    names = ["the current" if role == "current" else sheet.pin(role) for role in roles[:4]]
    how = f"Log {listed(names)} from plugging in to the end of a charge, and run `chargescope check` on that."
    return how + " `chargescope plan` says how." * bool(sheet.part.packages and sheet.part.design)
