"""Ranking a word's bits and solving for the weakest: steps that several kernels share."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from fadecode.numerics import heap
from fadecode.numerics.buffers import aligned
from fadecode.numerics.jit import Array, inline, lowest_one, subroutine

_LONGEST_COUNTED = 2048


class Ranking(NamedTuple):
    values: Array  # (n,): one word's reliabilities
    order: Array  # (n,): its positions, weakest first

    @classmethod
    def empty(cls, n: int) -> "Ranking":
        return cls(np.empty(n), np.empty(n, np.int64))


class System(NamedTuple):
    """Some columns of a packed parity-check matrix, and a syndrome, during elimination."""

    columns: (
        Array  # (words, over count): each in terms of the pivots; column `count` is the syndrome
    )
    free: Array  # (words,): the rows that no column took
    pivot_row: Array  # (count,): the row that each column took, or -1

    @classmethod
    def empty(cls, words: int, count: int) -> "System":
        whole_vectors = aligned((words, count // 8 * 8 + 8), uint64)
        return cls(whole_vectors, np.empty(words, uint64), np.empty(count, np.int64))


@inline
def any_in_lane(packed: Array, lane: int) -> bool:
    total = uint64(0)
    for word in range(packed.shape[0]):
        total |= packed[word, lane]
    return bool(total != 0)


@subroutine
def rank_lane(reliability: Array, lane: int, count: int, ranking: Ranking) -> None:
    """Copy a lane to `ranking`, and order its `count` weakest positions.

    Among equal values the lowest index comes first.
    """
    values, order = ranking
    n = ranking.values.size
    for i in range(n):
        values[i] = reliability[i, lane]
    if n > 32 and 16 * count < n:
        _insert_weakest(values, count, order)
        return
    if n > _LONGEST_COUNTED:
        _heap_sort(values, order)
        return
    # Counting is quadratic, but has no branches and vectorises: it beats a sort at these lengths.
    for i in range(n):
        order[i] = -1
    for i in range(n):
        value = values[i]
        rank = 0
        for j in range(n):
            rank += values[j] < value
        while order[rank] >= 0:
            rank += 1
        order[rank] = i


@inline
def _heap_sort(values: Array, order: Array) -> None:
    for i in range(order.size):
        heap.push(order, i, values, i)
    for size in range(order.size, 0, -1):
        order[size - 1] = heap.pop(order, size, values)
    for i in range(order.size // 2):
        order[i], order[~i] = order[~i], order[i]


@inline
def _insert_weakest(values: Array, count: int, order: Array) -> None:
    limit = np.inf
    for i in range(values.size):
        if i < count or values[i] < limit:
            place = min(i, count - 1)
            while place > 0 and values[order[place - 1]] > values[i]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = i
            limit = values[order[min(i, count - 1)]]


@inline
def is_unbeatable(ranking: Ranking, flipped: Array, distance: int) -> bool:
    """Taipale and Pursley's test (1991): other codewords must flip weak bits that this one keeps.

    `flipped` marks the bits that a candidate changes; `order` needs its first `distance` entries.
    """
    values, order = ranking
    cost = 0.0
    missing = distance
    for i in range(values.size):
        cost += values[i] if flipped[i] else 0.0
        missing -= flipped[i]
    competitor = 0.0
    for position in order[:distance]:
        if missing > 0 and not flipped[position]:
            competitor += values[position]
            missing -= 1
    return bool(cost <= competitor)


@subroutine
def eliminate(columns: Array, order: Array, syndromes: Array, lane: int, work: System) -> None:
    """Gauss-Jordan on as many of the columns `order` of a packed H as `work` has room for."""
    system, free, pivot_row = work
    words = len(columns)
    count = work.pivot_row.size
    for word in range(words):
        for j in range(count):
            system[word, j] = columns[word, order[j]]
        system[word, count] = syndromes[word, lane]
        free[word] = ~uint64(0)
    for j in range(count):
        pivot_row[j] = -1
        for word in range(words):
            candidates = system[word, j] & free[word]
            if candidates:
                bit = lowest_one(candidates)
                free[word] ^= uint64(1) << uint64(bit)
                pivot_row[j] = 64 * word + bit
                _clear_row(system, j, word, uint64(1) << uint64(bit))
                break


@inline
def _clear_row(system: Array, j: int, pivot_word: int, bit: np.uint64) -> None:
    """Add the pivot row to every other row that has a one in column j."""
    tested = system[pivot_word]
    for word in range(system.shape[0]):
        if word != pivot_word:
            row = system[word]
            others = system[word, j]
            for column in range(row.size):
                row[column] ^= others if tested[column] & bit else uint64(0)
    others = tested[j] ^ bit
    for column in range(tested.size):
        tested[column] ^= others if tested[column] & bit else uint64(0)
