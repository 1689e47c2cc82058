"""What the user knows and the capture does not say: resistors, probes, instruments."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from chargescope.encoding import text_codec
from chargescope.errors import InputError, either, unknown_name
from chargescope.files import read_toml
from chargescope.units import PREFIXES, format_quantity, parse_quantity

FORMAT_VERSION = 1

# Each role's unit.
ROLES = {
    "time": "s", "chrg": "V", "done": "V", "bat": "V", "vin": "V", "iset": "V", "temp": "V",
    "ibat": "A", "vcs": "V", "csp": "V", "mppt": "V", "drv": "V",
}  # fmt: skip

# Each board value's unit.
VALUES = {
    "r_iset": "Ω", "r_cs": "Ω", "r_eoc": "Ω", "r_x": "Ω", "r_tolerance": "", "c_bat": "F", "v_mppt": "V",
    "cells": "", "capacity": "Ah", "ntc_r25": "Ω", "ntc_beta": "K", "ntc_r1": "Ω", "ntc_r2": "Ω",
}  # fmt: skip
_MAY_BE_ZERO = {"r_eoc", "r_x", "r_tolerance"}
# Beyond these a prefix has been left out or mistyped: 3.6 for 3.6k, 50 or 50M for 50m.
_SENSIBLE = {
    "r_iset": (100, 1e6), "r_cs": (1e-3, 20), "r_eoc": (0, 1e7), "r_x": (0, 1e7), "c_bat": (1e-9, 0.1),
    "v_mppt": (1, 60), "cells": (1, 32), "capacity": (1e-3, 1e4), "ntc_r25": (100, 1e7), "ntc_beta": (1000, 10000),
    "ntc_r1": (100, 1e7), "ntc_r2": (100, 1e9),
}  # fmt: skip
_CHOICES = {"decimal": ("point", "comma"), "dates": ("dmy", "mdy", "ymd")}

_TEXTS = ("part", "encoding", "decimal", "dates", "unit", "lot", "author", "notes")
_TABLES = ("set", "map", "accuracy")
_MODIFIER_UNIT = re.compile(r"([numµμ]?)(v|a|s)|min|h", re.IGNORECASE)

T = TypeVar("T")


@dataclass(frozen=True)
class Probe:
    """One `--map` entry: the channel that plays a role, and how to read it."""

    channel: str
    # The SI value of one count, when the user names the column's unit.
    unit_scale: float | None = None
    factor: float = 1.0
    invert: bool = False
    # The user gave a factor, be it x1, so the signal's size and sign are not to be doubted.
    vouched: bool = False

    @property
    def scaled(self) -> bool:
        return self.vouched or self.unit_scale is not None


@dataclass(frozen=True)
class Accuracy:
    """An instrument's error: a share of the reading plus an offset."""

    relative: float
    offset: float = 0.0

    def of(self, reading: float) -> float:
        return self.relative * abs(reading) + self.offset


@dataclass(frozen=True)
class Board:
    part: str | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    probes: Mapping[str, Probe] = field(default_factory=dict)
    accuracies: Mapping[str, Accuracy] = field(default_factory=dict)
    # How to read a table that leaves these open.
    rate: float | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    # For the record in reports.
    unit: str | None = None
    lot: str | None = None
    author: str | None = None
    notes: str | None = None
    source: Path | None = None

    def accuracy(self, role: str) -> Accuracy:
        return self.accuracies.get(role, Accuracy(0.02 if ROLES[role] == "A" else 0.005))

    @property
    def resistor_tolerance(self) -> float:
        return self.values.get("r_tolerance", 0.01)


