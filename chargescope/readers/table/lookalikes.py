"""Tables that only look like captures."""

import re
from collections.abc import Sequence

from chargescope.support.errors import InputError

_PROTOCOL = "a table of decoded protocol data; export the raw samples instead"
_SWEEP = "a sweep over frequency, not a capture over time; export the waveforms instead"
_PROTOCOL_HEADINGS = "packet id|analyzer name|decoded protocol|parity error|framing error"

# A line near the top -> what the file is.
_TELLTALES = {
    r"^\W*name\W+type\W+start_time\b": _PROTOCOL,
    rf"^\W*(id\W+)?time ?\[n?s\].*({_PROTOCOL_HEADINGS}|: )": _PROTOCOL,
    r"^\W*(freq\.\s+[VI]\(|(frequency|frequenz|freq)\W{0,3}[kM]?Hz\W.*(dB|gain|phase|magnitude|deg))": _SWEEP,
    r"^\W*\([kM]?Hz\)[,;\t]": _SWEEP,
    r"^Step Information:": "a stepped simulation, with several runs in one table; export one step",
}
_TELLTALE_LINES = 40


def refuse_lookalike(lines: Sequence[str]) -> None:
    top = [line[:400] for line in lines[:_TELLTALE_LINES]]
    for pattern, what in _TELLTALES.items():
        if any(re.search(pattern, line, re.IGNORECASE) for line in top):
            raise InputError(f"this is {what}")


def refuse_split_decimals(above: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """`time,vbat` over `12,3,71`: a program has used the comma for both jobs."""
    headers = [line.split(",") for line in above[-4:] if re.match(r"(?i)\W*(time|zeit|millis|t\b)", line)]
    only_digits = all(cell.strip(" -").isdigit() for row in rows for cell in row[1:])
    if headers and rows and only_digits and 1 < len(headers[-1]) < len(rows[0]):
        raise InputError(
            f"its header names {len(headers[-1])} columns but {','.join(rows[0])!r} has {len(rows[0])}; "
            "if commas mark decimals too, save it with semicolons between the columns"
        )
