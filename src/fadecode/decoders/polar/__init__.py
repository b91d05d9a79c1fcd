"""Successive cancellation, with a list or without."""
