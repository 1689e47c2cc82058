"""Capture -> Signals: which channel plays which role, in what unit and in which sense."""

from chargescope.board import Board
from chargescope.capture import Capture
from chargescope.parts.model import Part
from chargescope.roles.assign import Assignment
from chargescope.roles.signals import Signals
from chargescope.support.errors import InputError

__all__ = ["assign_roles"]


def assign_roles(capture: Capture, board: Board, part: Part) -> Signals:
    """What cannot be read with confidence is refused, with the --map that settles it."""
    try:
        return Assignment(capture, board, part).signals()
    except InputError as error:
        if capture.sources:
            error.args = (f"{capture.sources[0]}: {error}",)
        raise
