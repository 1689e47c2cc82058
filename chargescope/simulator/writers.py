"""Saving a capture as a logger, a logic analyzer or sigrok would. Equal captures give equal bytes."""

import zipfile
from pathlib import Path

import numpy as np

from chargescope.capture import Analog, Capture, Channel, Floats, Logic
from chargescope.support.files import writing_whole

_VCD_TICKS = {"1 us": 1e-6, "1 ns": 1e-9}
_ZIP_MADE_ON_UNIX = 3


def write_csv(capture: Capture, path: Path) -> None:
    times = _sample_times(capture)
    header = ["time (s)"] + [
        f"{channel.name} ({channel.unit})" if isinstance(channel, Analog) else channel.name
        for channel in capture.channels
    ]
    table = np.column_stack([times, *(_values(channel, times) for channel in capture.channels)])
    formats = ["%.9g"] + ["%.4f" if isinstance(channel, Analog) else "%d" for channel in capture.channels]
    with writing_whole(path) as scratch, scratch.open("wb") as file:
        np.savetxt(file, table, fmt=formats, delimiter=",", header=",".join(header), comments="")


def write_vcd(capture: Capture, path: Path) -> None:
    timescale = "1 us" if _finest_spacing(capture) >= _VCD_TICKS["1 us"] else "1 ns"
    lines = ["$comment simulated $end", f"$timescale {timescale} $end", "$scope module charger $end"]
    changes: dict[int, list[str]] = {round(capture.duration / _VCD_TICKS[timescale]): []}
    for number, channel in enumerate(capture.channels):
        code = chr(ord("a") + number)
        if isinstance(channel, Logic):
            kind, times, form = "wire 1", np.append(0.0, channel.edges), "{:.0f}" + code
        else:
            kind, times, form = "real 64", channel.times, "r{:.4f} " + code
        lines.append(f"$var {kind} {code} {channel.name} $end")
        for time, value in zip(times, _values(channel, times), strict=True):
            changes.setdefault(round(time / _VCD_TICKS[timescale]), []).append(form.format(value))
    lines += ["$upscope $end", "$enddefinitions $end"]
    for tick in sorted(changes):
        lines += [f"#{tick}", *changes[tick]]
    with writing_whole(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", newline="\n")


def write_sr(capture: Capture, path: Path) -> None:
    """Every channel is resampled at one whole rate, the finest that the capture has."""
    rate = max(round(1 / _finest_spacing(capture)), 1)
    times = np.arange(round(capture.duration * rate) + 1) / rate
    bits = [channel for channel in capture.channels if isinstance(channel, Logic)]
    volts = [channel for channel in capture.channels if isinstance(channel, Analog)]
    metadata = ["[global]", "sigrok version=0.5.2", "", "[device 1]", f"samplerate={rate} Hz"]
    members = {}
    if bits:
        metadata += ["capturefile=logic-1", f"total probes={len(bits)}", "unitsize=1"]
        metadata += [f"probe{number}={channel.name}" for number, channel in enumerate(bits, 1)]
        # Half a sample late, so that rounding cannot move an edge that falls on a sample.
        levels = [channel.at(times + 0.5 / rate) for channel in bits]
        members["logic-1-1"] = np.packbits(levels, axis=0, bitorder="little").tobytes()
    metadata.append(f"total analog={len(volts)}")
    for number, channel in enumerate(volts, len(bits) + 1):
        metadata.append(f"analog{number}={channel.name}")
        members[f"analog-1-{number}-1"] = _values(channel, times).astype("<f4").tobytes()
    _write_zip(path, {"version": b"2", "metadata": "\n".join([*metadata, ""]).encode(), **members})


def _write_zip(path: Path, members: dict[str, bytes]) -> None:
    """Undated and uncompressed, because the clock and zlib's version would both change the bytes."""
    with writing_whole(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, content in members.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = _ZIP_MADE_ON_UNIX
            archive.writestr(entry, content)


def _values(channel: Channel, times: Floats) -> Floats:
    if isinstance(channel, Logic):
        return channel.at(times).astype(float)
    assert isinstance(channel, Analog)
    return np.interp(times, channel.times, channel.mean)


def _finest_spacing(capture: Capture) -> float:
    return min(
        channel.spacing if isinstance(channel, Logic) else float(np.median(np.diff(channel.times)))
        for channel in capture.channels
    )


def _sample_times(capture: Capture) -> Floats:
    for channel in capture.channels:
        if isinstance(channel, Analog):
            return channel.times
    spacing = _finest_spacing(capture)
    return np.arange(round(capture.duration / spacing) + 1) * spacing
