"""The whole path, from files to a Result."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from chargescope.board import Board
from chargescope.capture import Capture, Progress
from chargescope.checks.evidence import Evidence, gather_evidence
from chargescope.checks.model import Check
from chargescope.checks.resistor import resistor_notes
from chargescope.checks.run import run_checks
from chargescope.diagnosis.charges import find_charges
from chargescope.diagnosis.days import find_days
from chargescope.diagnosis.estimates import find_estimates
from chargescope.diagnosis.fit import foreign_pins, misfits
from chargescope.diagnosis.outlook import find_outlook
from chargescope.diagnosis.run import find_causes
from chargescope.diagnosis.standing import cell_safety, find_standing
from chargescope.parts import DEFAULT_PART, Part, load_part
from chargescope.readers import read_capture
from chargescope.result import Result
from chargescope.roles import assign_roles
from chargescope.support.units import DAY_S
from chargescope.timeline.build import build_timeline
from chargescope.timeline.condition import condition

_FEWEST_DAYS = 1.9


def analyse(paths: Sequence[Path], board: Board, progress: Progress | None = None) -> Result:
    # A mistyped part is reported before a long read, not after it.
    part = load_part(board.part or DEFAULT_PART, board)
    return analyse_capture(read_capture(paths, board, progress), board, part)


def analyse_capture(capture: Capture, board: Board, part: Part | None = None) -> Result:
    part = part or load_part(board.part or DEFAULT_PART, board)
    signals = assign_roles(capture, board, part)
    bench = condition(signals, part, board)
    timeline = build_timeline(bench)
    evidence = gather_evidence(bench, timeline)
    if foreign := foreign_pins(evidence):
        others = {role: pin for role, pin in signals.logic.items() if role not in ("chrg", "done")}
        bench = replace(bench, signals=replace(bench.signals, logic=others))
        timeline = build_timeline(bench)
        evidence = replace(gather_evidence(bench, timeline), foreign_pins=foreign)
    checks, charges = _checks(evidence), find_charges(bench, timeline.segments)
    estimates = find_estimates(evidence, checks, charges)
    evidence = replace(
        evidence, checks=checks, charges=charges, estimates={each.id: each for each in estimates}
    )
    causes, objections = find_causes(evidence), misfits(evidence)
    evidence = replace(evidence, checks=[*checks, cell_safety(evidence, causes)])
    days = find_days(evidence, evidence.clock.midnight) if capture.duration > _FEWEST_DAYS * DAY_S else []
    return Result(
        part=part,
        board=board,
        capture=capture,
        signals=signals,
        current=bench.source.channel if bench.source else None,
        timeline=tuple(timeline.segments),
        charges=tuple(charges),
        standing=find_standing(evidence, bool(causes or objections)),
        checks=tuple(evidence.checks),
        causes=tuple(causes),
        estimates=tuple(estimates),
        days=tuple(days),
        outlook=find_outlook(evidence, days),
        misfits=tuple(objections),
        notes=(*signals.notes, *resistor_notes(evidence), *_assumptions(evidence)),
    )


def _checks(evidence: Evidence) -> list[Check]:
    """What a channel's holes keep from view may not need that channel, so it is looked for without it."""
    checks, signals = run_checks(evidence), evidence.signals
    for role in (
        role
        for role in evidence.traces
        if role in signals.analog and signals.analog[role].holes != signals.gaps
    ):
        if signals.analog[role].holes and any(check.verdict == "unobserved" for check in checks):
            others = {name: channel for name, channel in signals.analog.items() if name != role}
            bench = condition(replace(signals, analog=others), evidence.part, evidence.board)
            seen = {
                c.id: c
                for c in run_checks(gather_evidence(bench, build_timeline(bench)))
                if c.verdict != "unobserved"
            }
            checks = [seen.pop(c.id, c) if c.verdict == "unobserved" else c for c in checks]
    return checks


def _assumptions(evidence: Evidence) -> list[str]:
    source, thermistor, notes = evidence.source, evidence.thermistor, []
    if source and source.net:
        notes.append("The current goes negative, so the sensor sits at the cell and shows the net current.")
    if (v_reg := evidence.stated("v_reg")) and "r_fb_top" in evidence.part.options - evidence.values.keys():
        notes.append(
            f"No divider was given, so BAT is held to {v_reg}; --set r_fb_top and r_fb_bottom give it."
        )
    if source and source.stand_in:
        resistor = next(iter(source.stand_in))
        notes.append(f"Currents are in volts at {source.role.upper()}; --set {resistor} gives amperes.")
    if evidence.conflicts:
        notes.append("The status pins contradict the analog channels, and the timeline follows those.")
    if evidence.pins and evidence.pins.aliased:
        notes.append(
            "The logger is too slow to follow the blink: changes are placed less exactly, "
            "and a blink in step with the logger reads as a steady level. Sample CHRG at 10 Hz."
        )
    if thermistor and (thermistor.powered & thermistor.trace.known & ~thermistor.watched).mean() > 0.1:
        notes.append("TEMP is grounded, which turns this part's temperature monitoring off.")
    return notes
