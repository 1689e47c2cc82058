"""Running decoders from Python, on edges that the caller gives."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import get_args

import numpy as np

from chargescope.capture import Logic
from chargescope.host.loading import search_path
from chargescope.host.runner import Collector, Decoded, Ending, run_stack
from chargescope.host.stacks import parse_stack
from chargescope.support.errors import InputError, unknown_name


def run_decoders(
    stack: str,
    channels: Mapping[str, Iterable[tuple[int, int]]],
    *,
    samplerate: int,
    samples: int,
    decoders: str | PathLike[str] | None = None,
    initial: Mapping[str, int] | None = None,
    ending: Ending = "nightly",
) -> Decoded:
    """The annotations of a stack in sigrok-cli's syntax, such as `"uart:baudrate=9600"`.

    `channels` gives each of the bottom decoder's channels as (sample, level) pairs, starting at sample 0.
    They go by the decoder's own ids, unless the stack names them. `decoders` is a folder to look in first,
    `initial` has levels from before sample 0, and `ending` says which host's end of a capture to imitate.
    An error in a decoder raises InputError, with the decoder's own exception as its cause.
    """
    if ending not in get_args(Ending):
        raise unknown_name("ending", ending, get_args(Ending))
    instances, wiring = parse_stack(stack, search_path([Path(decoders)] if decoders else ()))
    wiring = wiring or {name: name for name in channels}
    for own, given in wiring.items():
        if own not in instances[0].channel_ids:
            raise unknown_name(f"channel of {instances[0].id}", own, instances[0].channel_ids)
        if given not in channels:
            raise unknown_name("channel", given, channels)
    pins = {own: _as_logic(given, channels[given], samplerate or 1) for own, given in wiring.items()}
    before = {own: initial[given] for own, given in wiring.items() if initial and given in initial}
    run_stack(instances, pins, samplerate, samples, collector := Collector(), ending, before)
    return collector.decoded


def _as_logic(name: str, pairs: Iterable[tuple[int, int]], samplerate: int) -> Logic:
    starts, levels = np.array(list(pairs), np.int64).reshape(-1, 2).T
    if not len(starts) or starts[0] or (np.diff(starts) < 0).any() or not np.isin(levels, (0, 1)).all():
        raise InputError(
            f"{name} must be (sample, level) pairs in order, from sample 0, with levels of 0 or 1"
        )
    return Logic(name, int(levels[0]), starts[1:][np.diff(levels) != 0] / samplerate, 1 / samplerate)
