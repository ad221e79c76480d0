"""Cut lists, even splits, payments and machines, against HiGHS and CP-SAT."""

from knapcore.generate.plans import FAMILIES

DEFAULTS = {"families": (*FAMILIES,), "peers": ("highs", "cp-sat"), "seeds": 2, "time_limit": 3.0}
