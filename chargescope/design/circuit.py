"""A part file's `[design]` table, read strictly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import msgspec

from chargescope.board import VALUES
from chargescope.parts import Part, Range
from chargescope.parts.formula import DIMENSIONS, Formula, parse_formula
from chargescope.support.errors import InputError, unknown_name

UNITS = VALUES | {"v_reg": "V"}
_CONSTANTS = {"iset_pole": "Hz", "ripple": "", "t_die": "°C"}


class _Row(msgspec.Struct, forbid_unknown_fields=True):
    value: str | None = None
    min: str | None = None
    max: str | None = None
    zero: bool = False
    note: str = ""


class _Shares(msgspec.Struct, forbid_unknown_fields=True):
    of: str
    low: str
    high: str


class Fixed(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """What is fitted at one place, and has no single value."""

    at: str
    fit: str


class _Table(msgspec.Struct):
    iset_pole: str | None = None
    ripple: str | None = None
    t_die: str | None = None
    l_least: str | None = None
    temp_shares: _Shares | None = None
    ptc: bool = False
    mosfets: tuple[str, ...] = ()
    fixed: tuple[Fixed, ...] = ()
    advice: tuple[str, ...] = ()
    bench: tuple[str, ...] = ()
    hazards: tuple[str, ...] = ()


@dataclass(frozen=True)
class Rule:
    """What the sheet says of one board value."""

    # The value to fit when nothing is wanted of it.
    usual: Formula | None = None
    min: float | None = None
    max: float | None = None
    # Grounding the pin is allowed too.
    zero: bool = False
    note: str = ""

    def clamp(self, value: float) -> float:
        return min(max(value, self.min or -math.inf), self.max or math.inf)

    def allows(self, value: float) -> bool:
        return (self.zero and not value) or abs(self.clamp(value) - value) <= 1e-6 * abs(value)


@dataclass(frozen=True)
class Circuit:
    rules: Mapping[str, Rule]
    # The least frequency of the pole at ISET.
    iset_pole: float | None
    # The inductor's greatest ripple as a share of the full current, and its least value.
    ripple: float | None
    l_least: Formula | None
    # Where heat begins to cut the current, for a part that holds no die temperature.
    t_die: float | None
    # The pin that feeds the TEMP divider if it is not VIN, and the thresholds as shares of it.
    temp_shares: tuple[str, float, float] | None
    ptc: bool
    mosfets: tuple[str, ...]
    fixed: tuple[Fixed, ...]
    advice: tuple[str, ...]
    # For `plan`: what to set up, and what to warn of.
    bench: tuple[str, ...]
    hazards: tuple[str, ...]

    def rule(self, key: str) -> Rule:
        return self.rules.get(key, Rule())


def circuit_of(part: Part) -> Circuit:
    if part.kind == "unknown":
        raise InputError("give --part with the name of a chip; `chargescope parts` lists them")
    if not part.is_designable:
        raise InputError(
            f"the {part.name}'s part file gives no charge current that is fixed or set by a resistor, and "
            "`design` and `plan` need one. `check` can still judge a capture of it"
        )
    try:
        return _parse(part.design)
    except InputError as error:
        raise InputError(f"{part.source}: {error}") from None


def _parse(document: Mapping[str, Any]) -> Circuit:
    known = (*_Table.__struct_fields__, *UNITS)
    for key in sorted(document.keys() - set(known)):
        raise unknown_name("key of [design]", key, known)
    table = _converted("design", document, _Table)
    constants: dict[str, Any] = {
        key: _constant(key, getattr(table, key), unit) for key, unit in _CONSTANTS.items()
    }
    shares = None
    if table.temp_shares:
        low, high = (
            _constant("temp_shares", each, "") for each in (table.temp_shares.low, table.temp_shares.high)
        )
        if not (low and high and low < high < 1):
            raise InputError("design.temp_shares: low must be under high, and high under 100 %")
        shares = (table.temp_shares.of, low, high)
    return Circuit(
        rules={key: _rule(key, row) for key, row in document.items() if key in UNITS},
        l_least=_formula("l_least", table.l_least, "H", {"vin": "V", "v_reg": "V"}),
        temp_shares=shares,
        **constants,
        **{key: getattr(table, key) for key in ("ptc", "mosfets", "fixed", "advice", "bench", "hazards")},
    )


def _converted(key: str, table: Any, form: type) -> Any:
    try:
        return msgspec.convert(table, form)
    except msgspec.ValidationError as error:
        raise InputError(f"{key}: {str(error).replace('`$.', '`')}") from None


def _rule(key: str, table: Any) -> Rule:
    row, unit = _converted(f"design.{key}", table, _Row), UNITS[key]
    least, most = (_constant(key, text, unit) for text in (row.min, row.max))
    if least and most and least > most:
        raise InputError(f"design.{key}: min is above max")
    return Rule(_formula(key, row.value, unit, VALUES), least, most, row.zero, row.note)


def _constant(key: str, text: str | None, unit: str) -> float | None:
    formula = _formula(key, text, unit, {})
    value = formula.evaluate({}).typ if formula else None
    if value is not None and value <= 0:
        raise InputError(f"design.{key}: {text!r} must be above zero")
    return value


def _formula(key: str, text: str | None, unit: str, names: Mapping[str, str]) -> Formula | None:
    if text is None:
        return None
    try:
        formula = parse_formula(text, names)
        if formula.dimension != DIMENSIONS[unit]:
            raise InputError(f"{text!r} must come out in {unit or '%'}; is a unit missing?")
        if not formula.names and formula.evaluate({}).typ < 0:
            raise InputError(f"{text!r} must not be negative")
    except InputError as error:
        raise InputError(f"design.{key}: {error}") from None
    return formula


def evaluated(formula: Formula | None, values: Mapping[str, float]) -> float | None:
    """None if the board lacks a value that it needs."""
    if formula is None or formula.names - values.keys():
        return None
    return formula.evaluate({name: Range.exactly(values[name]) for name in formula.names}).typ
