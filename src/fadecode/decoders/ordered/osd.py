"""Ordered-statistics decoding (Fossorier and Lin, 1995), in the syndrome domain.

Reprocessing flips a few bits of the most reliable basis. Test patterns are tried by rising weight
and cost (the correlation discrepancy), and skipped only when a bound proves that they cannot win.
With no limit on the order, this is therefore exact maximum likelihood.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy import uint64

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algorithm import Algorithm, Argument
from fadecode.decoders.ordered.basis import (
    MostReliableBasis,
    affordable,
    find_basis,
    pivots_cost,
    tabulate_pivots,
)
from fadecode.decoders.ordered.wagner import one_check_or_none
from fadecode.decoders.plan import Claims, Plan, full_diversity, too_long
from fadecode.decoders.search import Decoded
from fadecode.decoders.syndromes import Checks
from fadecode.numerics.buffers import PerThread, aligned
from fadecode.numerics.elimination import (
    Ranking,
    System,
    any_in_lane,
    eliminate,
    is_unbeatable,
    rank_lane,
)
from fadecode.numerics.jit import Array, kernel, lowest_one, subroutine


class _Limits(NamedTuple):
    order: int
    distance: int
    costliest: float  # candidates that cost this much or more are ignored
    budget: int  # of candidates a word


class _Pattern(NamedTuple):
    """The set of basis bits in hand, by depth, and the best set so far."""

    chosen: Array
    spent: Array
    partial: Array  # (depth, words): the pivots that flip
    best: Array
    flipped: Array  # (n,): the bits that the best set changes


class _State(NamedTuple):
    best: float  # its cost
    left: int  # of the budget


class _Space(NamedTuple):
    ranking: Ranking
    system: System
    basis: MostReliableBasis
    trial: _Pattern


def _space(n: int, k: int, words: int) -> _Space:
    chosen, best = np.zeros((2, k + 1), np.int64)
    partial_sums = aligned((k + 1, words), uint64)
    trial = _Pattern(chosen, np.zeros(k + 1), partial_sums, best, np.zeros(n, np.uint8))
    basis = MostReliableBasis.empty(n, k, words)
    return _Space(Ranking.empty(n), System.empty(words, n), basis, trial)


class OrderedSearch:
    def __init__(
        self, code: LinearCode, order: int, costliest: float = np.inf, budget: int = 2**62
    ) -> None:
        """It gives up on a word that costs `costliest`, or takes over `budget` candidates."""
        self._checks = Checks(code.H)
        proved = code.distance_bounds[0]  # a user's figure is no proof
        self.limits = _Limits(min(order, code.k), proved, float(costliest), budget)
        self._work = PerThread(lambda: _space(code.n, code.k, len(self._checks.columns)))

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        np.copyto(out.words, bits)
        syndromes = self._checks.syndromes(bits)
        space = self._work.space
        _decode_ordered(self._checks.columns, syndromes, reliability, self.limits, space, out)


@kernel
def _decode_ordered(
    columns: Array,
    syndrome: Array,
    reliability: Array,
    limits: _Limits,
    space: _Space,
    out: Decoded,
) -> None:
    ranking, system, basis, trial = space
    n, lanes = out.words.shape
    rows = n + 1 - len(basis.effects)
    for lane in range(lanes):
        out.found[lane] = 1
        out.work[lane] = 1
        if not any_in_lane(syndrome, lane):
            continue
        rank_lane(reliability, lane, n, ranking)
        eliminate(columns, ranking.order, syndrome, lane, system)
        wrong, cost = find_basis(ranking, system, basis)
        _mark(0, basis, trial)
        state = _State(min(cost, limits.costliest), limits.budget)
        improved = cost < limits.costliest
        for size in range(1, limits.order + 1):
            if basis.sums[size] >= state.best or state.left < 0:
                break
            if improved and is_unbeatable(ranking, trial.flipped, limits.distance):
                break
            if size == 1:
                tabulate_pivots(basis, state.best)
            # To differ from the first candidate in d bits, this many more pivots must flip.
            floor = basis.kept_sums[min(max(limits.distance - wrong - size, 0), rows - wrong)]
            after = _reprocess(size, state, floor, basis, trial)
            improved = after.best < state.best
            state = after
            if improved:
                _mark(size, basis, trial)
        out.found[lane] = state.best < limits.costliest and state.left >= 0
        out.work[lane] += limits.budget - state.left
        if out.found[lane]:
            for i in range(n):
                out.words[i, lane] ^= trial.flipped[i]


@subroutine
def _reprocess(
    size: int,
    state: _State,
    floor: float,
    basis: MostReliableBasis,
    trial: _Pattern,
) -> _State:
    """Depth-first over sets of `size` basis bits."""
    best, left = state
    chosen, spent, partial = trial[:3]
    effects = basis.effects
    sums = basis.sums
    k = len(effects) - 1
    words = effects.shape[1]
    for word in range(words):
        partial[0, word] = effects[k, word]
    depth = 0
    chosen[0] = 0
    spent[0] = 0.0
    while depth >= 0 and left >= 0:
        first = chosen[depth]
        needed = size - depth
        if needed == 1:
            while first < k and spent[depth] + basis.cost[first] + floor < best:
                allowed = best - spent[depth] - basis.cost[first]
                light = affordable(partial[depth], first, allowed, basis)
                light &= uint64((1 << min(k - first, 8)) - 1)
                while light:
                    last = first + lowest_one(light)
                    light = light & light - uint64(1)
                    cost = spent[depth] + basis.cost[last]
                    cost += pivots_cost(partial[depth], effects[last], basis.byte_costs)
                    if cost < best:
                        best = cost
                        chosen[depth] = last
                        for i in range(size):
                            trial.best[i] = chosen[i]
                left = left - min(k - first, 8)
                first = first + 8
        elif (
            first + needed <= k
            and spent[depth] + (sums[first + needed] - sums[first]) + floor < best
        ):
            for word in range(words):
                partial[depth + 1, word] = partial[depth, word] ^ effects[first, word]
            spent[depth + 1] = spent[depth] + basis.cost[first]
            chosen[depth + 1] = first + 1
            depth += 1
            continue
        depth -= 1
        chosen[max(depth, 0)] += 1
    return _State(best, left)


@subroutine
def _mark(size: int, basis: MostReliableBasis, trial: _Pattern) -> None:
    """Mark the bits that the best set of `size` basis bits changes."""
    effects = basis.effects
    flipped = trial.flipped
    for i in range(flipped.size):
        flipped[i] = 0
    for word in range(effects.shape[1]):
        pattern = effects[len(effects) - 1, word]
        for bit in trial.best[:size]:
            flipped[basis.at[bit]] = 1
            pattern ^= effects[bit, word]
        while pattern:
            flipped[basis.pivot_at[64 * word + lowest_one(pattern)]] = 1
            pattern &= pattern - uint64(1)


CLAIMS = Claims(
    diversity_order=full_diversity,
    fills_fades=True,
    fails_by_rank=True,
    finds_a_codeword=True,
    is_scale_free=True,
)


def osd_plan(code: LinearCode, order: int) -> Plan:
    build = partial(OrderedSearch, code, order)
    return one_check_or_none(code) or Plan("OSD", build, CLAIMS, too_long(code))


OSD = Algorithm(
    "osd", "ordered statistics", osd_plan, (Argument("ORDER", range(10**9 + 1)),), (":0", ":2")
)
