"""Selection problems with rules and sparse rows against HiGHS and CP-SAT."""

from knapcore.generate.selection import FAMILIES

DEFAULTS = {
    "families": (*FAMILIES,),
    "peers": ("highs", "cp-sat"),
    "seeds": 2,
    "threads": 1,
    "time_limit": 3.0,
}
