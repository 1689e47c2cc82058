"""Tektronix `.isf`: the scope's answer to a waveform query, with long or short keys."""

import re
from dataclasses import replace

from chargescope.readers.analog import even_analog, points_each
from chargescope.readers.binary import samples
from chargescope.readers.limits import require_time_base
from chargescope.readers.recording import Recording
from chargescope.readers.source import Source
from chargescope.support.errors import InputError

# `#6200000`: how many digits the length has, then the length in bytes.
_CURVE = re.compile(rb":?CURVE? ?#([1-9])(\d+)", re.IGNORECASE)
_NUMBER_KINDS = {"RI": "i", "RP": "u", "FP": "f"}
_WIDTHS = {"i": (1, 2, 4), "u": (1, 2, 4), "f": (4, 8)}


class _Preamble:
    def __init__(self, text: str) -> None:
        self._text = text

    def word(self, short_key: str, default: str = "") -> str:
        """A long key begins with its short form."""
        found = re.findall(rf'(?:^|[:;]) *{short_key}[A-Z]* +("[^"]*"|[^;]*)', self._text, re.IGNORECASE)
        return found[-1].strip('" ') if found else default

    def number(self, short_key: str, default: str = "") -> float:
        try:
            return float(self.word(short_key, default))
        except ValueError:
            raise InputError(f"its header has no number for {short_key}; save the waveform again") from None


def read_isf(source: Source) -> Recording:
    curve = _CURVE.search(source.head)
    if not curve:
        raise InputError("it has no binary curve; save the waveform as ISF or CSV")
    digits = int(curve[1])
    preamble = _Preamble(source.head[: curve.start()].decode("latin-1"))
    if preamble.word("XUN", "s").lower() != "s":
        raise InputError("it is a spectrum, not a capture over time; save the channel itself")
    kind, width = _NUMBER_KINDS.get(preamble.word("BN_F", "RI").upper(), ""), preamble.number("BYT_N")
    if width not in _WIDTHS.get(kind, ()):
        raise InputError("its samples are of an unknown type; save the waveform as CSV")
    order = "<" if preamble.word("BYT_O").upper() == "LSB" else ">"
    step = preamble.number("XIN")
    start = preamble.number("XZE", "0") - preamble.number("PT_O", "0") * step
    require_time_base(start, step)

    gain, offset, zero = preamble.number("YMU"), preamble.number("YOF", "0"), preamble.number("YZE", "0")
    count = int(curve[2][:digits]) // int(width)
    source.stream.seek(curve.start(2) + digits)
    volts = (
        (codes.astype(float) - offset) * gain + zero
        for codes in samples(source, f"{order}{kind}{width:.0f}", count)
    )
    channel = even_analog(preamble.word("WFI").split(",")[0].strip(), volts, count, step, points_each(1))
    unit = preamble.word("YUN", "V").upper()[:1]
    channels = [replace(channel, unit=unit if unit in ("V", "A") else None)] if channel else []
    return Recording("tektronix", (count - 1) * step, list(channels), start)
