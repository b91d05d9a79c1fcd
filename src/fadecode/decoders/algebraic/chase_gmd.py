"""Chase's second algorithm (1972), and Forney's generalised minimum distance decoding (1966).

Both run the hard decoder on test patterns over the weakest bits, and keep the likeliest codeword.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fadecode.codes.families.reed_solomon import ReedSolomon
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algebraic.bounded_distance import hard_plan
from fadecode.decoders.algebraic.reed_solomon import (
    CheckedGmd,
    SymbolGmd,
    has_symbols,
    symbols_plan,
)
from fadecode.decoders.algorithm import Algorithm, Argument
from fadecode.decoders.ordered.wagner import one_check_or_none
from fadecode.decoders.plan import Claims, Plan, designed_diversity, too_long
from fadecode.decoders.search import NO_RELIABILITY, Decoded, DecodedBuffer
from fadecode.numerics.buffers import Buffer, PerThread
from fadecode.numerics.elimination import Ranking, is_unbeatable, rank_lane
from fadecode.numerics.jit import Array, kernel

# The ranks to flip, and how many of the weakest bits count as erased (-1 if none is).
Trial = tuple[list[int], int]


class _Batch(NamedTuple):
    bits: Array
    reliability: Array
    weakest: Array  # (lanes, ranks): positions
    best: Array  # (lanes,): the least cost so far
    out: Decoded


class _Trials(ABC):
    def __init__(self, code: LinearCode, ranked: int, hard: Plan) -> None:
        self._code = code
        self._hard = hard.build()
        self._distances = ((code.inner or code).d_min, code.distance_bounds[0])
        self._ranked = max(ranked, *self._distances)
        self._work = PerThread(lambda: (Ranking.empty(code.n), np.empty(code.n, np.uint8)))
        self._weakest = Buffer(np.int64)
        self._tests = Buffer(np.uint8)
        self._candidates = DecodedBuffer()

    @abstractmethod
    def trials(self) -> Iterator[Trial]: ...

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        np.copyto(out.words, bits)
        out.found[:] = self._code.passes(bits)
        out.work[:] = out.found
        n, count = bits.shape
        work = self._work.space
        lanes = np.flatnonzero(out.found == 0)
        batch = _Batch(
            bits, reliability, self._weakest(count, self._ranked), np.full(count, np.inf), out
        )
        _rank(reliability, lanes, work[0], batch.weakest)
        for ranks, erased in self.trials():
            if not lanes.size:
                break
            tests = self._tests(n, lanes.size)
            candidates = self._candidates.like(tests)
            _flip_ranks(bits, lanes, batch.weakest, np.array(ranks, np.int64), tests)
            self._hard(tests, NO_RELIABILITY, candidates)
            lanes = lanes[: _keep_cheapest(batch, lanes, candidates, erased, self._distances, work)]


class Chase(_Trials):
    def __init__(self, code: LinearCode, bits: int, hard: Plan) -> None:
        self._bits = min(bits, code.n)
        super().__init__(code, self._bits, hard)

    def trials(self) -> Iterator[Trial]:
        for pattern in range(2**self._bits):
            yield [rank for rank in range(self._bits) if pattern >> rank & 1], -1


class Gmd(_Trials):
    """Erase d - 1, d - 3, ... bits. Of a filling and its opposite, one is at most half wrong."""

    def __init__(self, code: LinearCode, hard: Plan) -> None:
        super().__init__(code, 0, hard)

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
    candidates: Decoded,
    erased: int,
    distances: tuple[int, int],
    work: tuple[Ranking, Array],
) -> int:
    """Moves the lanes that could still improve to the front of `lanes`, and counts them."""
    bits, reliability, weakest, best, out = batch
    distance, proved = distances
    values = work[0].values
    flipped = work[1]
    still_open = 0
    for j in range(lanes.size):
        lane = lanes[still_open] = lanes[j]
        still_open += 1
        out.work[lane] += 1
        if not candidates.found[j]:
            continue
        cost = 0.0
        errors = 0
        for i in range(len(bits)):
            values[i] = reliability[i, lane]
            flipped[i] = candidates.words[i, j] ^ bits[i, lane]
            cost += values[i] * flipped[i]
            errors += flipped[i]
        for rank in range(erased):
            errors -= flipped[weakest[lane, rank]]
        if cost < best[lane] and (erased < 0 or 2 * errors + erased < distance):
            best[lane] = cost
            out.found[lane] = 1
            for i in range(len(bits)):
                out.words[i, lane] = candidates.words[i, j]
            still_open -= is_unbeatable(Ranking(values, weakest[lane]), flipped, proved)
    return still_open


def _chase_plan(code: LinearCode, bits: int) -> Plan:
    if short_cut := one_check_or_none(code):
        return short_cut
    hard = hard_plan(code)
    build = partial(Chase, code, bits, hard)
    if has_symbols(code):
        return Plan("Chase on symbols", build, Claims(is_scale_free=True), form=hard.form)
    if code.inner:
        return Plan("Chase", build, Claims(is_scale_free=True), hard.refusal, on_inner=True)
    claims = replace(_CLAIMS, diversity_order=partial(_chase_diversity_order, bits))
    return Plan("Chase", build, claims, too_long(code) or hard.refusal, uses_distance=True)


def _chase_diversity_order(bits: int, code: LinearCode) -> int | None:
    beyond_reach = (code.d_min + 1) // 2 + bits
    if beyond_reach <= code.d_min:
        return beyond_reach
    return code.known_distance and min(code.known_distance, beyond_reach)


def gmd_plan(code: LinearCode) -> Plan:
    if short_cut := one_check_or_none(code):
        return short_cut
    if isinstance(code.inner, ReedSolomon):
        return Plan("Reed-Solomon GMD", partial(CheckedGmd, code, code.inner), on_inner=True)
    if has_symbols(code):
        return symbols_plan(code, "Reed-Solomon GMD", SymbolGmd, Claims())
    hard = hard_plan(code)
    build = partial(Gmd, code, hard)
    claims = Claims(is_scale_free=True) if code.inner else _CLAIMS
    return Plan("GMD", build, claims, too_long(code) or hard.refusal, uses_distance=True)


_CLAIMS = Claims(diversity_order=designed_diversity, fails_by_rank=True, is_scale_free=True)
CHASE = Algorithm(
    "chase",
    "Chase-II on the BITS weakest bits",
    _chase_plan,
    (Argument("BITS", range(1, 21)),),
    (":3",),
    accepts_in_c=True,
)
GMD = Algorithm("gmd", "generalised minimum distance", gmd_plan, accepts_in_c=True)
