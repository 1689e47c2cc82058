"""What the user knows and the capture does not say: resistors, probes, instruments."""

from chargescope.board.loader import FORMAT_VERSION, load_board
from chargescope.board.model import ROLES, SETTINGS, VALUES, WORDS, Accuracy, Board, Probe

__all__ = [
    "FORMAT_VERSION",
    "ROLES",
    "SETTINGS",
    "VALUES",
    "WORDS",
    "Accuracy",
    "Board",
    "Probe",
    "load_board",
]
