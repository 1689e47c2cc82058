"""Value change dumps. vcdvcd reads the declarations; the changes, by the million, are read as arrays."""

import re
import signal
import threading
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, chain
from typing import Any

import numpy as np

from chargescope.capture import Floats, Ints
from chargescope.readers.analog import AnalogCollector, points_each
from chargescope.readers.gaps import Absences, merged
from chargescope.readers.limits import (
    MAX_HEADER_BYTES,
    MAX_READING,
    MAX_SCOPE_DEPTH,
    require_at_most,
    require_few_channels,
)
from chargescope.readers.logic import LogicCollector, drop_busiest, finish_all, too_busy_notes
from chargescope.readers.recording import Recording
from chargescope.readers.text import Text
from chargescope.readers.vcd_changes import DUMPING, Changes, code_key, parse_changes
from chargescope.support.errors import InputError
from chargescope.support.units import parse_quantity

_END_OF_DECLARATIONS = re.compile(rb"\$enddefinitions\s+\$end")
# sigrok says in a comment how fast it sampled. Its tick may be far finer.
_STATED_RATE = re.compile(r"Acquisition with \d+/\d+ channels at (\d[\d.]{0,15} [kMG]?Hz)")
_LONGEST_NAME = 64
_REAL_TYPES = {"real", "realtime", "shortreal"}


def read_vcd(text: Text) -> Recording:
    chunks = text.chunks()
    declarations, rest = _split_declarations(chunks)
    declared = _parse_declarations(declarations)
    tick = float(declared.timescale["timescale"])
    bits, reals, notes = _collectors(declared.data)

    absences = {key: Absences() for key in (*bits, *reals, code_key(DUMPING))}
    first: float | None = None
    now = 0.0
    for chunk in _without_comments(chain([rest], chunks)):
        changes = parse_changes(chunk, now)
        if first is None and len(changes.stamps):
            # Values may be dumped before the first time stamp, at time 0.
            first = float(min([changes.stamps[0], *changes.ticks[:1]]))
        now = float(changes.stamps[-1]) if len(changes.stamps) else now
        _distribute(changes, np.maximum(changes.ticks - (first or 0), 0) * tick, bits, reals, absences)

    duration = (now - (first or 0)) * tick
    rate = parse_quantity(stated[1], "Hz") if (stated := _STATED_RATE.search(declarations)) else 0.0
    spacing = max(tick, 1 / rate if rate else 0.0)
    found = {key: channel for key, bit in bits.items() for channel in finish_all([bit], spacing)}
    found |= {key: channel for key, real in reals.items() if (channel := real.finish(held=True))}
    dump_off = absences[code_key(DUMPING)].holes(duration)
    channels = [
        replace(each, holes=merged([*absences[key].holes(duration), *dump_off]))
        for key, each in found.items()
    ]
    return Recording(
        "vcd", duration, channels, (first or 0) * tick, notes + too_busy_notes(list(bits.values()))
    )


def _split_declarations(chunks: Iterator[bytes]) -> tuple[str, bytes]:
    head = b""
    for chunk in chunks:
        head += chunk
        if end := _END_OF_DECLARATIONS.search(head):
            return head[: end.start()].decode(errors="replace"), head[end.end() :]
        require_at_most(
            len(head), MAX_HEADER_BYTES, "bytes of declarations", "dump only the charger's signals"
        )
    raise InputError("the VCD ends before $enddefinitions; export it again")


def _parse_declarations(declarations: str) -> Any:
    """vcdvcd wants each declaration on a line of its own, and never returns from one without its $end."""
    statements = (
        statement.split() for statement in re.split(r"\$end(?!\S)", declarations[declarations.find("$") :])
    )
    wanted = ("$timescale", "$scope", "$upscope", "$var")
    kept = [words for words in statements if words and words[0] in wanted]
    # Every variable's name repeats all its scopes.
    depths = accumulate({"$scope": 1, "$upscope": -1}.get(words[0], 0) for words in kept)
    require_at_most(max(depths, default=0), MAX_SCOPE_DEPTH, "scopes inside each other")
    lines = [" ".join([*(word[:_LONGEST_NAME] for word in words), "$end"]) for words in kept]
    try:
        declared = _vcdvcd().VCDVCD(vcd_string="\n".join(lines))
    except (LookupError, ValueError, ArithmeticError):
        raise InputError("a $timescale, $scope or $var of the VCD is malformed; export it again") from None
    if not declared.timescale.get("timescale"):
        raise InputError("the VCD has no $timescale; add one at its top, such as `$timescale 1 us $end`")
    return declared


def _vcdvcd() -> Any:
    """Importing it resets SIGPIPE, after which a closed pipe would kill the process with no clean-up."""
    handler = signal.getsignal(signal.SIGPIPE) if hasattr(signal, "SIGPIPE") else None
    import vcdvcd

    if handler is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGPIPE, handler)
    return vcdvcd


def _collectors(
    variables: dict[str, Any],
) -> tuple[dict[int, LogicCollector], dict[int, AnalogCollector], list[str]]:
    usable = {
        code: variable
        for code, variable in variables.items()
        if variable.var_type in _REAL_TYPES
        or (variable.size == "1" and variable.var_type not in ("event", "string"))
    }
    require_few_channels(len(usable))
    leaves = {code: variable.references[0].rpartition(".")[2] for code, variable in usable.items()}
    uses = Counter(leaves.values())
    points = points_each(sum(variable.var_type in _REAL_TYPES for variable in usable.values()))
    bits, reals = {}, {}
    for code, variable in usable.items():
        name = leaves[code] if uses[leaves[code]] == 1 else variable.references[0]
        if variable.var_type in _REAL_TYPES:
            reals[code_key(code)] = AnalogCollector(name, points)
        else:
            bits[code_key(code)] = LogicCollector(name)
    wide = len(variables) - len(usable)
    return bits, reals, [f"Left out {wide} of the variables: they are neither one bit nor real."] * bool(wide)


def _without_comments(chunks: Iterator[bytes]) -> Iterator[bytes]:
    inside = False
    for chunk in chunks:
        if not inside and b"$comment" not in chunk:
            yield chunk
            continue
        kept = []
        for part in re.split(rb"(\$comment|\$end)(?!\S)", chunk):
            if part in (b"$comment", b"$end"):
                inside = part == b"$comment"
            elif not inside:
                kept.append(part)
        yield b" ".join(kept) + b"\n"


def _distribute(
    changes: Changes,
    times: Floats,
    bits: dict[int, LogicCollector],
    reals: dict[int, AnalogCollector],
    absences: dict[int, Absences],
) -> None:
    def known(key: int) -> Ints:
        """A variable's changes to a level, but for those that another replaces at the same instant."""
        own = np.flatnonzero(changes.keys == np.uint64(key))
        own = own[np.diff(times[own], append=np.inf) > 0]
        recorded = np.abs(changes.values[own]) < MAX_READING
        absences[key].add(times[own], ~recorded)
        return own[recorded]

    known(code_key(DUMPING))
    for key, bit in bits.items():
        own = known(key)
        bit.add(times[own], changes.values[own] != 0)
    drop_busiest(list(bits.values()))
    for key, real in reals.items():
        own = known(key)
        real.add(times[own], changes.values[own])
