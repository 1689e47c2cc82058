"""Keysight's `.bin` (AG10), which Rigol's RG01 copies and its RG03 widens to 64-bit sizes."""

from dataclasses import replace

from chargescope.capture import Analog, Channel
from chargescope.readers.analog import even_analog, points_each
from chargescope.readers.binary import samples, unpack
from chargescope.readers.limits import (
    MAX_HEADER_BYTES,
    require_at_most,
    require_few_channels,
    require_time_base,
)
from chargescope.readers.recording import Recording
from chargescope.readers.source import Source
from chargescope.support.errors import InputError

# A waveform's header after its own size: buffers, time step, origin, units and label.
_WAVEFORM = "4xI8x12xddII56x16s"
_WAVEFORM_BYTES = 128
_UNITS = {1: "V", 4: "A"}
_HERTZ = 6
_NORMAL, _MAXIMA, _MINIMA = 1, 2, 3
_MOST_BUFFERS = 8


def read_keysight(source: Source) -> Recording:
    rigol = source.head.startswith(b"RG")
    size = "Q" if source.head[2:4] == b"03" else "I"
    _, waveforms = unpack(source, f"4x{size}I")
    require_few_channels(waveforms)
    channels: list[Channel] = []
    labels, duration, start = set(), 0.0, 0.0
    for number in range(1, waveforms + 1):
        buffers, step, origin, x_unit, y_unit, label = _header(source, _WAVEFORM, _WAVEFORM_BYTES)
        require_at_most(buffers, _MOST_BUFFERS, "buffers in a waveform")
        if x_unit != _HERTZ:
            require_time_base(origin, step)
        name = label.split(b"\0")[0].decode("latin-1").strip() or f"CH{number}"
        if name in labels and not rigol:
            raise InputError("it is a segmented acquisition; save one segment, or record without segments")
        labels.add(name)
        channel, count = _read_buffers(source, name, buffers, size, step, points_each(waveforms))
        if channel and x_unit != _HERTZ:
            channels.append(replace(channel, unit=_UNITS.get(y_unit)))
            # Rigol writes the time before the trigger where Keysight writes the first sample's time.
            duration, start = max(duration, (count - 1) * step), -abs(origin) if rigol else origin
    left_out = waveforms - len(channels)
    notes = [f"Left out {left_out} of the waveforms: logic pods and spectra are not read."] * bool(left_out)
    return Recording("rigol" if rigol else "keysight", duration, channels, start, notes=notes)


def _header(source: Source, layout: str, known_bytes: int) -> tuple:
    """Headers give their own size, and newer ones are longer than the part that is known."""
    (size,) = unpack(source, "I")
    require_at_most(size, MAX_HEADER_BYTES, "bytes in a header")
    return unpack(source, f"{layout}{max(size - known_bytes, 0)}x")


def _read_buffers(
    source: Source, name: str, buffers: int, size: str, step: float, points: int
) -> tuple[Analog | None, int]:
    found, count = {}, 0
    for _ in range(buffers):
        kind, width, length = _header(source, f"HH{size}", 16 if size == "Q" else 12)
        if kind in (_NORMAL, _MAXIMA, _MINIMA) and width == 4:
            count = length // width
            found[kind] = even_analog(name, samples(source, "<f4", count), count, step, points)
            length -= count * width
        for _ in samples(source, "u1", length):
            pass
    top, bottom = found.get(_MAXIMA), found.get(_MINIMA)
    if top and bottom and len(top.times) == len(bottom.times):
        # Peak detection: each point stands for the many samples between its two extremes.
        return replace(top, low=bottom.low, mean=(top.mean + bottom.mean) / 2, block=2 * top.block), count
    return found.get(_NORMAL) or top or bottom, count
