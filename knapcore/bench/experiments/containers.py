"""Bin packing, cutting stock and vans with two resources, against HiGHS and CP-SAT."""

from knapcore.generate.containers import FAMILIES

DEFAULTS = {"families": (*FAMILIES,), "peers": ("highs", "cp-sat"), "seeds": 2, "time_limit": 3.0}
