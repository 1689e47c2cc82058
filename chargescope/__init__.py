"""Reads a capture of a Li-ion charger's pins and says what is wrong."""

__version__ = "0.1.0"
