"""Light codewords, as short sums of the rows of a systematic generator matrix."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice

import numpy as np

from fadecode.numerics import gf2
from fadecode.numerics.jit import Array, count_ones, kernel

_PROOF_WORK = 4e8  # sums tried, times their length in machine words
_ROUND_WORK = 3e6
_MESSAGE_WORK = 5e7
_KEPT_A_CALL = 1 << 16


def prove_distance(generator: Array, known: int) -> tuple[int, int]:
    """Bounds (lower, upper) on d by Brouwer and Zimmermann's method, within a fixed effort.

    Once all sums of up to w rows are tried on an information set, any word not yet seen has
    more than w ones there; disjoint sets add up. `known` is a lower bound proved already.
    """
    return _proved(np.packbits(generator).tobytes(), generator.shape, known)


@lru_cache(maxsize=64)  # a spec is often given again, and a proof takes a second or two
def _proved(packed: bytes, shape: tuple[int, int], known: int) -> tuple[int, int]:
    k, n = shape
    generator = np.unpackbits(np.frombuffer(packed, np.uint8), count=k * n).reshape(shape)
    sets = list(_disjoint_sets(generator))
    upper = min(int(reduced.sum(axis=1).min()) for reduced, _, _ in sets)
    even = not (generator.sum(axis=1) % 2).any()

    def bound(size: int) -> int:
        total = sum(max(0, size + 1 - shared) for _, _, shared in sets)
        return total + (even and total % 2)

    depth = _depth(k, n, _PROOF_WORK / len(sets))
    if bound(depth) <= known:
        return min(known, upper), upper
    lower = known
    for size in range(1, depth + 1):
        for reduced, pivots, _ in sets:
            upper = min(upper, _sums(reduced, pivots, size, 0)[0])
        lower = max(lower, n if size == k else bound(size))
        if lower >= upper:
            break
    return min(lower, upper), upper


def random_search(generator: Array, heaviest: int) -> Iterator[tuple[int, Array]]:
    """For ever: the least weight on a random information set, and its words up to `heaviest`."""
    k, n = generator.shape
    rng = np.random.default_rng(0)
    sizes = range(1, min(_depth(k, n, _ROUND_WORK), max(heaviest, 4)) + 1)
    while True:
        reduced, pivots = gf2.row_reduce(generator, rng.permutation(n))
        found = [_sums(reduced, pivots, size, heaviest) for size in sizes]
        yield min(weight for weight, _ in found), np.concatenate([words for _, words in found])


def lightest_words(generator: Array, most_ones: int, rounds: int) -> Array:
    """The lightest words that a random search meets, as rows with so many ones in all."""
    k, n = generator.shape
    sizes = range(1, min(_depth(k, n + k, _MESSAGE_WORK), 6) + 1)
    least = [_sums(generator, [], size, 0)[0] - size for size in sizes[:2]]
    heaviest = 2 * min(*least, *(weight for weight, _ in islice(random_search(generator, 0), 4)))
    # A turbo code's light words have light messages, but many ones on a random information set.
    by_message = (_sums(generator, [], size, heaviest + size) for size in sizes)
    searches = chain(by_message, islice(random_search(generator, heaviest), rounds))
    words = np.concatenate([_lightest_of(found, most_ones) for _, found in searches])
    distinct = np.unique(words.view(f"V{words.shape[1] * 8}")).view(np.uint64)
    return gf2.unpack(_lightest_of(distinct.reshape(-1, words.shape[1]), most_ones), n)


def _lightest_of(packed: Array, most_ones: int) -> Array:
    weights = np.bitwise_count(packed).sum(axis=1)
    order = np.argsort(weights, kind="stable")
    return np.asarray(packed[order[np.cumsum(weights[order]) <= most_ones]])


def _disjoint_sets(generator: Array) -> Iterator[tuple[Array, list[int], int]]:
    """Systematic forms, each with how many of its pivots earlier forms have used."""
    used = np.zeros(generator.shape[1], bool)
    while not used.all():
        reduced, pivots = gf2.row_reduce(generator, np.argsort(used, kind="stable"))
        shared = int(used[pivots].sum())
        if 2 * shared > len(pivots):
            return
        yield reduced, pivots, shared
        used[pivots] = True


def _depth(k: int, n: int, work: float) -> int:
    words = -(-(n - k) // 64)
    return next((s - 1 for s in range(2, k + 1) if math.comb(k, s) * words > work), k)


def _sums(reduced: Array, pivots: list[int], size: int, heaviest: int) -> tuple[int, Array]:
    """The least weight of a sum of `size` rows, and the packed sums up to `heaviest`."""
    parity = gf2.pack(np.delete(reduced, pivots, axis=1))
    found = np.empty((_KEPT_A_CALL, size), np.int64)
    partial = np.zeros((size, parity.shape[1]), np.uint64)
    lightest, count = _try_sums(parity, heaviest - size, np.arange(size), partial, found)
    return lightest + size, np.bitwise_xor.reduce(gf2.pack(reduced)[found[:count]], axis=1)


@kernel
def _try_sums(
    rows: Array, heaviest: int, chosen: Array, partial: Array, found: Array
) -> tuple[int, int]:
    """`partial[i]` is the sum of the first i chosen rows."""
    k, words = rows.shape
    last = chosen.size - 1
    lightest = 64 * words
    count = 0
    stale = 0
    while True:
        for i in range(stale, last):
            for word in range(words):
                partial[i + 1, word] = partial[i, word] ^ rows[chosen[i], word]
        for row in range(chosen[last], k):
            weight = 0
            for word in range(words):
                weight += count_ones(partial[last, word] ^ rows[row, word])
            lightest = min(lightest, weight)
            if weight <= heaviest and count < len(found):
                for i in range(last):
                    found[count, i] = chosen[i]
                found[count, last] = row
                count += 1
        stale = last - 1
        while stale >= 0 and chosen[stale] == k - 1 - last + stale:
            stale -= 1
        if stale < 0:
            return lightest, count
        chosen[stale] += 1
        for i in range(stale + 1, last + 1):
            chosen[i] = chosen[i - 1] + 1
