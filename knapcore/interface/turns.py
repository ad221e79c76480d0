"""The former name of `locks`."""

from knapcore.interface.locks import exclusive_use as turn_on

__all__ = ["turn_on"]
