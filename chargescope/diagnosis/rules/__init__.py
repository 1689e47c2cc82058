"""The causes, by the part of the board that they blame. Importing a module signs its rules up."""

from chargescope.diagnosis.rules import (
    battery,
    cell,
    current,
    ending,
    heat,
    load,
    probe,
    solar,
    source,
    stopped,
    voltage,
    wiring,
)

__all__ = [
    "battery",
    "cell",
    "current",
    "ending",
    "heat",
    "load",
    "probe",
    "solar",
    "source",
    "stopped",
    "voltage",
    "wiring",
]
