"""Families of selection problems with rules."""

from __future__ import annotations

from knapcore.generate.draw import Family

FAMILIES: dict[str, Family] = {}
