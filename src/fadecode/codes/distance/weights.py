"""Exact weight distributions: list the code, or its dual, by MacWilliams's identity (1963)."""

import numpy as np

from fadecode.codes.structures.forms import Trellis
from fadecode.numerics import gf2
from fadecode.numerics.jit import Array, count_ones, kernel, lowest_one

_MAX_WORK = 1 << 30  # words listed, times their length in machine words: a second or two
_SHORT_LIST = 16  # up to this dimension NumPy is quicker than compiling a kernel


def can_list(n: int, k: int) -> bool:
    return min(k, n - k) <= 30 and 2 ** min(k, n - k) * -(-n // 64) <= _MAX_WORK


def weight_distribution(generator: Array, checks: Array) -> tuple[int, ...]:
    """The number of codewords of each weight from 0 to n."""
    if len(generator) <= len(checks):
        return tuple(_list_weights(generator))
    return _macwilliams(_list_weights(checks))


def trellis_weights(trellis: Trellis) -> tuple[int, ...] | None:
    """The same by a pass over a trellis, if that is quick. A polynomial is one long integer."""
    states = 2**trellis.memory
    n = trellis.matching.source.size
    digit = trellis.k + 1
    starts = range(states if trellis.is_tail_biting else 1)
    if len(starts) * states * trellis.steps * (n * digit // 64 + 50) > _MAX_WORK // 2:
        return None
    branches = [(weights.astype(int) * digit).tolist() for weights in trellis.branch_weights()]
    total = 0
    for start in starts:
        paths = [int(state == start) for state in range(states)]
        for shifts in branches:
            through = [count << shift for count, shift in zip(paths * 2, shifts, strict=True)]
            paths = [even + odd for even, odd in zip(through[::2], through[1::2], strict=True)]
        total += sum(paths) if trellis.end == "truncated" else paths[start]
    return tuple(total >> weight * digit & (1 << digit) - 1 for weight in range(n + 1))


def span(rows: Array) -> Array:
    """Every sum of the rows, packed or not; bit i of a sum's index says whether it has row i."""
    sums = np.zeros((1, rows.shape[1]), rows.dtype)
    for row in rows:
        sums = np.concatenate([sums, sums ^ row])
    return sums


def _list_weights(basis: Array) -> list[int]:
    rows = gf2.pack(basis)
    counts = np.zeros(basis.shape[1] + 1, np.int64)
    if len(rows) <= _SHORT_LIST:
        weights = np.bitwise_count(span(rows)).sum(axis=1, dtype=np.int64)
        counts += np.bincount(weights, minlength=counts.size)
    else:
        _count_weights(span(rows[:8]).T.copy(), rows[8:], np.empty(256, np.int64), counts)
    return [int(count) for count in counts]


@kernel
def _count_weights(block: Array, rows: Array, weights: Array, counts: Array) -> None:
    """Move a subcode, one word a column, through its cosets in Gray order."""
    for step in range(1, 2 ** len(rows) + 1):
        row = rows[min(lowest_one(np.uint64(step)), len(rows) - 1)]
        for i in range(weights.size):
            weights[i] = 0
        for word in range(row.size):
            part = block[word]
            change = row[word]
            for i in range(weights.size):
                weights[i] += count_ones(part[i])
                part[i] ^= change
        for weight in weights:
            counts[weight] += 1


def _macwilliams(dual: list[int]) -> tuple[int, ...]:
    """The transform, by the recurrence of the Krawtchouk polynomials, in exact integers."""
    n = len(dual) - 1
    totals = [0] * (n + 1)
    for weight, count in enumerate(dual):
        if not count:
            continue
        previous = 0
        value = count
        for j in range(n + 1):
            totals[j] += value
            following = ((n - 2 * weight) * value - (n - j + 1) * previous) // (j + 1)
            previous = value
            value = following
    size = sum(dual)
    return tuple(total // size for total in totals)
