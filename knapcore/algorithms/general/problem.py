"""The arguments that `dispatch` still passes, as the one integer form."""

import numpy as np

from knapcore.algorithms import problem


def Problem(profit, weight, capacity, copies=None, groups=None, max_items=None):  # noqa: N802
    assert max_items is None
    copies = np.ones_like(profit) if copies is None else copies
    return problem.Problem(profit, weight, capacity, copies, group=groups)
