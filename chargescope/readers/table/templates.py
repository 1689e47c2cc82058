"""The fast path for labelled lines. A few print statements wrote them all, so one line of each is scanned,
and Arrow then takes the values out of every line that has the same form."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from chargescope.readers.table.fields import NUMBER, find_fields
from chargescope.readers.table.labelled import Group, grouped
from chargescope.readers.table.lines import STAMP

# After this many forms that matched next to nothing, the rest of a chunk is scanned line by line.
_MOST_RARE_FORMS, _FEW_LINES = 12, 8


def in_groups(chunk: bytes) -> list[Group]:
    chunk = chunk if chunk.endswith(b"\n") else chunk + b"\n"
    bounds = np.append(0, np.flatnonzero(np.frombuffer(chunk, np.uint8) == ord("\n")) + 1).astype(np.int32)
    lines = pa.Array.from_buffers(
        pa.binary(), len(bounds) - 1, [None, pa.py_buffer(bounds), pa.py_buffer(chunk)]
    )
    numbers, groups, rare = np.arange(len(lines)), [], 0
    while len(numbers) > _FEW_LINES and rare < _MOST_RARE_FORMS:
        # Not the first that is left: that is where a board's start-up messages are.
        example = (
            lines[len(numbers) * (7 * rare + 3) // 13 % len(numbers)].as_py().decode(errors="replace")[:-1]
        )
        labels, pattern = _form(example)
        found = pc.extract_regex(lines, pattern, memory_pool=pa.system_memory_pool())
        fits = found.is_valid()
        mask = (
            np.unpackbits(np.frombuffer(fits.buffers()[1], np.uint8), count=len(fits), bitorder="little") == 1
        )
        if mask.any() and STAMP.sub("", example).strip():
            matched = found.filter(fits)
            cells = {label: matched.field(place).view(pa.string()) for place, label in enumerate(labels)}
            groups.append(Group(numbers[mask], cells, example))
        rare += int(mask.sum()) <= _FEW_LINES
        lines, numbers = lines.filter(pc.invert(fits)), numbers[~mask]
    # Arrow's allocator would keep a chunk's scratch space for every thread.
    pa.default_memory_pool().release_unused()
    rest = (line.decode(errors="replace")[:-1] for line in lines.to_pylist())
    return groups + grouped(list(zip(numbers.tolist(), rest, strict=True)))


def _form(line: str) -> tuple[list[str], str]:
    """The line's labels, and a pattern for all lines like it, with a group for each value."""
    fields, parts, position = find_fields(line), [], 0
    for place, (_, label_start, start, end) in enumerate(fields):
        parts += [_between(line[position:label_start]), _literal(line[label_start:start])]
        parts.append(f"(?P<f{place}>{_like(line[start:end])})")
        position = end
    return [field.label for field in fields], f"^{''.join(parts)}{_between(line[position:])}(?P<end>\n)"


def _literal(text: str) -> str:
    return re.sub(r"(\\ )+", " +", re.escape(text))


def _between(text: str) -> str:
    """A number that no label names may be any number, unless it is part of a topic's or a parent's name."""
    return _literal(text) if "{" in text or "/" in text else re.sub(r"(?<!\w)\d+", r"\\d+", _literal(text))


def _like(value: str) -> str:
    if (number := re.match(NUMBER, value)) and not re.search(r"\d", value[number.end() :]):
        return NUMBER + _literal(value[number.end() :])
    runs = re.split(r"([0-9]+|[A-Za-z]+)", value)
    return "".join(
        _literal(run) if place % 2 == 0 else r"\d+" if run.isdigit() else "[A-Za-z]+"
        for place, run in enumerate(runs)
    )
