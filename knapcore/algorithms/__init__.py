"""Whatever knows knapsacks: bounds, reductions, and the plans that the driver runs."""
