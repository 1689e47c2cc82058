"""Importing the decoders, which are no part of the package and expect to find `sigrokdecode`."""

import functools
import importlib.util
import sys
from pathlib import Path
from types import ModuleType

from chargescope.host import sigrokdecode
from chargescope.support.files import data_folder


def decoder_folders() -> list[Path]:
    return sorted(path.parent for path in data_folder("decoders").glob("*/pd.py"))


@functools.cache
def load_decoder(name: str) -> ModuleType:
    """The package `decoders/NAME`, imported under a name that nobody else's can have."""
    sys.modules.setdefault("sigrokdecode", sigrokdecode)
    spec = importlib.util.spec_from_file_location(
        f"_chargescope_{name}", data_folder("decoders") / name / "__init__.py"
    )
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
