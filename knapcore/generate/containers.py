"""Families of problems with several containers."""

from __future__ import annotations

from knapcore.generate.draw import Family

FAMILIES: dict[str, Family] = {}
