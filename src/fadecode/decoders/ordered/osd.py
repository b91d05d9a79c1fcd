"""Ordered-statistics decoding (Fossorier and Lin, 1995), in the syndrome domain.

The weakest independent columns of H become pivots; the other k bits are the most reliable basis.
Reprocessing flips a few basis bits, and the pivots follow. Test patterns are tried by rising weight
and cost (the correlation discrepancy), and skipped only when a bound proves that they cannot win.
With no limit on the order, this is therefore exact maximum likelihood.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy import uint64

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algorithm import Algorithm, Argument
from fadecode.decoders.ordered.wagner import one_check_or_none
from fadecode.decoders.plan import Claims, Plan, full_diversity, too_long
from fadecode.decoders.random_code import log_chance, log_density, odds_against
from fadecode.decoders.search import Decoded
from fadecode.decoders.syndromes import Checks
from fadecode.numerics.buffers import Buffer, PerThread, aligned
from fadecode.numerics.elimination import (
    Ranking,
    System,
    any_in_lane,
    eliminate,
    is_unbeatable,
    rank_lane,
)
from fadecode.numerics.fastmath import exp_minus
from fadecode.numerics.jit import Array, Scalar, inline, kernel, lowest_one, subroutine
from fadecode.numerics.vectors import load, mask_bits, ones_in_lanes

_MARGINS = (12.0, 12.0, 12.0, 7.0, 5.0)  # by the order: higher ones have more competitors to price


class _Limits(NamedTuple):
    order: int
    distance: int
    costliest: float  # candidates that cost this much or more are ignored
    budget: int  # of candidates a word
    margin: float = 0.0  # competitors that cost less than this more than the best are summed


class _MostReliableBasis(NamedTuple):
    """One word's bits: the pivots by their row, and the basis by rising cost."""

    pivot_cost: Array
    pivot_at: Array
    byte_costs: Array  # (rows / 8, 256): of every pattern on each eight pivots
    kept_sums: Array  # running costs of the pivots that the first candidate keeps
    pivot_sums: Array  # and of all pivots: the least that so many flips can cost
    cost: Array
    at: Array
    sums: Array
    effects: Array  # (k + 1, words): the pivots that follow each basis bit, and then the syndrome
    leading: Array  # the first word of each of those, side by side


class _Pattern(NamedTuple):
    """The set of basis bits in hand, by depth, and the best set so far."""

    chosen: Array
    spent: Array
    partial: Array  # (depth, words): the pivots that flip
    best: Array
    flipped: Array  # (n,): the bits that the best set changes
    counts: Array  # the odds of each number of errors in the basis


class _State(NamedTuple):
    best: float  # its cost
    competitors: float  # the odds of the other candidates against it
    left: int  # of the budget


class _Space(NamedTuple):
    ranking: Ranking
    system: System
    basis: _MostReliableBasis
    trial: _Pattern


