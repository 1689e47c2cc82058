"""What a Li-ion charger IC is doing, from its status pins."""

from .pd import Decoder

__all__ = ["Decoder"]
