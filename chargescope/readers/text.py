"""Text in any encoding and with any line ending, as chunks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterable, Iterator

from chargescope.readers.limits import HEAD_BYTES, MAX_LINE_BYTES, require_at_most
from chargescope.readers.source import Source
from chargescope.support.encoding import find_encoding
from chargescope.support.errors import InputError

# A control character in every twenty is no text, even from a board that is booting.
_MOST_CONTROLS = 0.05
_CONTROLS = bytes(set(range(1, 32)) - set(b"\t\n\r\f\x1b"))
# What stands before a run of zeros was being written as the power went. The next line follows at once.
_TORN_LINE = re.compile(rb"(?m)^[^\n\0]*+\0{4,}+(?!\n)")
_COLOUR_CODE = re.compile(rb"\x1b\[[\d;]*m")


class Text:
    def __init__(self, source: Source, encoding: str | None) -> None:
        self._source = source
        self.encoding = find_encoding(source.head, encoding)
        head = b"".join(self._recoded([source.head]))
        if len(head) - len(head.translate(None, _CONTROLS)) > _MOST_CONTROLS * len(head) or not head:
            raise InputError("not a format that chargescope reads; export the capture as CSV or VCD")
        self.whole = len(source.head) < HEAD_BYTES
        _require_short_lines(head)
        lines = head.decode(errors="replace").split("\n")
        # The first lines, from which the form of the rest is found.
        self.lines = lines if self.whole else lines[:-1]

    def is_under(self, size: int) -> bool:
        return self.whole or (self._source.size < size and not self._source.compressed)

    def chunks(self, skip: int = 0) -> Iterator[bytes]:
        """All but the first `skip` lines. Only a last line without its line end comes alone."""
        rest = b""
        for chunk in self._recoded(self._source.chunks()):
            chunk = rest + chunk
            _require_short_lines(chunk)
            end = chunk.rfind(b"\n") + 1
            chunk, rest = chunk[:end], chunk[end:]
            if skip:
                *skipped, chunk = chunk.split(b"\n", skip)
                skip -= len(skipped)
            if chunk and not chunk.isspace():
                yield chunk
        if rest and not skip:
            yield rest

    def _recoded(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self.encoding)(errors="replace")
        after_return = False
        for chunk in chunks:
            if self.encoding != "utf-8":
                chunk = decoder.decode(chunk).encode(errors="replace")
            if after_return:
                chunk = chunk.removeprefix(b"\n")
            after_return = chunk.endswith(b"\r")
            if b"\r" in chunk:
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if b"\x1b" in chunk:
                chunk = _COLOUR_CODE.sub(b"", chunk)
            if b"\xef" in chunk:
                chunk = chunk.replace("，".encode(), b",")
            # A card that lost power leaves zeros, and DOS an end-of-file mark.
            if b"\0" in chunk:
                chunk = _TORN_LINE.sub(b"", chunk).translate(None, b"\0")
            yield chunk.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def _require_short_lines(chunk: bytes) -> None:
    """It leaps from each line end to the last one within the limit, so that it looks at few bytes."""
    start = 0
    while len(chunk) - start > MAX_LINE_BYTES:
        if not (start := chunk.rfind(b"\n", start, start + MAX_LINE_BYTES + 1) + 1):
            require_at_most(
                len(chunk), MAX_LINE_BYTES, "bytes in a line", "a table has one sample in each line"
            )
