"""State that kernels share, passed as one address.

A tuple of forty arrays takes numba long to compile and to pass. A `Struct` is one block of memory
whose fields kernels read and write by name, as Python does.
"""

from __future__ import annotations

import inspect
from typing import Any, ClassVar

import numpy as np

from knapcore.runtime.lazy import cached_property


class Struct:
    """Subclasses annotate their fields as `int`, `float`, `Ints`, `Floats` or an earlier struct.

    In a kernel an array is a bare pointer, which has no length.
    """

    #: The subclasses by name, and of each the kinds of its fields and their places.
    classes: ClassVar[dict[str, type[Struct]]] = {}
    fields: ClassVar[dict[str, str]]
    _slots: ClassVar[dict[str, int]]

    def __init_subclass__(cls) -> None:
        cls.classes[cls.__name__], cls.fields = cls, inspect.get_annotations(cls)
        cls._slots = {name: slot for slot, name in enumerate(cls.fields)}
        for slot, (name, kind) in enumerate(cls.fields.items()):
            if kind in ("int", "float"):
                setattr(cls, name, _scalar(slot, "_integers" if kind == "int" else "_floats"))
            elif kind in ("Ints", "Floats"):
                array = _array(name, "_integers" if kind == "Ints" else "_floats")
                array.__set_name__(cls, name)
                setattr(cls, name, array)

    def __init__(self, zeroed: dict[str, int], unset: dict[str, int], **parts: Struct) -> None:
        """A key names one array or several, with spaces between them, and gives their length.

        The arrays of `zeroed` start at 0, as numbers do. The others cost nothing until used.
        """
        slots, spans = self._slots, {}
        end = cleared = len(slots)
        for lengths in (zeroed, unset):
            cleared = end
            for names, length in lengths.items():
                for name in names.split():
                    spans[name] = end, end + length
                    end += length
        self._spans, self._integers = spans, np.empty(end, np.int64)
        self._floats, self.address = self._integers.view(np.float64), self._integers.ctypes.data
        header = [0] * len(slots)
        for name, (start, _) in spans.items():
            header[slots[name]] = self.address + 8 * start
        for name, part in parts.items():
            header[slots[name]] = part.address
        self._integers[: len(slots)], self._integers[len(slots) : cleared] = header, 0
        vars(self).update(parts)

    @property
    def nbytes(self) -> int:
        return self._integers.nbytes


def _scalar(slot: int, view: str) -> property:
    def read(struct: Struct) -> Any:
        return getattr(struct, view).item(slot)

    def write(struct: Struct, value: float) -> None:
        getattr(struct, view)[slot] = value

    return property(read, write)


def _array(name: str, view: str) -> cached_property[Any]:
    """Python looks at few of the arrays, so a view is made only when it does."""
    return cached_property(lambda struct: getattr(struct, view)[slice(*struct._spans[name])])
