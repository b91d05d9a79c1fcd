"""Counts, their intervals, and the file that stores them."""
