"""Strict loading of part files: every fault is an error that names the file and the key."""

import graphlib
import unicodedata
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import msgspec

from chargescope.board import ROLES, VALUES, Board
from chargescope.parts.cases import holds, laid_over
from chargescope.parts.chemistry import CHEMISTRIES, battery_for
from chargescope.parts.figures import CONDITIONS, FIGURES
from chargescope.parts.formula import DIMENSIONS, Formula, parse_formula
from chargescope.parts.model import Figure, Kind, Limit, Part, Phase, PinPattern, Traits, Transition
from chargescope.support.errors import InputError, either, unknown_name
from chargescope.support.files import data_folder, read_toml
from chargescope.support.units import format_quantity

# Each format adds keys to the one before, so an older file reads as it is.
FORMATS = (1, 2)

_FIXED_WORDS = ("format", "kind", "chemistry", "extends", "status", "transitions", "traits")
_CHOICES = {
    "kind": get_args(Kind),
    "chemistry": tuple(CHEMISTRIES),
    "status": get_args(PinPattern),
    "transitions": get_args(Phase),
}
_FORMULA_NAMES = VALUES | {key: unit for key, (unit, _) in FIGURES.items()} | {"vin": "V", "v_set": "V"}
# A plausible board, on which every formula is tried once at loading.
_TRIAL_BOARD = dict.fromkeys(VALUES, 1.0) | {"r_iset": 2000.0, "r_cs": 0.1, "vin": 5.0, "v_set": 4.2}


class _Row(msgspec.Struct, forbid_unknown_fields=True):
    where: str
    min: str | float | None = None
    typ: str | float | None = None
    max: str | float | None = None
    assumed: str | float | None = None


class _Document(msgspec.Struct, forbid_unknown_fields=True):
    format: int
    name: str
    kind: Kind
    pins: dict[str, str]
    status: dict[Literal["charging", "done", "off", "no_battery"], dict[Literal["chrg", "done"], PinPattern]]
    figures: dict[str, Any]
    transitions: tuple[Transition, ...]
    summary: str = ""
    datasheet: str = ""
    cells: Annotated[int, msgspec.Meta(ge=1)] = 1
    chemistry: Literal["li-ion", "lifepo4"] = "li-ion"
    traits: Traits = Traits()
    absolute_maximum: dict[str, Any] = {}
    notes: tuple[str, ...] = ()


def builtin_names() -> list[str]:
    return sorted(path.stem for path in data_folder("validators").glob("*.toml"))


def load_part(name: str | Path, board: Board | None = None) -> Part:
    """A built-in part by its name, in any case, or the part in a `.toml` file, as it is on this board."""
    path = Path(name) if str(name).lower().endswith(".toml") else _builtin_path(str(name))
    document, board = read_toml(path), board or Board()
    try:
        whole = _with_base(_as_typed(document))
        cases = msgspec.convert(whole.pop("cases", []), list[dict[str, Any]])
        for case in cases if path.parent != data_folder("validators") else ():
            # A fault in a case is found now, and not on the day when a board calls for it.
            _build(path, [whole, case])
        settings = {**board.values, **board.choices}
        part = _build(path, [whole, *(case for case in cases if holds(case.get("when"), settings))])
    except (InputError, msgspec.ValidationError) as error:
        raise InputError(f"{path}: {_complaint(error)}") from None
    return _set_to(part, board, float(board.choices["v_reg"])) if "v_reg" in board.choices else part


def _set_to(part: Part, board: Board, volts: float) -> Part:
    cells = int(board.values.get("cells", 0))
    volts *= cells if cells > 1 and volts < CHEMISTRIES["li-ion"].highest else 1
    if "v_set" in part.needs("v_reg"):
        chemistry, cells = battery_for(volts, str(board.choices.get("chemistry", "")), cells)
        return replace(part, chemistry=chemistry, cells=cells, given={"v_set": volts})
    if (own := part.limit("v_reg", board.values)) and not own.range.low <= volts <= own.range.high:
        raise InputError(
            f"the {part.name} charges to {format_quantity(own.range.typ, 'V')}, not to {volts:g} V; "
            "leave out --set v_reg, or use it with --part generic"
        )
    return part


def _complaint(error: Exception) -> str:
    """msgspec's wording, with the choices that it leaves out."""
    text = str(error).replace("`$.", "`")
    choices = next((words for key, words in _CHOICES.items() if f"`{key}" in text), ())
    return f"{text}; use {either(choices)}" if choices and text.startswith("Invalid enum") else text


def _builtin_path(name: str) -> Path:
    if name.strip().lower() not in builtin_names():
        raise unknown_name("part", name, builtin_names())
    return data_folder("validators") / f"{name.strip().lower()}.toml"


