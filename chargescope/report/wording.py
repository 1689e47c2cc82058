"""Numbers and names as every report spells them."""

import math
import re
from collections.abc import Sequence

from chargescope.checks.model import Check
from chargescope.measure.model import Day
from chargescope.parts import Part
from chargescope.result import Result
from chargescope.support.clock import Clock
from chargescope.support.units import format_quantity

_CLOCK = (("d", 86400), ("h", 3600), ("min", 60))
_LONGEST_CAPTION, _MOST_NAMES = 23, 6


def quantity(value: float, unit: str) -> str:
    """A battery's voltage needs a digit more than anything else."""
    return format_quantity(value, unit, 4 if unit == "V" and abs(value) >= 1 else 3)


def difference(value: float, unit: str, uncertainty: float) -> str:
    """With no more places than the uncertainty has."""
    shown = round(value, 1 - math.floor(math.log10(uncertainty))) + 0.0 if uncertainty else value
    return ("+" if shown > 0 else "") + format_quantity(shown, unit, 3)


def span(low: float | None, high: float | None, unit: str) -> str:
    """`4.158 to 4.242 V`, `≤ 6.5 V`, or nothing."""
    first, last = (None if value is None else quantity(value, unit) for value in (low, high))
    if not (first and last):
        return f"≥ {first}" if first else f"≤ {last}" if last else ""
    number, shown_unit = first.split(" ", 1)
    return f"{number if last.endswith(' ' + shown_unit) else first} to {last}"


def limits(check: Check) -> str:
    return span(check.min, check.max, check.unit)


def plan_pointer(part: Part, checks: Sequence[Check]) -> str:
    """Empty if every check was shown, or if the part has no plan."""
    left = sum(check.verdict == "unobserved" for check in checks)
    if not (left and part.is_designable):
        return ""
    return f"{count(left, 'check')}. `chargescope plan` with the same input gives the bench steps."


def capture_name(result: Result) -> str:
    names = [path.name for path in result.capture.sources] or ["standard input"]
    return ", ".join(names) if len(names) <= _MOST_NAMES else f"{names[0]} and {len(names) - 1:,} more files"


def caption(check: Check) -> str:
    """Plain words if they fit in a plot's margin."""
    title = check.title.partition(",")[0] if check.id != "temp" else check.title
    return title if len(title) <= _LONGEST_CAPTION else check.id


def capital(text: str) -> str:
    """With its first letter in upper case, unless that begins a name such as r_iset."""
    return text if "_" in text.partition(" ")[0] else text[:1].upper() + text[1:]


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def moment(seconds: float, by: Clock) -> str:
    """A time in the capture, finer than a duration is shown: late in a long one, hours are too coarse."""
    if by.tells_time:
        return by.moment(seconds)
    return clock(round(seconds)) if seconds >= 60 else format_quantity(seconds, "s", 4)


def clock(seconds: float) -> str:
    """A moment without rounding, for an axis: `250 µs`, `1 h 30 min`, `10 d 2 h 0.25 s`."""
    rest, words = round(abs(seconds), 9), []
    if 0 < rest < 1:
        return format_quantity(seconds, "s", 9)
    for name, length in _CLOCK:
        whole, rest = divmod(rest, length)
        words += [f"{whole:.0f} {name}"] * bool(whole)
    words += [f"{round(rest, 9):.11g} s"] * bool(round(rest, 9))
    return "-" * (seconds < 0) + " ".join(words) if words else "0"


def in_own_names(result: Result, sentence: str) -> str:
    """With the user's own name for each signal, where the sentence first mentions it."""
    roles = {
        name: role
        for role in (*result.signals.analog, *result.signals.logic)
        for name in (role.upper(), result.part.pins.get(role))
        if name
    }
    mentioned: set[str] = set()

    def named(word: re.Match[str]) -> str:
        role = roles.get(word[0])
        if not role or role in mentioned or "(" not in result.name_of(role):
            return word[0]
        mentioned.add(role)
        return result.name_of(role)

    return re.sub(r"(?<![\w=-])[A-Z][A-Z\d]+\b(?! pin)", named, sentence)


def day_columns(days: Sequence[Day]) -> dict[str, list[str]]:
    """The days' table: each column that has a value, under its title."""
    forms = {
        "lowest": ("low", "{:.2f} V"), "highest": ("high", "{:.2f} V"),
        "percent_lowest": ("low %", "{:.0f}"), "percent_highest": ("high %", "{:.0f}"),
        "hours_charging": ("charging", "{:.1f} h"), "milliamp_hours": ("gained", "{:z.0f} mAh"),
        "milliamp_hours_in": ("in", "{:z.0f} mAh"), "milliamp_hours_out": ("out", "{:z.0f} mAh"),
        "milliamp_hours_net": ("net", "{:+z.0f} mAh"),
    }  # fmt: skip
    columns = {}
    for key, (title, form) in forms.items():
        values = [getattr(day, key) for day in days]
        if any(value is not None for value in values):
            columns[title] = ["" if value is None else form.format(value) for value in values]
    if "net" in columns:
        del columns["gained"]
    return columns | {"filled": ["yes" if day.filled else "no" for day in days]}
