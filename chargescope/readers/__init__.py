"""File -> Capture. A format is recognised by its content, never by its name."""

from collections.abc import Sequence
from pathlib import Path

from chargescope.board import Board
from chargescope.capture import Capture, Progress
from chargescope.readers.arrays import analog_channel, capture_from_arrays, logic_channel
from chargescope.readers.folder import Listing, capture_files
from chargescope.readers.formats import read_source
from chargescope.readers.limits import MAX_DURATION_S, MAX_FILES, require_at_most
from chargescope.readers.recording import Recording, combine
from chargescope.readers.source import STANDARD_INPUT, open_source
from chargescope.support.errors import InputError

__all__ = [
    "Listing", "analog_channel", "capture_files", "capture_from_arrays", "logic_channel", "read_capture",
]  # fmt: skip


def read_capture(paths: Sequence[Path], board: Board, progress: Progress | None = None) -> Capture:
    """One capture from files and folders, aligned on their own times. `-` is standard input."""
    files, notes = _expand(paths)
    recordings: list[Recording] = []

    def report(share: float) -> None:
        if progress:
            progress((len(recordings) + min(share, 1)) / len(files))

    for path in files:
        recordings.append(_read_file(path, board, report))
    return combine(recordings, files, notes)


def _expand(paths: Sequence[Path]) -> tuple[list[Path], list[str]]:
    files, notes = [], []
    for path in paths:
        listing = capture_files(path) if path != STANDARD_INPUT and path.is_dir() else Listing([path], [])
        if not listing.files:
            raise InputError(f"{path}: no capture in this folder; name the file itself")
        files += listing.files
        notes += listing.notes
    if not files:
        raise InputError("no capture given; name a file or a folder")
    require_at_most(len(files), MAX_FILES, "files in one capture", "for many units use `chargescope batch`")
    return list(dict.fromkeys(files)), notes


def _read_file(path: Path, board: Board, progress: Progress) -> Recording:
    name = "standard input" if path == STANDARD_INPUT else path
    try:
        with open_source(path, progress) as source:
            recording = read_source(source, board)
        _require_usable(recording)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except OSError as error:
        raise InputError(f"{name}: {(error.strerror or 'cannot be read').lower()}") from None
    return recording


def _require_usable(recording: Recording) -> None:
    if not recording.channels:
        raise InputError(
            " ".join(["it holds no samples; export the waveforms again.", *recording.notes]).rstrip(".")
        )
    if not recording.duration > 0:
        raise InputError("it holds only one instant; a capture needs at least two")
    remedy = "if its times are not in seconds, say so with --map time=COLUMN:ms"
    require_at_most(recording.duration, MAX_DURATION_S, "seconds from first to last sample", remedy)
