"""A part file's cases: what differs on a board where some value is given or lies in some range,
or where the chip carries some marking.
"""

import operator
import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

import msgspec

from chargescope.board import SETTINGS, VALUES, WORDS
from chargescope.parts.figures import FIGURES
from chargescope.support.errors import InputError, either, unknown_name
from chargescope.support.units import parse_quantity

Settings = Mapping[str, str | float]

_COMPARISON = re.compile(r"(<=|>=|<|>|)\s*(.*)")
_OPERATIONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "": lambda value, wanted: abs(value - wanted) <= 0.005 * wanted,
}  # fmt: skip


def alternatives(case: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A case holds if all the conditions of any one of these are met."""
    listed: list[Any] = case["when"] if isinstance(case.get("when"), list) else [case.get("when")]
    if not listed or not all(isinstance(each, dict) and each for each in listed):
        raise InputError('each case needs its conditions, as in when = { r_iset = "> 10 kΩ" }')
    return listed


def holds(case: Mapping[str, Any], settings: Settings) -> bool:
    """Every condition is read even so, which finds a mistyped one."""
    met = [
        [_is_met(key.lower(), str(wanted).strip(), settings.get(key.lower())) for key, wanted in each.items()]
        for each in alternatives(case)
    ]
    return any(map(all, met))


def _is_met(key: str, wanted: str, value: str | float | None) -> bool:
    if key == "marking":
        return fnmatchcase(str(value), wanted.upper())
    if key not in SETTINGS:
        raise unknown_name("board value", key, SETTINGS)
    if wanted.lower() == "given":
        return value is not None
    if key in WORDS:
        if wanted.lower() not in WORDS[key]:
            raise InputError(f"{key} is {either(WORDS[key])}, not {wanted!r}")
        return value == wanted.lower()
    sign, quantity = _COMPARISON.findall(wanted)[0]
    bound = parse_quantity(quantity, VALUES.get(key, "V"))
    return value is not None and bool(_OPERATIONS[sign](value, bound))


def laid_over(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge entry by entry, `left_out` grows, `without` drops figures, and the rest is replaced."""
    merged = dict(base) | {
        key: base[key] | value if isinstance(value, dict) and isinstance(base.get(key), dict) else value
        for key, value in changes.items()
        if key not in ("when", "without", "cases", "extends")
    }
    if isinstance(changes.get("left_out"), list):
        merged["left_out"] = [*base.get("left_out", ()), *changes["left_out"]]
    if dropped := msgspec.convert(changes.get("without", []), list[str]):
        for key in set(dropped) - FIGURES.keys():
            raise unknown_name("figure", key, FIGURES)
        figures = msgspec.convert(merged.get("figures", {}), dict[str, Any])
        merged["figures"] = {key: row for key, row in figures.items() if key not in dropped}
    return merged
