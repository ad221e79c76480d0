"""Problems with several containers: the most profitable load, and the fewest bins."""

from knapcore.algorithms.containers.bins import cost_of, one_per_bin, solve_bins
from knapcore.algorithms.containers.multiple import solve_containers

__all__ = ["cost_of", "one_per_bin", "solve_bins", "solve_containers"]
