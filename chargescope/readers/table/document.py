"""A JSON document, laid out with one record in each line so that it reads like JSON lines."""

import json
import re
from collections.abc import Iterator
from typing import Any

from chargescope.readers.limits import MAX_JSON_BYTES, require_at_most
from chargescope.readers.source import Source
from chargescope.support.errors import InputError

# A list of records, a record that goes on in the next line, or a record that holds a list of others.
_OPENING = re.compile(r"\s*(\[\s*(\[\s*)?\{\s*\"|\{\s*\n\s*\"|\{\s*\"[^\n]*:\s*\[\s*\{[^\n]*\s*$)")
_BLANKS = re.compile(r"\s*")


def is_document(head: bytes, encoding: str) -> bool:
    return bool(_OPENING.match(head.decode(encoding, errors="replace").lstrip("\ufeff")))


def as_lines(source: Source, encoding: str) -> bytes:
    data = source.read(MAX_JSON_BYTES + 1)
    require_at_most(
        len(data), MAX_JSON_BYTES, "bytes in a JSON document", "save it with one record in each line"
    )
    try:
        values = _values(data.decode(encoding, errors="replace").lstrip("\ufeff"))
        lines = (
            json.dumps(record, ensure_ascii=False) + "\n" for value in values for record in _records(value)
        )
        return "".join(lines).encode(errors="replace")
    except (ValueError, RecursionError) as error:
        raise InputError(f"its JSON is damaged ({error}); export it again") from None


def _values(text: str) -> Iterator[Any]:
    """Tools such as jq write one document after another."""
    decoder, position = json.JSONDecoder(), 0
    while (blanks := _BLANKS.match(text, position)) and blanks.end() < len(text):
        value, position = decoder.raw_decode(text, blanks.end())
        yield value


def _records(value: Any) -> list[Any]:
    """The records of all the lists in the value, or else the value itself."""
    if isinstance(value, list):
        return [record for item in value for record in _records(item)]
    if not isinstance(value, dict):
        return []
    lists = {key: found for key, item in value.items() if len(found := _records(item)) > 1}
    # Lists side by side are as many sensors or devices, so each record says which is its own.
    named = [{"series": key} | record if len(lists) > 1 else record for key in lists for record in lists[key]]
    return named or [value]
