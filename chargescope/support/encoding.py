"""Which encoding a text file is in."""

import codecs
import re

from chargescope.support.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"), (codecs.BOM_UTF8, "utf-8"),
)  # fmt: skip
# A few words are too little for statistics, but these settle it: time, date, electric, temperature, channel.
_CHINESE_WORDS = re.compile("时间|時間|日期|电|電|温度|溫度|通道|状态|序号")
# ℃, °, Ω and μ. As pairs of Western characters they mean nothing.
_GBK_SIGNS = re.compile(rb"(?<![\x80-\xff])(\xa1\xe6|\xa1\xe3|\xa6\xb8|\xa6\xcc)")
# Korean and Japanese ° and ℃, after a number or a bracket.
_DEGREE_SIGNS = {
    "cp949": re.compile(rb"[\d (\[]\xa1[\xc6\xc9]"),
    "cp932": re.compile(rb"[\d (\[]\x81[\x8b\x8e]"),
}
_WESTERN = "cp1252"
_RUN_OF_FOREIGN_BYTES = re.compile(rb"[\x80-\xff]{4}")


def find_encoding(head: bytes, named: str | None = None) -> str:
    """By the byte-order mark, else the user's word, else the bytes themselves."""
    for mark, encoding in _MARKS:
        # A board that boots may send the same two bytes, but no zeros after them.
        if head.startswith(mark) and (encoding == "utf-8" or b"\0" in head):
            return encoding
    if named:
        return text_codec(named)
    return _unmarked_utf16(head) or ("utf-8" if _is_utf8(head) else _code_page(head))


def text_codec(name: str) -> str:
    try:
        b"chargescope.".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {name!r}; try utf-8, utf-16, gbk or latin-1") from None
    # Without a mark, Python's stream decoders need to be told the byte order.
    codec = codecs.lookup(name).name
    return f"{codec}-le" if codec in ("utf-16", "utf-32") else codec


def _unmarked_utf16(head: bytes) -> str | None:
    """Digits and Latin letters leave every other byte zero."""
    even, odd = head[:4096:2], head[1:4096:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def _is_utf8(head: bytes) -> bool:
    """A few stray bytes, as from a board that boots, do not make it another encoding."""
    if head.isascii():
        return True
    text = codecs.getincrementaldecoder("utf-8")(errors="replace").decode(head)
    stray = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - stray
    return sound > 2 * stray or not stray or "°" in text or bool(_CHINESE_WORDS.search(text))


def _code_page(head: bytes) -> str:
    foreign = b"\n".join(line for line in head.splitlines() if not line.isascii())[:4096]
    for encoding in ("gb18030", "big5", "cp932"):
        if _CHINESE_WORDS.search(foreign.decode(encoding, errors="replace")):
            return encoding
    for encoding, signs in _DEGREE_SIGNS.items():
        if signs.search(foreign):
            return encoding
    common_chinese = _RUN_OF_FOREIGN_BYTES.search(foreign) and "\ufffd" not in foreign.decode(
        "gb2312", "replace"
    )
    if common_chinese or _GBK_SIGNS.search(foreign):
        return "gb18030"
    if not _RUN_OF_FOREIGN_BYTES.search(foreign):
        return _WESTERN
    from charset_normalizer import from_bytes

    guess = from_bytes(foreign, cp_isolation=["gb18030", "big5", "cp932", "cp949", "cp1251", _WESTERN]).best()
    return guess.encoding if guess else _WESTERN
