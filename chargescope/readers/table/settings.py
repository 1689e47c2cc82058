"""What the lines above a table state."""

import re

from chargescope.readers.table.layout import Layout
from chargescope.support.errors import InputError
from chargescope.support.units import parse_quantity

# How instruments name the time between samples, and the rate, among their settings.
_STEP = r"(?:sampl(?:e|ing) ?(?:interval|period)|time ?interval|tinc|x ?increment|delta[ _]?[tx]|hresolution)"
RATE = r"(?:sampl(?:e|ing) ?(?:rate|frequency))"
# What follows a setting's name: perhaps a unit in brackets, then a number, then perhaps a unit.
_SETTING = (
    r'[\s"]{0,40}(?:\((\w+)\))?[\s":=,;(]{1,40}(?:CH\d:)?([-+]?[\d.]+(?:,\d+)?(?:e[-+]?\d+)?) ?([a-zµμ/]*)'
)


def stated(layout: Layout, key: str, unit: str) -> float | None:
    """The first number after `key` above the table."""
    pattern = key + _SETTING
    if not (match := re.search(pattern, "\n".join(layout.preamble), re.IGNORECASE)):
        return None
    number = match[2].partition(",")[0] if layout.separator == "," else match[2].replace(",", ".")
    try:
        return parse_quantity(number + re.sub(r"(?i)sa?/s$", "", match[3] or match[1] or ""), unit)
    except InputError:
        return None


def stated_step(layout: Layout) -> float | None:
    rate = stated(layout, RATE, "Hz")
    step = stated(layout, _STEP, "s") or (1 / rate if rate else 0)
    return step if step > 0 else None


def mentions(layout: Layout, pattern: str) -> re.Match[str] | None:
    return re.search(pattern, "\n".join(layout.preamble), re.IGNORECASE | re.MULTILINE)
