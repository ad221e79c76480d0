"""The compiled dual simplex method, and the exact bounds that follow from its duals.

`program` holds the integers, `basis` and `dual` the floats, and `safe_bounds` leads back from the
floats to a proof.
"""
