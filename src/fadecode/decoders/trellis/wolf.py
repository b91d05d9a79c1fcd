"""Maximum likelihood on the syndrome trellis (Wolf, 1978), for small n - k.

Its time is fixed, so it takes the few words on which ordered statistics run long. It breaks ties
as they do: by the fewest basis bits, and then by the weakest.
"""

import math

import numpy as np

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.ordered.osd import OrderedSearch
from fadecode.decoders.search import Decoded
from fadecode.decoders.syndromes import Checks
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.elimination import Ranking, System, eliminate, rank_lane
from fadecode.numerics.jit import Array, inline, kernel

_DIGITS = 46  # binary ones, of the dearest pivot that the first candidate flips
_UNIT = 32  # of a cost; what is left over counts basis bits


class OrderedThenWolf:
    def __init__(self, code: LinearCode) -> None:
        self._states = 2 ** (code.n - code.k)
        budget = self._states * code.n // 8  # candidates that take as long as the trellis
        self._ordered = OrderedSearch(code, code.k, budget=budget)
        self._checks = Checks(code.H)
        self._least = Buffer(np.int64)

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        self._ordered(bits, reliability, out)
        if (lanes := np.flatnonzero(out.found == 0)).size:
            n = len(bits)
            work = Ranking.empty(n), System.empty(1, n), self._least(self._states)
            syndromes = self._checks.syndromes(bits)
            _cheapest_paths(self._checks.columns, syndromes, lanes, reliability, *work, out.words)
            out.found[lanes] = 1
            out.work[lanes] += self._states


@kernel
def _cheapest_paths(
    columns: Array,
    syndromes: Array,
    lanes: Array,
    reliability: Array,
    ranking: Ranking,
    system: System,
    least: Array,
    out: Array,
) -> None:
    """A state says which pivots flip, and `least` is the cost of explaining it."""
    order = ranking.order
    rows = system.pivot_row
    effects = system.columns[0].view(np.int64)
    for lane in lanes:
        rank_lane(reliability, lane, order.size, ranking)
        eliminate(columns, order, syndromes, lane, system)
        target = effects[order.size]
        costs = ranking.values
        _make_whole(ranking, rows, target)
        for state in range(least.size):
            least[state] = 1 << 62 if state else 0
        for j in range(order.size):
            effect = effects[j]
            cost = np.int64(costs[order[j]]) * _UNIT + (rows[j] < 0)
            for state in range(least.size):
                least[state] = min(least[state], least[np.uint64(state ^ effect)] + cost)
        for j in range(order.size):
            cost = np.int64(costs[order[j]]) * _UNIT + 1
            if rows[j] < 0 and least[target ^ effects[j]] + cost == least[target]:
                out[order[j], lane] ^= 1
                target ^= effects[j]
        for j in range(order.size):
            out[order[j], lane] ^= rows[j] >= 0 and target & effects[j] != 0


@inline
def _make_whole(ranking: Ranking, rows: Array, target: int) -> None:
    """Scale the costs to whole numbers, whose sums are exact. The best word costs 2^45 or more."""
    costs, order = ranking
    dearest = 0.0
    for j in range(order.size):
        if rows[j] >= 0 and target >> rows[j] & 1:
            dearest = costs[order[j]]
    shift = _DIGITS - math.frexp(dearest)[1]
    for i in range(costs.size):
        costs[i] = np.ceil(min(math.ldexp(costs[i], shift), _UNIT * 2.0**_DIGITS))
