"""What a stack puts out, printed as sigrok-cli prints it."""

import re
import sys
from collections.abc import Callable, Sequence
from typing import Any

from chargescope.host.instance import DecoderError, Instance, Listener, Output
from chargescope.host.loading import stock_folders
from chargescope.support.errors import unknown_name

# A decoder's id -> the numbers of the classes to show, or None for all.
Shown = dict[str, set[int] | None]


def chosen(text: str, instances: Sequence[Instance], kind: str) -> Shown:
    """From `i2c=address-read:data-read,eeprom24xx`. `kind` is `annotations` or `binary`."""
    decoders, shown = {each.id: each.kind for each in instances}, Shown()
    for name, _, wanted in (entry.partition("=") for entry in text.split(",") if entry):
        if name not in decoders:
            raise unknown_name("decoder in the stack", name, decoders)
        groups = _groups(decoders[name], kind)
        spellings = {_plain(word): word for word in groups}
        for word in filter(None, wanted.split(":")):
            if _plain(word) not in spellings:
                raise unknown_name(f"class or row of {name}", word, groups)
            shown[name] = (shown.get(name) or set()) | groups[spellings[_plain(word)]]
        shown.setdefault(name, None)
    return shown


def _groups(decoder: Any, kind: str) -> dict[str, set[int]]:
    rows = getattr(decoder, "annotation_rows", ()) if kind == "annotations" else ()
    classes = reversed(list(enumerate(getattr(decoder, kind, ()))))
    return {row[0]: set(row[2]) for row in rows} | {each[-2]: {number} for number, each in classes}


def _plain(word: str) -> str:
    return re.sub("[^a-z0-9]", "", word.lower())


def _is_shown(shown: Shown, source: Instance, index: int) -> bool:
    return source.id in shown and ((classes := shown[source.id]) is None or index in classes)


class Printer(Listener):
    def __init__(
        self,
        annotations: Shown,
        binary: Shown,
        meta: Shown,
        with_samples: bool,
        write: Callable[[str], None],
        warn: Callable[[str], None],
    ) -> None:
        self.annotations, self.binaries, self.metas = annotations, binary, meta
        self.with_samples, self.write, self.warn = with_samples, write, warn
        self.warned: set[str] = set()
        self.has_printed = False

    def annotation(
        self, source: Instance, output: Output, start: int, end: int, index: int, texts: list[str]
    ) -> None:
        if _is_shown(self.annotations, source, index):
            self._line(start, end, f"{output.label}: {texts[0].partition(chr(0))[0]}\n")

    def meta(self, source: Instance, output: Output, start: int, end: int, value: float) -> None:
        if source.id in self.metas:
            number = f"{value:.17g}"
            number += ".0" * (isinstance(value, float) and number.lstrip("-").isdigit())
            self._line(start, end, f"{output.label}: {output.meta[1]}: {number}\n")

    def binary(self, source: Instance, index: int, data: bytes) -> None:
        if _is_shown(self.binaries, source, index):
            sys.stdout.buffer.write(data)

    def mishap(self, error: DecoderError, stops: bool = False) -> None:
        """sigrok's own decoders now and then trip over odd traffic. That is no fault of the user."""
        is_stock = any(error.file.is_relative_to(folder) for folder in stock_folders())
        if not is_stock or (stops and not self.has_printed):
            raise error
        if (place := str(error).split(": ")[0]) not in self.warned:
            self.warned.add(place)
            self.warn(f"{error}; {'decoding stops there' if stops else 'it goes on'}, as in sigrok-cli")

    def _line(self, start: int, end: int, text: str) -> None:
        self.has_printed = True
        self.write(f"{start}-{end} {text}" if self.with_samples else text)
