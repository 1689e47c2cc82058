"""Users' text, made safe to show."""

_IN_ASCII = {
    "±": "+/-", "µ": "u", "μ": "u", "Ω": "ohm", "°": "deg ", "≥": ">=", "≤": "<=", "×": "x", "→": "->",
    "·": "-", "–": "-", "…": "...",
}  # fmt: skip


def printable(text: str) -> str:
    """Without control characters: they could steer a terminal, and XML has no way to hold them."""
    return "".join(character if character.isprintable() else " " for character in text)


def can_encode(text: str, encoding: str | None) -> bool:
    return text.encode(encoding or "utf-8", "ignore").decode(encoding or "utf-8") == text


def encodable(text: str, encoding: str | None) -> str:
    """With each character that the encoding lacks spelt out, or else as a question mark."""
    if text.isascii() or can_encode(text, encoding):
        return text
    return "".join(each if can_encode(each, encoding) else _IN_ASCII.get(each, "?") for each in text)
