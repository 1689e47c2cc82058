"""The entries of `causes.toml`."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import msgspec


class Line(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    text: str
    condition: str = msgspec.field(name="if", default="")
    odds: float = 0.0


Lines = tuple[Line | str, ...]


class Entry(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    named_when: str
    summary: Lines
    rivals: Lines
    next: Lines
    safety: Lines = ()
    explains: tuple[str, ...] = ()
    is_symptom: bool = False
    rests_on: str | None = None
    plots: str = ""
    checks: str = ""


@cache
def catalogue() -> dict[str, Entry]:
    text = Path(__file__).with_name("causes.toml").read_text("utf-8")
    return msgspec.convert(tomllib.loads(text), dict[str, Entry])


def lines_for(lines: Lines, facts: Mapping[str, object]) -> list[Line]:
    """Those whose `if` holds, with their blanks filled in."""
    every = (Line(line) if isinstance(line, str) else line for line in lines)
    return [
        Line(line.text.format_map(facts), odds=line.odds)
        for line in every
        if all(bool(facts.get(flag.lstrip("!"))) != flag.startswith("!") for flag in line.condition.split())
    ]
