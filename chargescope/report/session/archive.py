"""sigrok's .sr format: a zip of raw samples in chunks, and their description."""

import zipfile
from pathlib import Path

from chargescope.capture import Progress
from chargescope.report.session.resample import bits, readings
from chargescope.report.session.traces import Traces

_CHUNK_SAMPLES = 1 << 20


def write_archive(traces: Traces, path: Path, progress: Progress | None) -> None:
    with zipfile.ZipFile(path, "w") as archive:

        def add(name: str, content: bytes | str) -> None:
            # Undated, so that the same capture gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)

        add("version", "2")
        add("metadata", _metadata(traces))
        for chunk, first in enumerate(range(0, traces.samples, _CHUNK_SAMPLES), 1):
            window = (traces.rate, first, min(_CHUNK_SAMPLES, traces.samples - first))
            packed = sum(bits(pin, *window) << index for index, pin in enumerate(traces.logic.values()))
            add(f"logic-1-{chunk}", bytes(packed))
            for number, curve in enumerate(traces.curves, len(traces.logic) + 1):
                values = readings(curve.times, curve.values, *window)
                add(f"analog-1-{number}-{chunk}", values.astype("<f4").tobytes())
            if progress:
                progress(first / traces.samples)


def _metadata(traces: Traces) -> str:
    lines = [
        "[global]",
        "sigrok version=0.5.2",
        "[device 1]",
        "capturefile=logic-1",
        f"total probes={len(traces.logic)}",
        f"samplerate={traces.rate} Hz",
        f"total analog={len(traces.curves)}",
        *(f"probe{number}={pin.name}" for number, pin in enumerate(traces.logic.values(), 1)),
        *(
            f"analog{number}={curve.name}"
            for number, curve in enumerate(traces.curves, len(traces.logic) + 1)
        ),
        "unitsize=1",
    ]
    return "\n".join(lines) + "\n"
