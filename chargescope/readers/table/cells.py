"""What one cell holds, and the numbers in a column of them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from enum import Enum
from functools import lru_cache
from math import nan

from chargescope.readers.headings import parse_unit
from chargescope.readers.table.moments import is_moment


class Kind(Enum):
    EMPTY = "empty"
    NUMBER = "number"
    MOMENT = "moment"
    TEXT = "text"


VALUES = (Kind.NUMBER, Kind.MOMENT)
LEVELS = dict.fromkeys(("true", "on", "high", "hi", "h", "yes", "z", "wahr", "vrai", "是", "高"), 1.0)
LEVELS |= dict.fromkeys(("false", "off", "low", "lo", "l", "no", "falsch", "faux", "否", "低"), 0.0)
# How programs write that they have no reading, or one beyond their range.
MISSING = {
    "", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "?", "x", "unavailable",
    "unknown", "inf", "-inf", "+inf", "infinity", "-infinity", "∞", "-∞", "+∞", "ovf", "ol", "overload",
}  # fmt: skip

_QUANTITY = re.compile(
    r"([-+]?(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(\D{0,12})"
)
_ACCOUNTANTS_MINUS = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_GROUPING = str.maketrans("", "", " '’")
_THREE_DIGITS_AFTER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WELL_FORMED = {
    mark: re.compile(rf"[-+]?(\d{{1,3}}(\{group}\d{{2,3}})*\{group}\d{{3}}|\d*)(\{mark}\d*)?([eE][-+]?\d+)?")
    for mark, group in (".,", ",.")
}


def clean(cell: str) -> str:
    """Without padding, a typeset minus, or a spreadsheet's guard against conversion."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    text = text.strip().lstrip("='").strip('"').strip()
    accountant = text[-1:] in ")-" and _ACCOUNTANTS_MINUS.fullmatch(text)
    return f"-{accountant[1] or accountant[2]}" if accountant else text


@lru_cache(maxsize=1 << 14)
def split_quantity(cell: str) -> tuple[str, str] | None:
    """("3444", "mV") from `3444 mV`."""
    match = _QUANTITY.fullmatch(clean(cell))
    if not match or (match[2] and not parse_unit(match[2])):
        return None
    digits = match[1].translate(_GROUPING)
    return (digits, match[2]) if any(form.fullmatch(digits) for form in _WELL_FORMED.values()) else None


def kind_of(cell: str) -> Kind:
    text = clean(cell).lower()
    if text in MISSING:
        return Kind.EMPTY
    if len(text) == len("yyyymmddhhmmss") and is_moment(text):
        return Kind.MOMENT
    if text in LEVELS or split_quantity(cell):
        return Kind.NUMBER
    return Kind.MOMENT if is_moment(text) else Kind.TEXT


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells prove decimal, and `?.` or `?,` for one like 3,712 that leaves it open."""
    marks = set()
    for digits, _ in filter(None, map(split_quantity, cells)):
        if _THREE_DIGITS_AFTER.fullmatch(digits):
            marks.add("?" + digits[-4])
        elif "." in digits or "," in digits:
            marks |= {mark for mark, form in _WELL_FORMED.items() if form.fullmatch(digits)}
    return marks


class NumberParser:
    """Reads one column, in the unit that its cells name first."""

    def __init__(self, decimal: str = ".", unit: str = "") -> None:
        self.decimal = decimal
        self.unit = unit
        self.unreadable = 0
        self._unit = parse_unit(unit)

    def column(self, cells: Sequence[str]) -> list[float]:
        if self.decimal == ".":
            try:
                return list(map(float, cells))
            except ValueError:
                pass
        return list(map(self, cells))

    def __call__(self, cell: str) -> float:
        quantity = split_quantity(cell)
        if quantity and _WELL_FORMED[self.decimal].fullmatch(quantity[0]):
            digits = quantity[0].replace("," if self.decimal == "." else ".", "").replace(",", ".")
            if (factor := self._factor(quantity[1])) is not None:
                return float(digits) * factor
        word = clean(cell).lower()
        self.unreadable += word not in LEVELS and word not in MISSING
        return LEVELS.get(word, nan)

    def _factor(self, spelling: str) -> float | None:
        """A meter that ranges by itself writes 980 mV, then 1.02 V."""
        if not spelling or spelling == self.unit:
            return 1.0
        unit = parse_unit(spelling)
        return unit[1] / self._unit[1] if unit and self._unit and unit[0] == self._unit[0] else None
