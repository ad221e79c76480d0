"""Containers with more than capacities: stock, spacing, least loads, rules, splits, assignment."""
