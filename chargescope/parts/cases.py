"""A part file's cases: what differs on a board where some value is given, or lies in some range."""

import operator
import re
from collections.abc import Mapping
from typing import Any

from chargescope.board import SETTINGS, VALUES, WORDS
from chargescope.support.errors import InputError, either, unknown_name
from chargescope.support.units import parse_quantity

Settings = Mapping[str, str | float]

_COMPARISON = re.compile(r"(<=|>=|<|>|)\s*(.*)")
_OPERATIONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "": lambda value, wanted: abs(value - wanted) <= 0.005 * wanted,
}  # fmt: skip


def holds(when: Any, settings: Settings) -> bool:
    """Whether all of a case's conditions hold. Each is read even so, which finds a mistyped one."""
    if not (isinstance(when, dict) and when):
        raise InputError('each case needs its conditions, as in when = { r_iset = "> 10 kΩ" }')
    met = [_is_met(key, str(wanted).strip(), settings.get(key)) for key, wanted in when.items()]
    return all(met)


def _is_met(key: str, wanted: str, value: str | float | None) -> bool:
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
    """Tables are merged entry by entry, and anything else is replaced."""
    return dict(base) | {
        key: base[key] | value if isinstance(value, dict) and isinstance(base.get(key), dict) else value
        for key, value in changes.items()
    }
