"""Hard decoding of Reed-Muller codes, by Plotkin's (u, u + v) recursion (Dumer, 2004)."""

import numpy as np

from fadecode.decoders.search import Decoded
from fadecode.numerics.jit import Array


class ReedMuller:
    def __init__(self, order: int, t: int) -> None:
        self._order = order
        self._t = t

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        decoded = _decode(1 - 2 * bits.astype(np.int16), self._order) < 0
        out.found[:] = np.count_nonzero(decoded != bits, axis=0) <= self._t
        out.words[:] = np.where(out.found, decoded, bits)
        out.work.fill(1)


def _decode(votes: Array, order: int) -> Array:
    """Signs of a codeword. Min-sum at each split corrects everything below half the distance."""
    if order == 0:
        votes = np.broadcast_to(votes.sum(axis=0, dtype=np.int16), votes.shape)
    if order == 0 or len(votes) <= 2**order:
        return np.where(votes < 0, np.int16(-1), np.int16(1))
    left, right = np.split(votes, 2)
    v = _decode(np.sign(left) * np.sign(right) * np.minimum(abs(left), abs(right)), order - 1)
    u = _decode(left + v * right, order)
    return np.concatenate([u, u * v])
