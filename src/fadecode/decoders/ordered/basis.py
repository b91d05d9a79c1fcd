"""A word's most reliable basis (Fossorier and Lin, 1995), in the syndrome domain.

The weakest independent columns of H become pivots, and the other k bits are the basis. Each pattern
on the basis gives one codeword, since the pivots must follow it.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from fadecode.numerics.buffers import aligned
from fadecode.numerics.elimination import Ranking, System
from fadecode.numerics.jit import Array, Scalar, inline
from fadecode.numerics.vectors import full_like, load, mask_bits, ones_in_lanes

_PLANES = 4
_SAFELY = 1 - 1e-9  # so that no rounding makes a bound too high


class MostReliableBasis(NamedTuple):
    """One word's bits: the pivots by their row, and the basis by rising cost."""

    pivot_cost: Array
    pivot_at: Array
    byte_costs: Array  # (rows / 8, 256): of every pattern on each eight pivots
    kept_sums: Array  # running costs of the pivots that the first candidate keeps
    planes: Array  # (4, words): the bits of each pivot's cost, rounded down to 15 steps or fewer
    step: Array  # (1,): the size of those
    cost: Array
    at: Array
    sums: Array
    effects: Array  # (k + 1, words): the pivots that follow each basis bit, and then the syndrome
    by_word: Array  # (words, k + 1): the same, for vectors of basis bits

    @classmethod
    def empty(cls, n: int, k: int, words: int) -> "MostReliableBasis":
        def floats() -> Array:
            return np.zeros(n + 8)

        return cls(
            pivot_cost=floats()[: n - k],
            pivot_at=np.zeros(n, np.int64),
            byte_costs=np.zeros((-(-(n - k) // 8), 256)),
            kept_sums=floats(),
            planes=np.zeros((_PLANES, words), uint64),
            step=np.ones(1),
            cost=floats(),
            at=np.zeros(n, np.int64),
            sums=floats(),
            effects=aligned((k + 1, words), uint64),
            by_word=aligned((words, k + 1), uint64),
        )


@inline
def find_basis(ranking: Ranking, system: System, basis: MostReliableBasis) -> tuple[int, float]:
    """Sort bits into pivots and basis; gives the size and the cost of the first candidate."""
    n = ranking.values.size
    k = 0
    kept = 0
    cost = 0.0
    for j in range(n):
        position = ranking.order[j]
        row = system.pivot_row[j]
        value = ranking.values[position]
        if row < 0:
            basis.cost[k] = value
            basis.at[k] = position
            basis.sums[k + 1] = basis.sums[k] + value
            for word in range(len(system.columns)):
                basis.effects[k, word] = basis.by_word[word, k] = system.columns[word, j]
            k += 1
        else:
            basis.pivot_cost[row] = value
            basis.pivot_at[row] = position
            flips: Scalar = np.int64(system.columns[row >> 6, n] >> uint64(row & 63)) & 1
            cost += value * flips
            basis.kept_sums[kept + 1] = basis.kept_sums[kept] + value
            kept += 1 - flips
    for word in range(len(system.columns)):
        basis.effects[k, word] = system.columns[word, n]
    return n - k - kept, cost


@inline
def tabulate_pivots(basis: MostReliableBasis, dearest: float) -> None:
    """Costs from `dearest` on need not be told apart."""
    largest = 0.0
    for cost in basis.pivot_cost:
        largest = max(largest, cost)
    step = basis.step[0] = max(min(largest, dearest) / (2**_PLANES - 1), 1e-300)
    for plane, word in np.ndindex(basis.planes.shape):
        basis.planes[plane, word] = 0
    for row in range(basis.pivot_cost.size):
        steps = int(min(max(basis.pivot_cost[row] / step * _SAFELY, 0), 2**_PLANES - 1))
        for plane in range(_PLANES):
            basis.planes[plane, row >> 6] |= uint64(steps >> plane & 1) << uint64(row & 63)
        table = basis.byte_costs[row >> 3]
        known = 1 << (row & 7)
        cost = basis.pivot_cost[row]
        doubled = table[known:]
        for pattern in range(known):
            doubled[pattern] = table[pattern] + cost


@inline
def affordable(partial: Array, first: int, allowed: float, basis: MostReliableBasis) -> np.uint64:
    """A bit for each of 8 basis bits from `first` on, unless its pivots surely cost too much."""
    steps = full_like(partial, 0)
    for word in range(partial.size):
        pivots = load(basis.by_word[word], first) ^ partial[word]
        own = full_like(partial, 0)
        for plane in range(_PLANES - 1, -1, -1):
            own = own + own + ones_in_lanes(pivots & basis.planes[plane, word])
        steps = steps + own
    return uint64(mask_bits(steps < int(min(allowed / basis.step[0], 1e9)) + 1))


@inline
def pivots_cost(partial: Array, effect: Array, byte_costs: Array) -> float:
    cost = 0.0
    for word in range(partial.size):
        pattern = partial[word] ^ effect[word]
        for byte in range(8 * word, min(8 * word + 8, len(byte_costs))):
            cost += byte_costs[uint64(byte), pattern & uint64(255)]
            pattern >>= uint64(8)
    return cost
