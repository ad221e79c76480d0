"""The paper's family against OR-Tools and HiGHS."""

DEFAULTS = {
    "families": ("paper",),
    "sizes": (100, 200, 300, 400, 500),
    "seeds": 5,
    "peers": ("ortools-dc", "highs", "cp-sat"),
    "time_limit": 0.5,
}
