"""Families of codes. Each function takes the arguments of a spec, as text."""
