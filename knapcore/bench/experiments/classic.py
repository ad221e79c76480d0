"""The 13 classic classes with weights up to 1e6 and 1e7."""

from knapcore.generate import CLASSIC

DEFAULTS = {"families": CLASSIC, "max_weights": (10**6, 10**7), "seeds": 2, "time_limit": 3.0}
