"""The few checks that single readings allow."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from chargescope.checks.model import Check
from chargescope.checks.topic import Topic
from chargescope.diagnosis.meter.probes import subject
from chargescope.diagnosis.meter.readings import UNITS, Reading
from chargescope.diagnosis.model import Cause
from chargescope.measure import model as measured
from chargescope.parts.figures import FIGURES
from chargescope.parts.sheet import Sheet


def checks_of(
    sheet: Sheet, readings: Sequence[Reading], state: str | None, causes: Sequence[Cause]
) -> list[Check]:
    """`state` is what the charger does at the first readings, if they tell."""
    numbers = [each for each in readings if isinstance(each.value, float)]
    first = [each for each in numbers if not each.condition]
    leading = causes[0].id if causes and causes[0].confidence != "possible" else None

    def check(key: str, topic: Topic, own: Sequence[Reading], needs: str, cause: str) -> Check:
        # A value outside its limits is the chip's fault only if the other readings agree.
        excuse = None if leading and leading.startswith(cause) else "the other readings allow another reason"
        return topic.worst(_judged(sheet, replace(topic, id=key), own, excuse), needs)

    def topic(key: str) -> Topic:
        return Topic(key, FIGURES[key][1], FIGURES[key][0], sheet.stated(key))

    v_reg, in_cv = topic("v_reg"), [each for each in first if each.role == "bat" and state == "cv"]
    top = v_reg.limit and replace(v_reg.limit, min=None, typ=None)
    cells = [
        each
        for each in numbers
        if each.role == "cell" or (each.role == "bat" and each.condition != "no-battery")
    ]
    currents = ("ibat", "iin") if sheet.part.kind == "linear" else ("ibat",)
    in_cc = [each for each in first if each.role in currents and state == "cc"]
    inputs = [each for each in first if each.role == "vin" and state not in ("no_input", None)]
    checks = [
        check("v_reg", v_reg, in_cv, "needs bat while the current tapers", "regulation"),
        check(
            "bat_max",
            Topic("bat_max", "highest battery voltage", "V", top),
            cells,
            "needs bat",
            "regulation_high",
        ),
        check("i_cc", topic("i_cc"), in_cc, "needs ibat in CC, and the current resistor", "wrong_current"),
    ]
    if sheet.has("vin_range"):
        checks.append(check("vin_range", topic("vin_range"), inputs, "needs vin", "input_overvoltage"))
    return [*checks, _cell_safety(causes)]


def _judged(sheet: Sheet, topic: Topic, readings: Sequence[Reading], excuse: str | None) -> Iterator[Check]:
    for each in readings:
        value, role = float(each.value or 0.0), "bat" if each.role == "cell" else each.role
        doubt = sheet.board.accuracy(role).of(value) + each.resolution / 2
        doubt += sheet.board.resistor_tolerance * abs(value) * (UNITS[role] == "A")
        seen = f"{subject(sheet.part, each)} reads {each.shown}"
        check = replace(topic.judge(measured.Reading(value, doubt, 0.0, 0.0), seen), start=None, end=None)
        yield check.excused(excuse) if excuse and check.verdict == "fail" else check


def _cell_safety(causes: Sequence[Cause]) -> Check:
    topic = Topic("cell_safety", "safety of the cell")
    if hazard := next((cause for cause in causes if cause.safety), None):
        return topic.says("fail", f"{hazard.id}: {hazard.safety}")
    return topic.says("info", "no hazard was seen. That does not prove that there is none")
