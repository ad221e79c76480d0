"""The classic variants of the 0-1 problem against HiGHS and CP-SAT."""

from knapcore.generate.variants import FAMILIES

DEFAULTS = {"families": (*FAMILIES,), "peers": ("highs", "cp-sat"), "seeds": 2, "time_limit": 3.0}
