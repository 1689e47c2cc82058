"""A table of one or two rows is no capture. Its cells are a meter's readings."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from chargescope.board import Board, Probe
from chargescope.diagnosis.meter.model import Diagnosis
from chargescope.diagnosis.meter.readings import LARGEST, LED_WORDS, LEDS, UNITS, role_named, roles_of
from chargescope.parts import DEFAULT_PART, Part, load_part
from chargescope.readers.headings import parse_heading, parse_unit
from chargescope.readers.table.cells import MISSING
from chargescope.readers.table.lines import split_line
from chargescope.readers.table.moments import parse_moment
from chargescope.roles.names import VAGUE, read_name, reading_roles
from chargescope.support.encoding import find_encoding
from chargescope.support.errors import InputError, listed
from chargescope.support.units import DAY_S, parse_duration

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,2})?", re.IGNORECASE)
_VALUE = re.compile(rf"(?i)[-+]?[.,]?\d|({'|'.join(LED_WORDS)})$")
_TIME = re.compile(r"(?i)^t$|time|date|elapsed")


def diagnose_file(path: Path, board: Board) -> Diagnosis | None:
    """None unless this small file is a table of one or two rows."""
    rows = _few_rows(path, board)
    texts, notes = _readings_in(rows, board) if rows else ([], [])
    if not texts:
        return None
    # The model is slow to import, and most small files are captures.
    from chargescope.diagnosis.meter.run import diagnose_readings

    try:
        diagnosis = diagnose_readings(texts, board)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    count = "one row" if len(rows) == 1 else "two rows"
    why = f"{path.name} has only {count}, so it was read as a meter's readings, by `diagnose`."
    return replace(diagnosis, notes=(why, *notes, *diagnosis.notes))


def _readings_in(rows: Sequence[dict[str, str]], board: Board) -> tuple[list[str], list[str]]:
    """The readings, and a note on each thing that was left out."""
    columns, notes = _columns(list(rows[0]), board, load_part(board.part or DEFAULT_PART, board)), []
    # Two rows of status pins alone are the edges of a logic capture.
    if not columns or (len(rows) == 2 and set(columns) <= set(LEDS)):
        return [], []
    time = next((name for name in rows[0] if _TIME.search(name) or parse_heading(name).unit == "s"), None)
    wait = _seconds_between(time, rows[0][time], rows[-1][time]) if time else 0.0
    if len(rows) == 2 and wait <= 0:
        notes.append("The time between the rows is not known, so only the last was used.")
    moments = {"": rows[0], f"@{wait:.10g}s": rows[-1]} if wait > 0 else {"": rows[-1]}
    readings = [
        f"{role}{condition}={_value(role, probe, row[probe.channel])}"
        for condition, row in moments.items()
        for role, probe in columns.items()
        if row[probe.channel].lower() not in MISSING
    ]
    used = {time, *(probe.channel for probe in columns.values())}
    if unused := [name for name in rows[0] if name and name not in used]:
        notes.append(f"Not used: {listed(unused)}. To use a column, add --map ROLE=COLUMN.")
    return readings, notes


def _few_rows(path: Path, board: Board) -> list[dict[str, str]]:
    content = path.read_bytes()
    text = content.decode(find_encoding(content, board.encoding), errors="replace").lstrip("\ufeff")
    lines = [line.strip(" ") for line in text.splitlines() if line.strip(" \t,;`") and line[0] not in "#`"]
    separator = next((each for each in "\t;|," if lines and all(each in line for line in lines[-2:])), " ")
    table = [[cell.strip() for cell in split_line(line, separator)] for line in lines]
    first = next((n for n, row in enumerate(table) if any(_VALUE.match(cell) for cell in row)), 0)
    # Above the rows there are the names, perhaps their units, and perhaps a title of another width.
    rows, header = table[first:], [row for row in table[:first][-2:] if len(row) == len(table[first])]
    if not header or len(rows) > 2 or any(len(row) != len(rows[0]) for row in rows):
        return []
    header = header if all(parse_unit(cell) or not cell for cell in header[-1][1:2]) else header[-1:]
    headings = [
        " ".join(cell for cell in cells if cell not in MISSING) for cells in zip(*header, strict=True)
    ]
    return [dict(zip(headings, row, strict=True)) for row in rows]


def _columns(headings: Sequence[str], board: Board, part: Part) -> dict[str, Probe]:
    """By role: what --map says, then the names that `diagnose` knows, then those that `check` knows."""
    by_name = {
        name.lower(): heading
        for n, heading in enumerate(headings, 1)
        for name in (f"col{n}", parse_heading(heading).stem, heading)
    }
    columns = {
        role: replace(probe, channel=by_name[probe.channel.lower()])
        for role, probe in board.probes.items()
        if role in roles_of(part) and probe.channel.lower() in by_name
    }
    free = [each for each in headings if each not in [probe.channel for probe in columns.values()]]
    for prior, role, heading in sorted((*_role_of(each, part), each) for each in free)[::-1]:
        if prior >= VAGUE and role not in board.probes:
            columns.setdefault(role, Probe(heading))
    return dict(sorted(columns.items(), key=lambda pair: headings.index(pair[1].channel)))


def _role_of(heading: str, part: Part) -> tuple[float, str]:
    stem, unit, _ = parse_heading(heading)
    try:
        role = role_named(stem.lower().lstrip("/"), part)
        if unit in (None, UNITS.get(role, "V")):
            return float("inf"), role
    except InputError:
        pass
    priors = reading_roles(read_name(heading, part.id))
    known = [role for role in roles_of(part) if role in priors and role in UNITS]
    return max(((priors[role], role) for role in known), default=(0.0, ""))


def _value(role: str, probe: Probe, cell: str) -> str:
    if not _NUMBER.fullmatch(cell):
        return cell
    if role in LEDS and cell in ("0", "1"):
        return "lit" if (cell == "0") != probe.invert else "dark"
    heading = parse_heading(probe.channel)
    value = float(cell.replace(",", ".")) * (probe.unit_scale or heading.scale) * probe.factor
    unit = UNITS.get(role, "V")
    lacks_prefix = not (heading.unit or probe.scaled) and unit != "°C" and abs(value) > LARGEST[unit]
    return f"{value:g}m{unit}" if lacks_prefix else f"{value:g}"


def _seconds_between(heading: str, first: str, last: str) -> float:
    """Zero if that is not known."""
    if (start := parse_duration(first)) is not None and (end := parse_duration(last)) is not None:
        return (end - start) * (parse_heading(heading).scale if _NUMBER.fullmatch(last) else 1.0)
    one, other = parse_moment(first), parse_moment(last)
    if not (one and other):
        return 0.0
    days = [other.days[order] - day for order, day in one.days.items() if order in other.days]
    return min(days, key=abs, default=0) * DAY_S + (other.seconds or 0.0) - (one.seconds or 0.0)
