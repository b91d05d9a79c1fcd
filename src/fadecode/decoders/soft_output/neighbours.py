"""The odds of a word's competitors, by a search around it on its most reliable basis.

Each pattern on the basis gives one other codeword. The likeliest patterns are tried, and their
codewords are summed. For the rest, the pivots are taken to follow at random; but only those pivots
that the pattern's columns can reach. So a check on known bits counts for nothing, and in a deep
fade the checks count by their rank on the faded bits.

The patterns form a tree: a child adds a bit that is weaker than all of its parent's. A node is
opened if its descendants are expected to matter, by a threshold that falls from round to round.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.ordered.basis import (
    MostReliableBasis,
    affordable,
    find_basis,
    pivots_cost,
    tabulate_pivots,
)
from fadecode.decoders.syndromes import Checks
from fadecode.numerics.buffers import PerThread
from fadecode.numerics.elimination import Ranking, System, eliminate
from fadecode.numerics.jit import Array, inline, kernel, lowest_one, subroutine

_PATTERNS = 3000  # that a round may try
_ROUND_FACTOR = 32
_DEEPEST = 16
_NOT_WANTED = np.empty((0, 0))
_POSITION_BITS = 20
_DEAREST = 600.0  # odds beyond e^600 either way are taken as that


class _Tree(NamedTuple):
    odds: Array  # of flipping each basis bit
    descendants: Array  # the odds of all patterns whose top bit it is, but the bit alone
    pivot_odds: Array  # their pivots' mean odds
    refund: Array  # (1,): the sum of the pivots' costs that are negative
    reached: Array  # (words,)
    by_bit: Array  # (n,), or empty: the odds of the codewords seen that change each bit
    # By depth:
    chosen: Array
    spent: Array
    weight: Array
    partial: Array  # (depth, words): the pivots that flip


class _Space(NamedTuple):
    ranking: Ranking
    system: System
    basis: MostReliableBasis
    tree: _Tree


def _space(n: int, k: int, words: int) -> _Space:
    odds, descendants, pivot_odds = np.zeros((3, k))
    spent, weight = np.zeros((2, _DEEPEST + 1))
    tree = _Tree(
        odds=odds,
        descendants=descendants,
        pivot_odds=pivot_odds,
        refund=np.zeros(1),
        reached=np.zeros(words, uint64),
        by_bit=np.zeros(0),
        chosen=np.zeros(_DEEPEST + 1, np.int64),
        spent=spent,
        weight=weight,
        partial=np.zeros((_DEEPEST + 1, words), uint64),
    )
    return _Space(
        Ranking.empty(n), System.empty(words, n), MostReliableBasis.empty(n, k, words), tree
    )


def elimination_work(code: LinearCode) -> int:
    """In operations on 64 bits, for each word."""
    checks = code.n - code.k
    return checks * -(-checks // 64) * code.n


class Neighbours:
    def __init__(self, checks: Array) -> None:
        """`checks` is a parity-check matrix of full rank."""
        rows, n = checks.shape
        self._columns = Checks(checks).columns
        self._no_syndrome = np.zeros((len(self._columns), 1), uint64)
        self._work = PerThread(lambda: _space(n, n - rows, len(self._columns)))

    def odds(self, against: Array, negligible: Array, by_bit: Array = _NOT_WANTED) -> Array:
        """(2, lanes): the odds of the codewords that it saw, and those expected of the others.

        `by_bit`, (n, lanes), gets the odds of those seen that change each bit.
        """
        rows = np.ascontiguousarray(against.T.clip(-_DEAREST, _DEAREST), np.float64)
        # A position in the last bits breaks ties, so that any sort gives the same order.
        keys = (rows + 2 * _DEAREST).view(np.int64) >> _POSITION_BITS << _POSITION_BITS
        orders = np.sort(keys | np.arange(len(against))) & (1 << _POSITION_BITS) - 1
        out = np.empty((2, len(rows)))
        space = self._work.space
        space = space._replace(tree=space.tree._replace(by_bit=np.empty(len(by_bit))))
        _sum_up(self._columns, self._no_syndrome, rows, orders, negligible, space, out, by_bit)
        return out


@kernel
def _sum_up(
    columns: Array,
    no_syndrome: Array,
    against: Array,
    orders: Array,
    negligible: Array,
    space: _Space,
    out: Array,
    by_bit: Array,
) -> None:
    _, system, basis, tree = space
    for word in range(len(against)):
        eliminate(columns, orders[word], no_syndrome, 0, system)
        find_basis(Ranking(against[word], orders[word]), system, basis)
        tree.refund[0] = 0
        for cost in basis.pivot_cost:
            tree.refund[0] += min(cost, 0)
        tabulate_pivots(basis, -math.log(negligible[word] / 100) - tree.refund[0])
        unseen = _weigh_basis(basis, tree)
        seen = 0.0
        threshold = unseen
        enough = negligible[word]
        while True:
            threshold = min(threshold, unseen) / _ROUND_FACTOR
            dearest = -math.log(enough / 100)
            seen, unseen, tried = _explore(threshold, dearest, basis, tree)
            enough = max(0 if by_bit.size else seen / 10, negligible[word])
            if 4 * tried > _PATTERNS or unseen <= enough or threshold < 1e-300:
                break
        out[0, word] = seen
        out[1, word] = unseen
        for i in range(tree.by_bit.size):
            by_bit[i, word] = tree.by_bit[i]


@inline
def _weigh_basis(basis: MostReliableBasis, tree: _Tree) -> float:
    """Gives the expected odds of all patterns of two bits or more."""
    for word in range(tree.reached.size):
        tree.reached[word] = 0
    pivot_odds = 1.0
    any_weaker = 0.0
    total = 0.0
    for bit in range(tree.odds.size):
        for word in range(tree.reached.size):
            new = basis.effects[bit, word] & ~tree.reached[word]
            tree.reached[word] |= new
            while new:
                cost = basis.pivot_cost[64 * word + lowest_one(new)]
                pivot_odds = min(pivot_odds * (1 + math.exp(-cost)) / 2, 1e200)
                new &= new - uint64(1)
        odds = tree.odds[bit] = math.exp(-basis.cost[bit])
        tree.descendants[bit] = min(odds * any_weaker, 1e100)
        tree.pivot_odds[bit] = pivot_odds
        total += tree.descendants[bit] * pivot_odds
        any_weaker = min(any_weaker + odds + odds * any_weaker, 1e40)
    return total


@subroutine
def _explore(
    threshold: float, dearest: float, basis: MostReliableBasis, tree: _Tree
) -> tuple[float, float, int]:
    """Depth-first. Gives the odds seen and unseen, and the number of patterns tried."""
    chosen, spent, weight, partial = tree[6:]
    k = tree.odds.size
    weight[0] = 1
    chosen[0] = 0
    for i in range(tree.by_bit.size):
        tree.by_bit[i] = 0
    depth = k - k  # as a literal, the compiler would make a second copy of what takes it
    seen = _children(depth, k, dearest, basis, tree)
    unseen = 0.0
    tried = k
    while depth >= 0:
        bit = chosen[depth]
        if bit == (chosen[depth - 1] if depth else k):
            depth -= 1
            chosen[max(depth, 0)] += 1
            continue
        expected = weight[depth] * tree.descendants[bit] * tree.pivot_odds[chosen[0]]
        if expected <= threshold or tried > _PATTERNS or depth == _DEEPEST:
            unseen += expected
            chosen[depth] += 1
            continue
        for word in range(partial.shape[1]):
            partial[depth + 1, word] = partial[depth, word] ^ basis.effects[bit, word]
        spent[depth + 1] = spent[depth] + basis.cost[bit]
        weight[depth + 1] = weight[depth] * tree.odds[bit]
        depth += 1
        chosen[depth] = 0
        seen += _children(depth, bit, dearest, basis, tree)
        tried += bit
    return seen, unseen, tried


@inline
def _children(
    depth: int, count: int, dearest: float, basis: MostReliableBasis, tree: _Tree
) -> float:
    """The odds of the codewords that add one of the `count` weakest basis bits to a pattern."""
    spent = tree.spent[depth]
    partial = tree.partial[depth]
    total = 0.0
    for first in range(0, count, 8):
        allowed = dearest - spent - basis.cost[first] - tree.refund[0]
        if allowed < 0:
            break
        light = affordable(partial, first, allowed, basis) & uint64(
            (1 << min(count - first, 8)) - 1
        )
        while light:
            bit = first + lowest_one(light)
            light &= light - uint64(1)
            cost = spent + basis.cost[bit]
            cost += pivots_cost(partial, basis.effects[bit], basis.byte_costs)
            if cost < dearest:
                odds = math.exp(min(-cost, _DEAREST))
                total += odds
                if tree.by_bit.size:
                    _add_to_its_bits(odds, depth, bit, basis, tree)
    return total


@inline
def _add_to_its_bits(
    odds: float, depth: int, bit: int, basis: MostReliableBasis, tree: _Tree
) -> None:
    tree.by_bit[basis.at[bit]] += odds
    for earlier in tree.chosen[:depth]:
        tree.by_bit[basis.at[earlier]] += odds
    for word in range(tree.reached.size):
        pivots = tree.partial[depth, word] ^ basis.effects[bit, word]
        while pivots:
            tree.by_bit[basis.pivot_at[64 * word + lowest_one(pivots)]] += odds
            pivots &= pivots - uint64(1)
