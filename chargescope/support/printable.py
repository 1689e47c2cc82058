"""Users' text, made safe to show."""


def printable(text: str) -> str:
    """Without control characters: they could steer a terminal, and XML has no way to hold them."""
    return "".join(character if character.isprintable() else " " for character in text)
