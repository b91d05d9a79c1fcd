"""Maximum likelihood by trying every codeword, for small k."""

import numpy as np

from fadecode.codes.distance.weights import span
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.search import Decoded
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel

_TILE = 64
_TINY = np.finfo(np.float64).tiny  # no change is free, so a clean word always wins


class Codebook:
    def __init__(self, code: LinearCode) -> None:
        self._words = span(code.G)
        self._penalty = Buffer(np.float64)

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        penalty = self._penalty(2 * len(bits) + 3, _TILE)
        _try_all(self._words, bits, reliability, penalty, out.words)
        out.found.fill(1)
        out.work.fill(len(self._words))


@kernel
def _try_all(words: Array, bits: Array, reliability: Array, penalty: Array, out: Array) -> None:
    """`penalty[2 i + b]` is the cost of deciding b for bit i; three working rows follow."""
    n, lanes = bits.shape
    cost = penalty[2 * n]
    least = penalty[2 * n + 1]
    winner = penalty[2 * n + 2]
    for start in range(0, lanes, _TILE):
        count = min(_TILE, lanes - start)
        for i in range(n):
            row = bits[i, start:]
            values = reliability[i, start:]
            for lane in range(count):
                value = max(values[lane], _TINY)
                penalty[2 * i, lane] = value if row[lane] else 0.0
                penalty[2 * i + 1, lane] = 0.0 if row[lane] else value
        for lane in range(count):
            least[lane] = np.inf
            winner[lane] = 0
        for index in range(len(words)):
            for lane in range(count):
                cost[lane] = 0
            for i in range(n):
                term = penalty[2 * i + words[index, i]]
                for lane in range(count):
                    cost[lane] += term[lane]
            for lane in range(count):
                winner[lane] = index if cost[lane] < least[lane] else winner[lane]
                least[lane] = min(least[lane], cost[lane])
        for lane in range(count):
            word = words[np.int64(winner[lane])]
            for i in range(n):
                out[i, start + lane] = word[i]
