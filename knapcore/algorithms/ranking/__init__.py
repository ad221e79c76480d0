"""Questions that go beyond one optimum: runners-up, ties, and why there is no solution."""
