"""Runs that measure something other than solvers against each other."""
