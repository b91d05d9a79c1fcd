"""Basic ORBGRAND (Duffy, An and Medard, 2022): guess error patterns by rising logistic weight."""

from functools import partial
from typing import NamedTuple

import numpy as np

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algorithm import Algorithm, Argument
from fadecode.decoders.ordered.wagner import one_check_or_none
from fadecode.decoders.plan import Claims, Plan, too_long
from fadecode.decoders.search import Decoded
from fadecode.decoders.syndromes import Checks
from fadecode.numerics.buffers import PerThread
from fadecode.numerics.elimination import Ranking, any_in_lane, rank_lane
from fadecode.numerics.jit import Array, inline, kernel


class Guesses(NamedTuple):
    """Each pattern as an earlier one plus its highest rank (from 0). The first is empty."""

    parents: Array
    ranks: Array


class _Space(NamedTuple):
    ranking: Ranking
    ranked: Array  # the first 64 checks of the bit at each rank
    remainder: Array  # the same of what each pattern leaves unexplained


class Orbgrand:
    def __init__(self, code: LinearCode, queries: int) -> None:
        self._checks = Checks(code.H)
        self._guesses = guess_order(code.n, queries)
        sizes = int(self._guesses.ranks.max()) + 1, self._guesses.ranks.size
        self._work = PerThread(
            lambda: _Space(Ranking.empty(code.n), *(np.empty(size, np.uint64) for size in sizes))
        )

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        np.copyto(out.words, bits)
        checks = (self._checks.columns, self._checks.syndromes(bits))
        _guess(checks, reliability, self._guesses, self._work.space, out)


def guess_order(n: int, queries: int) -> Guesses:
    """Among equal sums of ranks, fewer bits come first."""
    parents, tops, sizes = ([np.zeros(1, int)] for _ in range(3))
    starts = [0, 1]
    while starts[-1] < queries and len(tops) <= n * (n + 1) // 2:
        total = len(tops)
        level = []
        for top in range(1, min(n, total) + 1):
            fits = np.flatnonzero(tops[total - top] < top)
            size = sizes[total - top][fits] + 1
            level.append([starts[total - top] + fits, np.full(fits.size, top), size])
        found = np.concatenate(level, axis=1)
        found = found[:, np.argsort(found[2], kind="stable")]
        for collected, row in zip((parents, tops, sizes), found, strict=True):
            collected.append(row)
        starts.append(starts[-1] + found.shape[1])
    ranks = np.maximum(np.concatenate(tops)[:queries] - 1, 0)
    return Guesses(np.concatenate(parents)[:queries].astype(np.uint32), ranks.astype(np.uint16))


@kernel
def _guess(
    checks: tuple[Array, Array],
    reliability: Array,
    guesses: Guesses,
    space: _Space,
    out: Decoded,
) -> None:
    """Only the first 64 checks are kept for each pattern; a hit then takes the others."""
    parents, ranks = guesses
    ranking, ranked, remainder = space
    order = space.ranking.order
    columns, syndrome = checks
    for lane in range(out.found.size):
        out.found[lane] = not any_in_lane(syndrome, lane)
        out.work[lane] = 1 if out.found[lane] else ranks.size
        if out.found[lane]:
            continue
        rank_lane(reliability, lane, ranked.size, ranking)
        for rank in range(ranked.size):
            ranked[rank] = columns[0, order[rank]]
        remainder[0] = syndrome[0, lane]
        for query in range(1, ranks.size):
            rest = remainder[query] = remainder[parents[query]] ^ ranked[ranks[query]]
            if not rest and _passes_rest(columns, syndrome, lane, guesses, order, query):
                out.found[lane] = 1
                out.work[lane] = query + 1
                link = query
                while link:
                    out.words[order[ranks[link]], lane] ^= 1
                    link = int(np.int64(parents[link]))
                break


@inline
def _passes_rest(
    columns: Array, syndrome: Array, lane: int, guesses: Guesses, order: Array, query: int
) -> bool:
    parents, ranks = guesses
    for word in range(1, len(columns)):
        rest = syndrome[word, lane]
        link = query
        while link:
            rest ^= columns[word, order[ranks[link]]]
            link = int(np.int64(parents[link]))
        if rest:
            return False
    return True


def _too_many_checks(code: LinearCode, queries: int) -> str | None:
    checks = code.n - code.k
    if queries << 16 >= 1 << checks:
        return None
    return f"guesses {queries} of 2^{checks} syndromes, so it often gives up; osd suits it better"


def _plan(code: LinearCode, queries: int) -> Plan:
    return one_check_or_none(code) or Plan(
        "ORBGRAND",
        partial(Orbgrand, code, queries),
        Claims(diversity_order=_diversity_order, fails_by_rank=True, is_scale_free=True),
        refusal=too_long(code),
        caveat=_too_many_checks(code, queries),
    )


def _diversity_order(code: LinearCode) -> int | None:
    return code.known_distance if code.known_distance in (1, 2) else None


ORBGRAND = Algorithm(
    "orbgrand",
    "guesses by rank; key queries=100000",
    _plan,
    (Argument("queries", range(2, 10**7 + 1), 100_000),),
    examples=(":queries=2000",),
)
