"""As much of libsigrokdecode's Python module as the decoders use, so that they run without it."""

from collections.abc import Callable
from typing import Any

OUTPUT_ANN, OUTPUT_PYTHON, OUTPUT_BINARY = range(3)
SRD_CONF_SAMPLERATE = 10000

Pins = tuple[int, ...]
Conditions = list[dict[int | str, Any]]


class Decoder:
    """The host gives each instance its `wait` and `put`, and keeps `samplenum` up to date."""

    samplenum = 0
    wait: Callable[..., Pins]
    put: Callable[[int, int, int, Any], None]

    def register(self, output_type: int) -> int:
        return output_type
