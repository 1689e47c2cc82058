"""The whole path, from files to a Result."""

from collections.abc import Sequence
from pathlib import Path

from chargescope.board import Board
from chargescope.capture import Capture, Progress
from chargescope.checks.run import run_checks
from chargescope.checks.specimen import Specimen
from chargescope.diagnosis.case import Case
from chargescope.diagnosis.charges import find_charges
from chargescope.diagnosis.estimates import find_estimates
from chargescope.diagnosis.fit import misfits
from chargescope.diagnosis.run import find_causes
from chargescope.parts import DEFAULT_PART, Part, load_part
from chargescope.readers import read_capture
from chargescope.result import Result
from chargescope.roles import assign_roles
from chargescope.timeline.build import Timeline, build_timeline


def analyse(paths: Sequence[Path], board: Board, progress: Progress | None = None) -> Result:
    # A mistyped part is reported before a long read, not after it.
    part = load_part(board.part or DEFAULT_PART)
    return analyse_capture(read_capture(paths, board, progress), board, part)


def analyse_capture(capture: Capture, board: Board, part: Part | None = None) -> Result:
    part = part or load_part(board.part or DEFAULT_PART)
    signals = assign_roles(capture, board, part)
    timeline = build_timeline(signals, part, board)
    specimen = Specimen(timeline)
    checks, charges = run_checks(specimen), find_charges(timeline)
    estimates = find_estimates(specimen, checks, charges)
    causes = find_causes(Case(specimen, checks, charges, {estimate.id: estimate for estimate in estimates}))
    source = timeline.bench.source
    return Result(
        part=part,
        board=board,
        capture=capture,
        signals=signals,
        current=source.channel if source else None,
        timeline=tuple(timeline.segments),
        charges=tuple(charges),
        checks=tuple(checks),
        causes=tuple(causes),
        estimates=tuple(estimates),
        misfits=tuple(misfits(timeline)),
        notes=(*signals.notes, *_assumptions(timeline)),
    )


def _assumptions(timeline: Timeline) -> list[str]:
    bench, thermistor, notes = timeline.bench, timeline.scene.thermistor, []
    if bench.source and bench.source.net:
        notes.append("The current goes negative, so the sensor sits at the cell and shows the net current.")
    if bench.source and bench.source.stand_in:
        resistor = next(iter(bench.source.stand_in))
        notes.append(f"Currents are in volts at {bench.source.role.upper()}; --set {resistor} gives amperes.")
    if timeline.conflicts:
        notes.append("The status pins contradict the analog channels, so the timeline is drawn without them.")
    if timeline.pins and timeline.pins.aliased:
        notes.append(
            "The logger is too slow to follow the blink: changes are placed less exactly, "
            "and a blink in step with the logger reads as a steady level. Sample CHRG at 10 Hz."
        )
    if thermistor and (thermistor.powered & ~thermistor.watched).sum() > len(bench.grid) / 10:
        notes.append("TEMP is grounded, which turns this part's temperature monitoring off.")
    return notes
