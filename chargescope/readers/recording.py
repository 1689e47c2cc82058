"""One file's channels on its own clock, and how several files become one capture."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from chargescope.capture import Analog, Capture, Channel, Logic
from chargescope.readers.gaps import Gap, merged
from chargescope.support.errors import InputError

# Saleae gives the bits and the volts of one input the same name.
LOGIC_SUFFIX = " [logic]"
# The format of a circuit simulator's table. It takes long steps where nothing happens; they are no gaps.
SIMULATION = "spice"


@dataclass
class Recording:
    """Times count from the file's first sample, which its own clock puts at `start`."""

    format: str
    duration: float
    channels: list[Channel]
    start: float = 0.0
    gaps: Sequence[Gap] = ()
    notes: list[str] = field(default_factory=list)
    # For each column of a table, its index in `channels`.
    columns: Sequence[int | None] = ()


def overlaid(recordings: Sequence[Recording]) -> Recording:
    """The recordings laid over each other, each at its own start."""
    origin = min(recording.start for recording in recordings)
    channels: list[Channel] = []
    columns: list[int | None] = []
    gaps: list[Gap] = []
    for recording in recordings:
        delay = recording.start - origin
        columns += [None if index is None else len(channels) + index for index in recording.columns]
        channels += [_delayed(channel, delay) for channel in recording.channels]
        gaps += [(before + delay, after + delay) for before, after in recording.gaps]
    return Recording(
        format=" + ".join(dict.fromkeys(recording.format for recording in recordings)),
        duration=max(recording.start - origin + recording.duration for recording in recordings),
        channels=channels,
        start=origin,
        gaps=merged(gaps),
        notes=list(dict.fromkeys(note for recording in recordings for note in recording.notes)),
        columns=columns if all(recording.columns for recording in recordings) else (),
    )


def combine(recordings: Sequence[Recording], paths: Sequence[Path], notes: Sequence[str] = ()) -> Capture:
    """One capture of the recording in each of the files."""
    _require_overlap(recordings, paths)
    whole, names = overlaid(recordings), _distinct_names(recordings, paths)
    said = [
        f"{path.name}: {note}" if len(paths) > 1 else note
        for recording, path in zip(recordings, paths, strict=True)
        for note in recording.notes
    ]
    return Capture(
        format=whole.format,
        sources=tuple(path for path in paths if path != Path("-")),
        duration=whole.duration,
        channels=tuple(replace(each, name=name) for each, name in zip(whole.channels, names, strict=True)),
        gaps=tuple(whole.gaps),
        notes=(*notes, *said),
        columns=tuple(None if index is None else names[index] for index in whole.columns),
    )


def _require_overlap(recordings: Sequence[Recording], paths: Sequence[Path]) -> None:
    indices = range(len(recordings))
    first_over = min(indices, key=lambda index: recordings[index].start + recordings[index].duration)
    last_begun = max(indices, key=lambda index: recordings[index].start)
    if recordings[last_begun].start > recordings[first_over].start + recordings[first_over].duration:
        raise InputError(
            f"{paths[first_over]} ends before {paths[last_begun]} begins, so they are not channels of one "
            "capture; check them one by one, or as units with `chargescope batch`"
        )


def _delayed(channel: Channel, delay: float) -> Channel:
    if not delay:
        return channel
    if isinstance(channel, Logic):
        return replace(channel, edges=channel.edges + delay)
    return replace(channel, times=channel.times + delay)


def _distinct_names(recordings: Sequence[Recording], paths: Sequence[Path]) -> list[str]:
    """A nameless channel takes its file's name; a shared name gets its kind, its file or a number."""
    owned = [
        (channel, path.stem)
        for recording, path in zip(recordings, paths, strict=True)
        for channel in recording.channels
    ]
    analog = {channel.name for channel, _ in owned if isinstance(channel, Analog) and channel.name}
    names = [
        (channel.name or file) + LOGIC_SUFFIX * (isinstance(channel, Logic) and channel.name in analog)
        for channel, file in owned
    ]
    files_with = Counter(name for name, _ in set(zip(names, (file for _, file in owned), strict=True)))
    names = [
        f"{file}/{name}" if files_with[name] > 1 else name
        for name, (_, file) in zip(names, owned, strict=True)
    ]
    distinct: list[str] = []
    for name in names:
        distinct.append(f"{name} #{len(distinct) + 1}" if name in distinct else name)
    return distinct
