"""Fonts for the user's own names, which may be in any script."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from matplotlib import font_manager, rcParams

from knapcore.errors import KnapcoreWarning


class Lettering:
    """The usual font, and behind it installed ones for the letters of `texts` that it lacks."""

    def __init__(self, texts: Iterable[str]) -> None:
        letters = {letter for text in texts for letter in text if letter.isprintable()}
        self._families = list(rcParams["font.family"])
        self._missing = letters - _drawn(
            font_manager.findfont(font_manager.FontProperties()), letters
        )
        for family, path in _installed_fonts() if self._missing else ():
            if found := _drawn(path, self._missing):
                self._families.append(family)
                self._missing -= found
            if not self._missing:
                return
        if self._missing:
            warnings.warn(
                f"no installed font has the letters {''.join(sorted(self._missing)[:5])}, so the "
                "picture has numbers for such names. Install one, such as Noto Sans CJK",
                KnapcoreWarning,
                stacklevel=3,
            )

    @property
    def style(self) -> dict[str, Any]:
        """The properties of a text, which is never read as a formula."""
        return {"fontfamily": self._families, "parse_math": False}

    def legible(self, text: str, otherwise: str) -> str:
        if not self._missing.isdisjoint(text):
            return otherwise
        return "".join(letter if letter.isprintable() else " " for letter in text)


def _installed_fonts() -> Iterator[tuple[str, str]]:
    """Each family with the file that stands for it, those without serifs first."""
    manager = font_manager.fontManager
    # Matplotlib keeps its list for good, and so misses a font that was installed since.
    for path in {*font_manager.findSystemFonts()} - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):  # Such as one that has only bitmaps.
            manager.addfont(path)
    upright = {f.name: f.fname for f in manager.ttflist if (f.style, f.weight) == ("normal", 400)}
    for family in sorted(upright, key=lambda name: ("Sans" not in name, name)):
        if not family.replace(" ", "").lstrip(".").startswith("LastResort"):  # All boxes.
            yield family, upright[family]


def _drawn(path: str, letters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # It was removed since Matplotlib made its list.
        return set()
    return {letter for letter in letters if font.get_char_index(ord(letter))}
