"""A Result as a PulseView session: the traces in NAME.sr, and how to show them in NAME.pvs."""

from pathlib import Path

from chargescope.capture import Progress
from chargescope.report.session.archive import write_archive
from chargescope.report.session.settings import setup_text
from chargescope.report.session.stacks import session_stack, why_pins_mislead
from chargescope.report.session.traces import choose_traces
from chargescope.result import Result
from chargescope.support.files import writing_whole

__all__ = ["write_session"]


def write_session(result: Result, path: Path, progress: Progress | None = None) -> list[str]:
    """Write both files or neither. Returns remarks for the user on what was left out."""
    inputs = [*result.capture.sources, result.part.source, *filter(None, [result.board.source])]
    traces = choose_traces(result)
    reason = why_pins_mislead(result, traces) if "chrg" in traces.logic else None
    stack = session_stack(result, traces, with_pins="chrg" in traces.logic and not reason)
    with writing_whole(path.with_suffix(".pvs"), inputs) as setup, writing_whole(path, inputs) as archive:
        write_archive(traces, archive, progress)
        setup.write_text(setup_text(traces, stack), encoding="ascii")
    return (
        [f"The pin decoder is left out, because {reason}. The analysis rows are not affected."]
        if reason
        else []
    )
