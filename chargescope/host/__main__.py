"""Rewrite the decoders' table of parts from the part files."""

from chargescope.host.table import table_source
from chargescope.support.files import data_folder

(data_folder("decoders") / "charger" / "parts.py").write_text(table_source(), encoding="utf-8")
