"""Capture -> Signals: which channel plays which role, in what unit and in which sense."""

from chargescope.board import Board
from chargescope.capture import Capture
from chargescope.parts.model import Part
from chargescope.roles.assign import Assignment, no_role_error
from chargescope.roles.choose import choose_channels
from chargescope.roles.signals import Signals
from chargescope.support.errors import InputError

__all__ = ["assign_roles"]


def assign_roles(capture: Capture, board: Board, part: Part) -> Signals:
    """What cannot be read with confidence is refused, with the --map that settles it."""
    try:
        signals = Assignment(capture, board, part, *choose_channels(capture, board, part)).signals()
        if not signals.choices:
            raise no_role_error(capture, signals.notes[len(capture.notes) :])
    except InputError as error:
        if capture.sources:
            error.args = (f"{capture.sources[0]}: {error}",)
        raise
    return signals
