"""Compiling, processes, memory and tuning: nothing here knows of knapsacks."""
