"""Instances and results as files. Every number is written exactly."""