def _as_typed(document: dict[str, Any]) -> dict[str, Any]:
    """The fixed words may come in any case."""
    return document | {key: _folded(document[key]) for key in _FIXED_WORDS if key in document}


def _folded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _folded(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_folded, value))
    return unicodedata.normalize("NFKC", value).strip().lower() if isinstance(value, str) else value


def _with_base(document: dict[str, Any]) -> dict[str, Any]:
    """Lay a file over the built-in part that it `extends`, table entry by table entry."""
    if str(version := document.get("format")).strip() not in map(str, FORMATS):
        said = "is missing" if version is None else f"{version} is unknown to this release"
        raise InputError(f"format {said}; a part file starts with `format = {FORMATS[-1]}`")
    if "extends" not in document:
        return document
    return laid_over(_with_base(read_toml(_builtin_path(str(document.pop("extends"))))), document)


def _build(path: Path, layers: list[dict[str, Any]]) -> Part:
    merged = reduce(laid_over, map(_as_typed, layers))
    document = msgspec.convert({key: merged[key] for key in merged if key != "when"}, _Document, strict=False)
    for kind, names, known in (
        ("role", [*document.pins, *document.absolute_maximum], ROLES),
        ("figure", document.figures, FIGURES),
        ("condition", [transition.when for transition in document.transitions], CONDITIONS),
    ):
        for name in names:
            if name not in known:
                raise unknown_name(kind, name, known)
    fields = msgspec.structs.asdict(document)
    del fields["format"]
    fields["figures"] = {
        key: _figure(f"figures.{key}", row, FIGURES[key][0]) for key, row in document.figures.items()
    }
    fields["absolute_maximum"] = {
        role: _figure(f"absolute_maximum.{role}", row, "V") for role, row in document.absolute_maximum.items()
    }
    part = Part(id=path.stem.lower(), source=path, **fields)
    _require_complete(part)
    _require_ordered(part)
    return part


def _figure(key: str, table: Any, unit: str) -> Figure:
    try:
        row = msgspec.convert(table, _Row)
        if row.min is None and row.typ is None and row.max is None:
            raise InputError("give at least one of min, typ and max")
        if row.assumed is not None and (row.typ is None or row.min is not None or row.max is not None):
            raise InputError("assumed is for a figure that has only typ")
        low, typ, high = (_formula(text, unit) for text in (row.min, row.typ, row.max))
        return Figure(low, typ, high, _formula(row.assumed, unit, ""), unit, row.where)
    except (InputError, msgspec.ValidationError) as error:
        raise InputError(f"{key}: {error}") from None


def _formula(text: str | float | None, *units: str) -> Formula | None:
    if text is None:
        return None
    formula = parse_formula(str(text), _FORMULA_NAMES)
    if formula.dimension not in [DIMENSIONS[unit] for unit in units]:
        raise InputError(f"{text!r} must come out in {units[0] or '%'}; is a unit missing?")
    return formula


def _require_complete(part: Part) -> None:
    status_pins = {"chrg"} | ({"done"} & part.pins.keys())
    for state in ("charging", "done", "off", *part.status):
        if set(part.status.get(state, ())) != status_pins:
            raise InputError(f"status.{state} must give the pattern of {' and '.join(sorted(status_pins))}")
    for key in ("v_reg", *["blink_rate"] * part.blinks):
        if key not in part.figures:
            raise InputError(f"figures.{key} is missing")
    for key, figure in part.figures.items():
        for name in sorted(figure.names & FIGURES.keys() - part.figures.keys()):
            raise InputError(f"figures.{key} uses {name}, which the file does not give")
    if part.figures["v_reg"].names - {"cells", "r_x", "v_set"}:
        raise InputError("figures.v_reg may use only cells, r_x and v_set")
    for role, figure in part.absolute_maximum.items():
        if figure.names:
            raise InputError(f"absolute_maximum.{role} must be plain volts")


def _tried(part: Part, key: str) -> Limit | None:
    try:
        return part.limit(key, _TRIAL_BOARD)
    except InputError as error:
        raise InputError(f"figures.{key}: {error}") from None


def _require_ordered(part: Part) -> None:
    try:
        graphlib.TopologicalSorter({key: figure.names for key, figure in part.figures.items()}).prepare()
    except graphlib.CycleError as error:
        raise InputError(f"figures {' and '.join(error.args[1][1:])} refer to themselves") from None
    limits = {f"figures.{key}": _tried(part, key) for key in part.figures}
    limits |= {f"absolute_maximum.{role}": rating.limit({}) for role, rating in part.absolute_maximum.items()}
    for key, limit in limits.items():
        values = [value for value in (limit.min, limit.typ, limit.max) if value is not None] if limit else []
        if values != sorted(values):
            raise InputError(f"{key}: min, typ and max must rise, but are {', '.join(map(str, values))}")
