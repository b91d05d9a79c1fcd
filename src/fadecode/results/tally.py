"""Additive sums over frames and chunks, as the last axis of an array of floats.

A frame's value is its count of a measure, times its importance weight if it has one. The first 20
sums are those of format 1, in which the others are unknown, and so NaN.
"""

import numpy as np

from fadecode.arrays import Array

MEASURES = ("wer", "fer", "ber", "rejection_rate", "uer")
WORDS, MESSAGES, BITS, REJECTED, UNDETECTED = range(5)
FRAMES = 0
CHUNKS = 11
CHUNK_FRAMES_SQUARED = 13
# Each of these has a place for every measure. Counts are unweighted.
COUNTS, VALUES, SQUARES, CHUNK_COUNTS_SQUARED, CHUNK_COUNTS_BY_FRAMES = (
    np.array([old, old + 1, old + 2, new, new + 1])
    for old, new in ((1, 20), (4, 22), (7, 24), (14, 26), (17, 28))
)
# And these for the measures that a run can stop on.
FOURTH_POWERS = {WORDS: 10, UNDETECTED: 30}
CHUNKS_WITH_ERRORS = {WORDS: 12, UNDETECTED: 31}
SIZE = 32


def add_chunk_terms(sums: Array) -> None:
    """Fill in the terms that treat each row of `sums` as one independent chunk."""
    frames = sums[..., FRAMES]
    counts = sums[..., COUNTS]
    sums[..., CHUNKS] = 1
    for measure, place in CHUNKS_WITH_ERRORS.items():
        sums[..., place] = counts[..., measure] > 0
    sums[..., CHUNK_FRAMES_SQUARED] = frames**2
    sums[..., CHUNK_COUNTS_SQUARED] = counts**2
    sums[..., CHUNK_COUNTS_BY_FRAMES] = counts * frames[..., None]


def rescaled(sums: Array, factor: float) -> Array:
    """The sums had every value been `factor` times as large."""
    sums = sums.copy()
    sums[..., VALUES] *= factor
    sums[..., SQUARES] *= factor**2
    sums[..., list(FOURTH_POWERS.values())] *= factor**4
    return sums


def frame_variance(sums: Array) -> Array:
    """The variance of each measure's total, if frames are independent."""
    frames = np.maximum(sums[..., FRAMES, None], 1)
    return np.asarray(np.maximum(sums[..., SQUARES] - sums[..., VALUES] ** 2 / frames, 0))


def chunk_variance(sums: Array) -> Array:
    """The same if only chunks are: the spread of their counts about the overall rate."""
    rate = sums[..., COUNTS] / np.maximum(sums[..., FRAMES, None], 1)
    spread = (
        sums[..., CHUNK_COUNTS_SQUARED]
        - 2 * rate * sums[..., CHUNK_COUNTS_BY_FRAMES]
        + rate**2 * sums[..., CHUNK_FRAMES_SQUARED, None]
    )
    chunks = sums[..., CHUNKS, None]
    return np.asarray(np.maximum(spread, 0) * chunks / np.maximum(chunks - 1, 1))


def effective_size(sums: Array, measure: int) -> Array:
    """How many equally weighted errors the weighted ones are worth."""
    first = sums[..., VALUES[measure]]
    second = sums[..., SQUARES[measure]]
    return np.asarray(first**2 / np.maximum(second, 1e-300))


def variance_of_variance(sums: Array, measure: int) -> Array:
    """The share of the errors' variance that rests on single frames; 1/count at best."""
    second = sums[..., SQUARES[measure]]
    fourth = sums[..., FOURTH_POWERS[measure]]
    return np.asarray(fourth / np.maximum(second**2, 1e-300))
