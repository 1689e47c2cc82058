"""Capture -> Signals: which channel plays which role, and in what unit."""

from dataclasses import replace

import numpy as np

from chargescope.board import Board
from chargescope.capture import Analog, Capture, Logic
from chargescope.errors import InputError
from chargescope.parts.model import Part
from chargescope.readers.headings import parse_heading
from chargescope.roles.names import claim_of
from chargescope.roles.pins import pin_bits
from chargescope.roles.signals import Choice, Signals


def assign_roles(capture: Capture, board: Board, part: Part) -> Signals:
    chosen = {}
    for channel in capture.channels:
        if claim := claim_of(channel.name, part):
            chosen.setdefault(claim.role, channel)
    for role, probe in board.probes.items():
        for channel in capture.channels:
            column = capture.columns.index(channel.name) + 1 if channel.name in capture.columns else 0
            if probe.channel in (channel.name, parse_heading(channel.name).stem, f"col{column}"):
                chosen[role] = channel
    if not chosen:
        raise InputError("no channel has a role; use --map ROLE=CHANNEL")
    analog, logic = {}, {}
    for role, channel in chosen.items():
        if isinstance(channel, Analog):
            probe = board.probes.get(role)
            values = channel.mean * (probe.factor * (probe.unit_scale or 1) if probe else 1)
            analog[role] = replace(channel, low=values, mean=values, high=values) if probe else channel
            if role in ("chrg", "done", "drv"):
                logic[role] = pin_bits(analog[role])
        elif role in ("chrg", "done", "drv"):
            logic[role] = channel
    choices = tuple(Choice(role, channel.name, "by name") for role, channel in chosen.items())
    return Signals(capture.duration, analog, logic, capture.gaps, choices, capture.notes)
