"""The problem as the user states it."""

import numpy as np


class Instance:
    def __init__(self, profits, weights, capacity):
        self.profits = np.array(profits, np.int64)
        self.weights = np.array(weights, np.int64)
        self.capacity = int(capacity)
