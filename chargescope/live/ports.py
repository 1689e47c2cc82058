"""A serial port, which may vanish and come back as its board restarts."""

import time
from collections.abc import Iterator
from functools import partial
from threading import Event

import serial
from serial.tools import list_ports

from chargescope.live.source import POLL_S, Break, Stream
from chargescope.support.errors import InputError

_RETRY_S = 0.5
# A line that arrives this soon after the port opens began before that.
_MID_LINE_S = 0.02


def known_ports() -> list[tuple[str, str]]:
    """Each port's name and description."""
    return sorted(
        (port.device, "" if port.description == "n/a" else port.description) for port in list_ports.comports()
    )


def open_port(name: str, baud: int) -> Stream:
    try:
        return partial(_follow, serial.Serial(name, baud, timeout=POLL_S, exclusive=True))
    except (OSError, ValueError) as error:
        remedy = "close any other program that uses it; on Linux, you must be in the group dialout"
        raise InputError(
            f"{name}: it cannot be opened as a serial port ({error.args[-1]}); {remedy}"
        ) from None


def _follow(port: serial.Serial, stop: Event) -> Iterator[bytes | Break]:
    while not stop.is_set():
        try:
            with port:
                yield from _read(port, stop)
        except OSError:
            yield Break(f"{port.port} has gone; waiting for it.")
            while not stop.wait(_RETRY_S) and not _reopened(port):
                pass
            if port.is_open:
                yield Break(f"{port.port} is back.")


def _read(port: serial.Serial, stop: Event) -> Iterator[bytes | Break]:
    time.sleep(_MID_LINE_S)
    if port.in_waiting:
        yield port.read_until().rstrip(b"\r\n")
        yield Break()
    while not stop.is_set():
        yield port.read(port.in_waiting or 1)
    yield port.read(port.in_waiting)


def _reopened(port: serial.Serial) -> bool:
    try:
        port.open()
    except OSError:
        return False
    return True
