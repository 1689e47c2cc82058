"""TOML as people type it. Valid lines are left alone; others are mended where their meaning is plain."""

import json
import re
import tomllib
from collections.abc import Callable
from typing import Any

from chargescope.support.errors import InputError

# What word processors and Chinese keyboards put for TOML's own marks.
_MARKS = str.maketrans(
    dict.fromkeys("“”„«»＂", '"')
    | dict.fromkeys("‘’‚", "'")
    | dict.fromkeys("\u00a0\u202f\u3000", " ")
    | dict.fromkeys("\u200b\ufeff\x1a\0", "")
    | dict(zip("＝：，［］｛｝＃−", "=:,[]{}#-", strict=True))
)
_ENTRY = re.compile(r"\s*([\w.-]+|\"[^\"]*\")\s*[=:]\s*(.*?)(\s+(#|//|; ).*)?\s*")
_BARE_INLINE_VALUE = re.compile(
    r"(\"[^\"]*\"|'[^']*')|(=\s*)([^\s\"'\[{,}](?:[^,}]|,(?=\d))*?)(?=\s*(?:,(?!\d)|}))"
)
# In double quotes, C:\temp\new.toml would hold a tab and a line end.
_WINDOWS_PATH = re.compile(r"\"((?:[^\"'\\\n]+\\)+[^\"'\\\n]+\.toml)\"", re.IGNORECASE)
_PLACE = re.compile(r"\(at line (\d+)")
_MOST_MENDS, _MOST_MENDS_OF_A_LINE = 200, 3


def parse_typed(text: str, parse_float: Callable[[str], Any] = float) -> dict[str, Any]:
    """The document, with its keys in lower case."""
    lines = _WINDOWS_PATH.sub(r"'\1'", text).replace("\r\n", "\n").replace("\r", "\n").split("\n")
    mends: list[int] = []
    for _ in range(_MOST_MENDS):
        try:
            return _lower_keys(tomllib.loads("\n".join([*lines, ""]), parse_float=parse_float))
        except tomllib.TOMLDecodeError as error:
            place = _PLACE.search(str(error))
            index = min(int(place[1]), len(lines)) - 1 if place else len(lines) - 1
            mended = _mended(lines[index])
            # Quoting a line again and again would double its backslashes each time.
            if mended == lines[index] or mends.count(index) == _MOST_MENDS_OF_A_LINE:
                raise InputError(_complaint(error, index, lines[index])) from None
            lines[index] = mended
            mends.append(index)
        except (RecursionError, ValueError):
            break
    raise InputError('not TOML; write one `key = "value"` in each line')


def _mended(line: str) -> str:
    """One step nearer to TOML, or the line itself."""
    if (plain := line.translate(_MARKS)) != line:
        return plain
    if line.lstrip().startswith((";", "//", "```")):
        return ""
    if "{" in line:
        return _BARE_INLINE_VALUE.sub(lambda match: match[1] or match[2] + _as_value(match[3]), line)
    entry = _ENTRY.fullmatch(line)
    return f"{entry[1]} = {_as_value(entry[2])}" if entry and entry[2] else line


def _as_value(typed: str) -> str:
    if typed.lower() in ("true", "false"):
        return typed.lower()
    if typed[0] in "\"'[" or re.fullmatch(r"[-+]?(0|[1-9]\d*)(\.\d+)?", typed):
        return typed
    return json.dumps(typed, ensure_ascii=False)


def _complaint(error: Exception, index: int, line: str) -> str:
    reason = str(error).partition(" (at ")[0].lower()
    remedy = (
        "give each key once" if "overwrite" in reason or "twice" in reason else 'write it as key = "value"'
    )
    return f"line {index + 1}, {line.strip()[:60]!r}: {reason}; {remedy}"


def _lower_keys(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_lower_keys, value))
    if not isinstance(value, dict):
        return value
    lowered = {}
    for key, item in value.items():
        if (name := key.strip().lower()) in lowered:
            raise InputError(f"{name} is given twice; give each key once")
        lowered[name] = _lower_keys(item)
    return lowered
