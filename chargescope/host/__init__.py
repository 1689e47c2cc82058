"""Runs sigrok decoders without libsigrokdecode, on edges instead of samples."""

from chargescope.host.pins import (
    PinState,
    Violation,
    decode_pins,
    find_violations,
    is_aliased,
    steady_samples,
    transition_condition,
)

__all__ = [
    "PinState",
    "Violation",
    "decode_pins",
    "find_violations",
    "is_aliased",
    "steady_samples",
    "transition_condition",
]