def load_board(path: Path | None = None, **options: Any) -> Board:
    """The board in the file at `path`, with `options`, named as the file's keys, laid over it."""
    given = _parse({key: value for key, value in options.items() if value is not None})
    if path is None:
        return Board(**given)
    # Kept as typed, so that lot 1.10 stays 1.10.
    document = read_toml(path, parse_float=lambda text: text.replace("_", ""))
    try:
        stored = _parse(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if stored.get("part", "").lower().endswith(".toml"):
        stored["part"] = str(path.parent / stored["part"].replace("\\", "/"))
    for table in ("values", "probes", "accuracies"):
        given[table] = stored[table] | given[table]
    return Board(**stored | given, source=path)


def _parse(document: Mapping[str, Any]) -> dict[str, Any]:
    for key in document.keys() & VALUES.keys():
        raise InputError(f"{key} belongs under [set]; write that line above it")
    document = _known_keys(document, "key", ("format", "rate", *_TEXTS, *_TABLES))
    if str(version := document.get("format", FORMAT_VERSION)) != str(FORMAT_VERSION):
        raise InputError(f"format {version} is unknown to this release, which reads format {FORMAT_VERSION}")
    parsed: dict[str, Any] = {
        key: unicodedata.normalize("NFC", str(document[key])).strip() for key in _TEXTS if key in document
    }
    for key in _CHOICES.keys() & parsed.keys():
        parsed[key] = _one_of(key, parsed[key])
    if "encoding" in parsed:
        text_codec(parsed["encoding"])
    if "rate" in document:
        parsed["rate"] = _positive("rate", parse_quantity(str(document["rate"]), "Hz"))
    return parsed | {
        "values": _parse_table(document, "set", "board value", VALUES, _parse_value),
        "probes": _parse_table(document, "map", "role", ROLES, _parse_probe),
        "accuracies": _parse_table(document, "accuracy", "role", ROLES, _parse_accuracy),
    }


def _one_of(key: str, text: str) -> str:
    choice = {".": "point", "dot": "point", ",": "comma"}.get(text.lower(), text.lower())
    if choice not in _CHOICES[key]:
        raise InputError(f"{key} is {either(_CHOICES[key])}, not {text!r}")
    return choice


def _known_keys(table: Mapping[str, Any], kind: str, known: Collection[str]) -> dict[str, Any]:
    for key in table:
        if key.strip().lower() not in known:
            raise unknown_name(kind, key, known)
    return {key.strip().lower(): value for key, value in table.items()}


def _parse_table(
    document: Mapping[str, Any], name: str, kind: str, known: Collection[str], parse: Callable[[str, str], T]
) -> dict[str, T]:
    table = document.get(name, {})
    if not isinstance(table, Mapping):
        raise InputError(f"{name} must be a table: write [{name}] above its lines")
    parsed = {}
    for key, text in _known_keys(table, kind, known).items():
        try:
            parsed[key] = parse(key, str(text))
        except InputError as error:
            raise InputError(f"{name} {key}: {error}") from None
    return parsed


def _positive(name: str, value: float) -> float:
    if value < 0 or (value == 0 and name not in _MAY_BE_ZERO):
        raise InputError(f"{name} must be above zero, not {value:g}")
    return value


def _parse_value(key: str, text: str) -> float:
    value = _positive(key, parse_quantity(text, VALUES[key]))
    if key == "cells" and not value.is_integer():
        raise InputError(f"{text!r} is not a whole number")
    if key == "capacity" and value >= 20 and not text.strip().lower().endswith("h"):
        raise InputError(f"say which unit {text} is in: {text}mAh or {text}Ah")
    if key == "r_tolerance" and value >= 0.5:
        raise InputError(f"write a share, such as {text.strip('% ')}%")
    least, most = _SENSIBLE.get(key, (0, value))
    if not least <= value <= most:
        shown = [
            format_quantity(each, VALUES[key]) if VALUES[key] else f"{each:g}"
            for each in (value, least, most)
        ]
        raise InputError("{} is outside {} to {}; is its prefix right, as in 3.6k or 50m?".format(*shown))
    return value


def _parse_probe(role: str, text: str) -> Probe:
    """Modifiers are taken off the end, so a channel's own name may hold a colon."""
    channel, unit_scale, factor, invert, vouched = text.strip(), None, 1.0, False, False
    while ":" in channel:
        name, modifier = (word.strip() for word in channel.rsplit(":", 1))
        if modifier.lower() == "invert":
            invert = True
        elif re.fullmatch(r"[xX×][-+.\d].*", modifier):
            factor, vouched = factor * parse_quantity(modifier[1:], ""), True
        elif unit := _MODIFIER_UNIT.fullmatch(modifier):
            unit_scale = _unit_scale(role, unit)
        else:
            break
        channel = name
    if not channel or not factor:
        raise InputError(f"{text!r} names no channel" if factor else "the factor must not be zero")
    return Probe(channel, unit_scale, factor, invert, vouched)


def _unit_scale(role: str, unit: re.Match[str]) -> float:
    if (unit[2] or "s").lower() != ROLES[role].lower():
        raise InputError(f"{unit[0]} is not a unit of {role}, which is in {ROLES[role]}")
    if not unit[2]:
        return 60.0 if unit[0].lower() == "min" else 3600.0
    return PREFIXES.get(unit[1].lower().replace("µ", "u"), 1.0)


def _parse_accuracy(role: str, text: str) -> Accuracy:
    terms = [
        term.strip() for term in re.split(r"(?<![eE])\+", text.replace("+/-", "").strip("±() ").lstrip("+"))
    ]
    if any(re.fullmatch(r"[0.,]*[1-9][\d.,]*", term) for term in terms):
        raise InputError(f"each term of {text!r} needs % or a unit, as in 0.1%+2m{ROLES[role]}")
    return Accuracy(
        relative=sum(abs(parse_quantity(term, "")) for term in terms if term.endswith("%")),
        offset=sum(abs(parse_quantity(term, ROLES[role])) for term in terms if not term.endswith("%")),
    )
