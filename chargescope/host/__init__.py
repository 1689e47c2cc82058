"""Runs the sigrok decoders in decoders/ without libsigrokdecode, on edges instead of samples."""

from chargescope.host.pins import PinState, Violation, decode_pins, find_violations, transition_condition

__all__ = ["PinState", "Violation", "decode_pins", "find_violations", "transition_condition"]