def _space(n: int, k: int, words: int) -> _Space:
    def floats() -> Array:
        return np.zeros(n + 8)

    def indices() -> Array:
        return np.zeros(n + 8, np.int64)

    effects, partial = (aligned((k + 2, words), uint64) for _ in range(2))
    basis = _MostReliableBasis(
        pivot_cost=floats(),
        pivot_at=indices(),
        byte_costs=np.zeros((-(-(n - k) // 8), 256)),
        kept_sums=floats(),
        pivot_sums=floats(),
        cost=floats(),
        at=indices(),
        sums=floats(),
        effects=effects[: k + 1],
        leading=aligned((k + 1,), uint64),
    )
    trial = _Pattern(indices(), floats(), partial, indices(), np.zeros(n, np.uint8), floats())
    return _Space(Ranking.empty(n), System.empty(words, n), basis, trial)


class OrderedSearch:
    def __init__(
        self, code: LinearCode, order: int, costliest: float = np.inf, budget: int = 2**62
    ) -> None:
        """It gives up on a word that costs `costliest`, or takes over `budget` candidates."""
        self._checks = Checks(code.H)
        self._density = log_density(code)
        self._competitors = Buffer(np.float64)
        proved = code.distance_bounds[0]  # a user's figure is no proof
        self.limits = _Limits(min(order, code.k), proved, float(costliest), budget)
        self._work = PerThread(lambda: _space(code.n, code.k, len(self._checks.columns)))

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        """Its competitors are the other candidates, and at random the patterns left untried."""
        np.copyto(out.words, bits)
        limits = self.limits
        if out.competitors.size:
            limits = limits._replace(margin=_MARGINS[min(limits.order, len(_MARGINS) - 1)])
        checks = self._checks
        tried = self._competitors(2, bits.shape[1])
        syndromes = checks.syndromes(bits)
        _decode_ordered(
            checks.columns, syndromes, reliability, limits, self._work.space, tried, out
        )
        if out.competitors.size:
            own = log_chance(odds_against(bits, reliability, out.words))
            with np.errstate(divide="ignore", invalid="ignore"):
                seen, untried = np.log(tried)
                out.competitors[:] = np.logaddexp(seen, self._density + untried - own)


@kernel
def _decode_ordered(
    columns: Array,
    syndrome: Array,
    reliability: Array,
    limits: _Limits,
    space: _Space,
    competitors: Array,
    out: Decoded,
) -> None:
    ranking, system, basis, trial = space
    n, lanes = out.words.shape
    margin = limits.margin
    rows = n + 1 - len(basis.effects)
    for lane in range(lanes):
        competitors[0, lane] = competitors[1, lane] = np.nan
        out.found[lane] = 1
        out.work[lane] = 1
        if not any_in_lane(syndrome, lane):
            continue
        rank_lane(reliability, lane, n, ranking)
        eliminate(columns, ranking.order, syndrome, lane, system)
        wrong, cost = _find_basis(ranking, system, basis)
        _mark(0, basis, trial)
        state = _State(min(cost, limits.costliest), 0.0, limits.budget)
        improved = cost < limits.costliest
        for size in range(1, limits.order + 1):
            if basis.sums[size] >= state.best + margin or state.left < 0:
                break
            if improved and is_unbeatable(ranking, trial.flipped, limits.distance, margin):
                break
            if size == 1:
                _tabulate(basis, rows)
            # To differ from the first candidate in d bits, this many more pivots must flip.
            floor = basis.kept_sums[min(max(limits.distance - wrong - size, 0), rows - wrong)]
            after = _reprocess(size, state, floor, margin, basis, trial)
            improved = after.best < state.best
            state = after
            if improved:
                _mark(size, basis, trial)
        out.found[lane] = state.best < limits.costliest and state.left >= 0
        out.work[lane] += limits.budget - state.left
        if out.found[lane]:
            for i in range(n):
                out.words[i, lane] ^= trial.flipped[i]
        competitors[0, lane] = state.competitors
        if margin >= 1:
            competitors[1, lane] = _chance_of_more(
                limits.order, basis.cost[: n - rows], trial.counts
            )


@inline
def _chance_of_more(errors: int, log_odds: Array, counts: Array) -> float:
    more = 0.0
    counts[0] = 1.0
    for j in range(errors):
        counts[j + 1] = 0
    for value in log_odds:
        odds = exp_minus(np.float32(value))
        wrong = odds / (1 + odds)
        more += counts[errors] * wrong
        for j in range(errors, 0, -1):
            counts[j] += (counts[j - 1] - counts[j]) * wrong
        counts[0] *= 1 - wrong
    return more


@inline
def _find_basis(ranking: Ranking, system: System, basis: _MostReliableBasis) -> tuple[int, float]:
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
                basis.effects[k, word] = system.columns[word, j]
            basis.leading[k] = system.columns[0, j]
            k += 1
        else:
            basis.pivot_cost[row] = value
            basis.pivot_at[row] = position
            flips: Scalar = np.int64(system.columns[row >> 6, n] >> uint64(row & 63)) & 1
            cost += value * flips
            basis.pivot_sums[j - k + 1] = basis.pivot_sums[j - k] + value
            basis.kept_sums[kept + 1] = basis.kept_sums[kept] + value
            kept += 1 - flips
    for word in range(len(system.columns)):
        basis.effects[k, word] = system.columns[word, n]
    return n - k - kept, cost


@inline
def _tabulate(basis: _MostReliableBasis, rows: int) -> None:
    for row in range(rows):
        table = basis.byte_costs[row >> 3]
        known = 1 << (row & 7)
        cost = basis.pivot_cost[row]
        doubled = table[known:]
        for pattern in range(known):
            doubled[pattern] = table[pattern] + cost


@subroutine
def _reprocess(
    size: int,
    state: _State,
    floor: float,
    margin: float,
    basis: _MostReliableBasis,
    trial: _Pattern,
) -> _State:
    """Depth-first over sets of `size` basis bits."""
    best, competitors, left = state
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
    too_many = _too_many(basis, size, best + margin)
    while depth >= 0 and left >= 0:
        first = chosen[depth]
        needed = size - depth
        if needed == 1:
            while first < k and spent[depth] + basis.cost[first] + floor < best + margin:
                # Nearly all candidates flip too many pivots to win, which a count shows at once.
                ones = ones_in_lanes(load(basis.leading, first) ^ partial[depth, 0])
                light = uint64(mask_bits(ones < too_many) & (1 << min(k - first, 8)) - 1)
                while light:
                    last = first + lowest_one(light)
                    light = light & light - uint64(1)
                    cost = spent[depth] + basis.cost[last]
                    cost += _pivot_cost(partial[depth], effects[last], basis.byte_costs)
                    if best <= cost < best + margin:
                        competitors += math.exp(best - cost)
                    elif cost < best:
                        competitors = (
                            (competitors + 1) * math.exp(cost - best)
                            if best < cost + margin
                            else 0.0
                        )
                        best = cost
                        chosen[depth] = last
                        too_many = _too_many(basis, size, best + margin)
                        for i in range(size):
                            trial.best[i] = chosen[i]
                left = left - min(k - first, 8)
                first = first + 8
        elif (
            first + needed <= k
            and spent[depth] + (sums[first + needed] - sums[first]) + floor < best + margin
        ):
            for word in range(words):
                partial[depth + 1, word] = partial[depth, word] ^ effects[first, word]
            spent[depth + 1] = spent[depth] + basis.cost[first]
            chosen[depth + 1] = first + 1
            depth += 1
            continue
        depth -= 1
        chosen[max(depth, 0)] += 1
    return _State(best, competitors, left)


@inline
def _too_many(basis: _MostReliableBasis, size: int, best: float) -> int:
    """The fewest pivots that a set of `size` basis bits cannot afford to flip."""
    count = 0
    rows = basis.pivot_sums.size - 8 - (len(basis.effects) - 1)
    while count <= rows and basis.sums[size] + basis.pivot_sums[count] < best:
        count += 1
    return count


@inline
def _pivot_cost(partial: Array, effect: Array, byte_costs: Array) -> float:
    cost = 0.0
    for word in range(partial.size):
        pattern = partial[word] ^ effect[word]
        for byte in range(8 * word, min(8 * word + 8, len(byte_costs))):
            cost += byte_costs[uint64(byte), pattern & uint64(255)]
            pattern >>= uint64(8)
    return cost


@subroutine
def _mark(size: int, basis: _MostReliableBasis, trial: _Pattern) -> None:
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
    diversity_order=full_diversity, fails_by_rank=True, finds_a_codeword=True, is_scale_free=True
)


def _plan(code: LinearCode, order: int) -> Plan:
    build = partial(OrderedSearch, code, order)
    return one_check_or_none(code) or Plan(
        "OSD", build, CLAIMS, too_long(code), gives_competitors=True
    )


OSD = Algorithm(
    "osd", "ordered statistics", _plan, (Argument("ORDER", range(10**9 + 1)),), (":0", ":2")
)
