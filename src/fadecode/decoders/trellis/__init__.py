"""Searches on a trellis."""
