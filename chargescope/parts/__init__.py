"""A charger's datasheet as data."""

from chargescope.parts.catalogue import builtin_names
from chargescope.parts.formula import Range
from chargescope.parts.loader import load_part
from chargescope.parts.model import Figure, Limit, Part, Transition

# The part that stands in when none is named.
DEFAULT_PART = "generic"

__all__ = ["DEFAULT_PART", "Figure", "Limit", "Part", "Range", "Transition", "builtin_names", "load_part"]
