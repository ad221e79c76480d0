"""Textbook integer programs, on one thread, against HiGHS and CP-SAT."""

from knapcore.generate.textbook import FAMILIES

DEFAULTS = {
    "families": (*FAMILIES,),
    "peers": ("highs", "cp-sat"),
    "seeds": 2,
    "threads": 1,
    "time_limit": 2.0,
}
