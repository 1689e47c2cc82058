"""What a written session holds."""

import configparser
import json


def settings_of(session):
    settings = configparser.ConfigParser(interpolation=None)
    settings.read(session.with_suffix(".pvs"))
    return settings


def rows_of(session):
    """[first sample, last sample, class, texts] of each annotation of the analysis."""
    stack = settings_of(session)["decode_signal0"]
    stored = stack[rf"decoder{int(stack['decoders']) // 2}\option0\value"]
    text = bytes.fromhex(stored.removeprefix("@ByteArray(").removesuffix(")").replace(r"\x", ""))
    return json.loads(text.rstrip(b"\0"))["rows"]
