"""Cells and the numbers in them, whatever file held them."""
