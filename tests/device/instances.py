import numpy as np

from knapcore import Instance


def growing(items=50, seed=6):
    """The paper's family. By its method the default list passes 5000 nodes, then falls back."""
    weights = np.random.default_rng(seed).integers(1, 101, items)
    return Instance(weights + 10, weights, int(weights.sum()) // 2)
