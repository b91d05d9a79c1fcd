"""The odds of a word's nearest competitors: its sums with the code's lightest words.

LDPC, turbo and polar codes have far more light words than a random code has.
"""

import math
from functools import lru_cache

import numpy as np

from fadecode.codes.distance.light_words import lightest_words
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.fastmath import exp_minus
from fadecode.numerics.jit import Array, interleaved, kernel
from fadecode.numerics.sparse import SparseRows
from fadecode.numerics.vectors import WIDTH, full_like, load, store

_MOST_ONES = 1 << 16  # of all the words that are kept
_ROUNDS = 128
_CHEAPEST = np.float32(-40)  # a cost below this counts as this


@lru_cache(maxsize=4)  # the search takes a second, and a code often has several decoders
def _listed(code: LinearCode) -> SparseRows:
    return SparseRows.from_dense(lightest_words(code.G, _MOST_ONES, _ROUNDS))


class LightWords:
    def __init__(self, code: LinearCode) -> None:
        self._words = _listed(code)
        self._offsets = (self._words.columns * WIDTH).astype(np.uint32)
        self._tile = Buffer()
        self._costs = Buffer()

    def __call__(self, against: Array) -> Array:
        out = np.empty(against.shape[1])
        work = self._tile(len(against), WIDTH), self._costs(self._words.height, WIDTH)
        _sum_odds(self._words.starts, self._offsets, against, *work, out)
        return out * math.exp(-_CHEAPEST)


@kernel
def _sum_odds(
    starts: Array, offsets: Array, against: Array, tile: Array, costs: Array, out: Array
) -> None:
    for first in range(0, out.size, WIDTH):
        for i in range(len(against)):
            for lane in range(WIDTH):
                tile[i, lane] = min(max(against[i, min(first + lane, out.size - 1)], -1e30), 1e30)
        for word in range(len(costs)):
            cost = full_like(tile, -_CHEAPEST)
            for offset in offsets[starts[word] : starts[word + 1]]:
                cost = cost + load(tile, offset)
            store(costs, word * WIDTH, max(cost, 0))
        _exponentiate(costs.reshape(-1))
        total = full_like(tile, 0)
        for word in range(len(costs)):
            total = total + load(costs, word * WIDTH)
        store(tile, 0, total)
        for lane in range(min(WIDTH, out.size - first)):
            out[first + lane] = tile[0, lane]


@interleaved
def _exponentiate(costs: Array) -> None:
    for i in range(costs.size):
        costs[i] = exp_minus(costs[i])
