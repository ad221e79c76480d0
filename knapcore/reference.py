"""The reference backend, under the name by which backend authors import it."""

from knapcore.interface.reference import NumpyBackend

__all__ = ["NumpyBackend"]
