"""Bounded-distance decoders, and the searches around them: Chase and GMD."""
