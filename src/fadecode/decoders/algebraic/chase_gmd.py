"""Chase's second algorithm (1972), and Forney's generalised minimum distance decoding (1966).

Both run the hard decoder on test patterns over the weakest bits, and keep the likeliest codeword.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algebraic.bounded_distance import bounded_distance, refusal
from fadecode.decoders.algorithm import (
    NO_RELIABILITY,
    Algorithm,
    Argument,
    Claims,
    Search,
    full_diversity,
    too_long,
)
from fadecode.decoders.syndromes import syndromes_of
from fadecode.numerics.buffers import Buffer, PerThread
from fadecode.numerics.elimination import Ranking, any_in_lane, is_unbeatable, rank_lane
from fadecode.numerics.jit import Array, kernel

# The ranks to flip, and how many of the weakest bits count as erased (-1 if none is).
Trial = tuple[list[int], int]


class _Batch(NamedTuple):
    bits: Array
    reliability: Array
    weakest: Array  # (lanes, ranks): positions
    best: Array  # (lanes,): the least cost so far
    out: Array


class _Trials(ABC):
    def __init__(self, code: LinearCode, ranked: int, hard: Search) -> None:
        self._hard = hard
        self._syndromes = syndromes_of(code)
        self._distances = (code.d_min, code.distance_bounds[0])
        self._ranked = max(ranked, code.d_min)
        self._work = PerThread(lambda: (Ranking.empty(code.n), np.empty(code.n, np.uint8)))
        self._weakest = Buffer(np.int64)
        self._tests = Buffer(np.uint8)
        self._candidates = Buffer(np.uint8)

    @abstractmethod
    def trials(self) -> Iterator[Trial]: ...

    def __call__(self, bits: Array, reliability: Array, out: Array) -> None:
        np.copyto(out, bits)
        n, count = bits.shape
        work = self._work.space
        lanes = np.flatnonzero(self._syndromes(bits).any(axis=0))
        batch = _Batch(
            bits, reliability, self._weakest(count, self._ranked), np.full(count, np.inf), out
        )
        _rank(reliability, lanes, work[0], batch.weakest)
        for ranks, erased in self.trials():
            if not lanes.size:
                break
            tests = self._tests(n, lanes.size)
            candidates = self._candidates(n, lanes.size)
            _flip_ranks(bits, lanes, batch.weakest, np.array(ranks, np.int64), tests)
            self._hard(tests, NO_RELIABILITY, candidates)
            found = candidates, self._syndromes(candidates)
            lanes = lanes[: _keep_cheapest(batch, lanes, found, erased, self._distances, work)]


class Chase(_Trials):
    def __init__(
        self, code: LinearCode, bits: int, hard: Callable[[LinearCode], Search] = bounded_distance
    ) -> None:
        self._bits = min(bits, code.n)
        super().__init__(code, self._bits, hard(code))

    def trials(self) -> Iterator[Trial]:
        for pattern in range(2**self._bits):
            yield [rank for rank in range(self._bits) if pattern >> rank & 1], -1


class Gmd(_Trials):
    """Erase d - 1, d - 3, ... bits. Of a filling and its opposite, one is at most half wrong."""

    def __init__(self, code: LinearCode) -> None:
        super().__init__(code, 0, bounded_distance(code))

    def trials(self) -> Iterator[Trial]:
        yield [], -1  # the hard decisions are the first filling of every trial
        for erased in range(1 + self._distances[0] % 2, self._distances[0], 2):
            yield list(range(erased)), erased


@kernel
def _rank(reliability: Array, lanes: Array, ranking: Ranking, weakest: Array) -> None:
    for lane in lanes:
        rank_lane(reliability, lane, weakest.shape[1], ranking)
        for rank in range(weakest.shape[1]):
            weakest[lane, rank] = ranking.order[rank]


@kernel
def _flip_ranks(bits: Array, lanes: Array, weakest: Array, ranks: Array, tests: Array) -> None:
    for i in range(len(bits)):
        for j in range(lanes.size):
            tests[i, j] = bits[i, np.uint64(lanes[j])]
    for j in range(lanes.size):
        for rank in ranks:
            tests[weakest[lanes[j], rank], j] ^= 1


@kernel
def _keep_cheapest(
    batch: _Batch,
    lanes: Array,
    found: tuple[Array, Array],
    erased: int,
    distances: tuple[int, int],
    work: tuple[Ranking, Array],
) -> int:
    """Moves the lanes that could still improve to the front of `lanes`, and counts them."""
    bits, reliability, weakest, best, out = batch
    candidates, syndrome = found
    distance, proved = distances
    values = work[0].values
    flipped = work[1]
    still_open = 0
    for j in range(lanes.size):
        lane = lanes[still_open] = lanes[j]
        still_open += 1
        if any_in_lane(syndrome, j):
            continue
        cost = 0.0
        errors = 0
        for i in range(len(bits)):
            values[i] = reliability[i, lane]
            flipped[i] = candidates[i, j] ^ bits[i, lane]
            cost += values[i] * flipped[i]
            errors += flipped[i]
        for rank in range(erased):
            errors -= flipped[weakest[lane, rank]]
        if cost < best[lane] and (erased < 0 or 2 * errors + erased < distance):
            best[lane] = cost
            for i in range(len(bits)):
                out[i, lane] = candidates[i, j]
            still_open -= is_unbeatable(Ranking(values, weakest[lane]), flipped, proved, 0.0)
    return still_open


def _refusal(code: LinearCode) -> str | None:
    return too_long(code) or refusal(code)


def _chase_diversity_order(d: int, bits: int) -> int:
    return min(d, (d + 1) // 2 + bits)


CHASE = Algorithm(
    "chase",
    "Chase-II on the BITS weakest bits",
    Chase,
    (Argument("BITS", range(1, 21)),),
    examples=(":3",),
    claims=Claims(
        None, _chase_diversity_order, is_wagner=True, fails_by_rank=True, is_scale_free=True
    ),
    uses_distance=True,
    refusal=_refusal,
)
GMD = Algorithm(
    "gmd",
    "generalised minimum distance",
    Gmd,
    claims=Claims(None, full_diversity, is_wagner=True, fails_by_rank=True, is_scale_free=True),
    uses_distance=True,
    refusal=_refusal,
)
