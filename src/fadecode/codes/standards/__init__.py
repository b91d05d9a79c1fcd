"""The codes of particular standards."""
