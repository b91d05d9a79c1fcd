"""Weights, light words and bounds on the minimum distance."""
