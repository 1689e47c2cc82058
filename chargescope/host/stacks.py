"""A stack of decoders from its text, in sigrok-cli's syntax: `i2c:scl=D0:sda=D1,eeprom24xx:chip=generic`."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from chargescope.host import sigrokdecode as srd
from chargescope.host.instance import DecoderError, Instance
from chargescope.host.loading import import_decoder
from chargescope.support.errors import InputError, listed, unknown_name

_API_VERSION = 3
_MOST_CHANNELS = 62


class Stack(NamedTuple):
    instances: list[Instance]
    # The bottom decoder's channel ids -> the capture's channels. Empty if none was named.
    wiring: dict[str, str]


def parse_stack(text: str, folders: tuple[Path, ...], counts: Counter[str] | None = None) -> Stack:
    """`counts` numbers the decoders of several stacks through."""
    instances: list[Instance] = []
    wiring: dict[str, str] = {}
    counts = Counter() if counts is None else counts
    for entry in text.split(","):
        name, *settings = entry.split(":")
        kind = _decoder_class(name.strip(), folders)
        options, channels = _settings(kind, settings)
        _require_fitting(kind, instances[-1] if instances else None, channels)
        counts[kind.id] += 1
        instances.append(Instance(kind, options, f"{kind.id}-{counts[kind.id]}"))
        wiring |= channels
    return Stack(instances, wiring)


def _decoder_class(name: str, folders: tuple[Path, ...]) -> Any:
    try:
        module = import_decoder(name, folders)
    except InputError:
        raise
    except Exception as error:
        raise DecoderError(name, error) from error
    kind = getattr(module, "Decoder", None)
    if not (isinstance(kind, type) and issubclass(kind, srd.Decoder) and hasattr(kind, "id")):
        raise InputError(
            f"{module.__file__}: it must import a subclass of srd.Decoder with an id, named Decoder"
        )
    if getattr(kind, "api_version", None) != _API_VERSION:
        raise InputError(f"{module.__file__}: its api_version must be {_API_VERSION}")
    return kind


def _settings(kind: Any, settings: list[str]) -> tuple[dict[str, Any], dict[str, str]]:
    defaults = {each["id"]: each.get("default") for each in getattr(kind, "options", ())}
    ids = [each["id"] for each in (*getattr(kind, "channels", ()), *getattr(kind, "optional_channels", ()))]
    if len(ids) > _MOST_CHANNELS:
        raise InputError(f"{kind.id} has {len(ids)} channels, and this host takes {_MOST_CHANNELS}")
    options, channels = {}, {}
    for key, equals, value in (setting.partition("=") for setting in settings):
        if key not in defaults and key not in ids:
            raise unknown_name(f"option or channel of {kind.id}", key, [*ids, *defaults])
        if not equals:
            raise InputError(f"{kind.id}: write {key}=VALUE")
        if key in defaults:
            options[key] = _typed(value, defaults[key], f"{kind.id}: {key}")
        else:
            channels[key] = value
    return options, channels


def _typed(text: str, default: Any, name: str) -> Any:
    """An option has its default's type. As in C, 0x starts a hexadecimal number and 0 an octal one."""
    try:
        if isinstance(default, int):
            return int(text, 8 if re.fullmatch(r"[-+]?0\d+", text) else 0)
        return float(text) if isinstance(default, float) else text
    except ValueError:
        raise InputError(
            f"{name} takes a {'whole ' * isinstance(default, int)}number, not {text!r}"
        ) from None


def _require_fitting(kind: Any, below: Instance | None, channels: Mapping[str, str]) -> None:
    takes = list(getattr(kind, "inputs", ["logic"]))
    if below is None:
        if "logic" not in takes:
            raise InputError(
                f"{kind.id} reads {listed(takes, 'or')}, so stack it on that: -P {takes[0]}:...,{kind.id}"
            )
        missing = [each["id"] for each in getattr(kind, "channels", ()) if each["id"] not in channels]
        if channels and missing:
            raise InputError(f"{kind.id} needs a channel for {listed(missing)}, as in {missing[0]}=D0")
    elif takes == ["logic"]:
        raise InputError(
            f"{kind.id} reads pins, so it cannot be stacked on {below.id}; give it a -P of its own"
        )
    elif channels:
        raise InputError(f"{kind.id} is stacked on {below.id}, so it takes no channels")
