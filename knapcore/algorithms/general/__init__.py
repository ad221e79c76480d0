"""The other members of the knapsack family, each reduced to node-list searches."""
