"""The driver and what it owns: the switching policy, the limits, the incumbent, the history."""
