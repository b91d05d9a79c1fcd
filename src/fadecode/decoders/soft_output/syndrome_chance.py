"""The chance of received words' syndromes, given their bits' log-odds.

That is the sum of P(c) over all codewords. It is exact on a small trellis. On a long sparse graph
each check counts alone, as in Gallager's lemma (1962). Otherwise it is the chance of the word that
the decoder found, with the other codewords at random.
"""

from typing import Any

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import TannerGraph
from fadecode.decoders.batching import decode_words
from fadecode.decoders.ordered.osd import OrderedSearch
from fadecode.decoders.search import Search
from fadecode.decoders.soft_output.exact import exact_competitors
from fadecode.decoders.soft_output.random_code import (
    log_chance,
    log_density,
    odds_against,
    random_competitors,
)

_CHEAP_TRELLIS = 1 << 19  # branches
_LONG = 256  # bits; beyond it, words that the decoder gives up on are too dear to search
_MOST_BRANCHES = 1 << 26  # of all the words that are used


class SyndromeChance:
    """Holds an even sample of the lanes of `bits`: those at `chosen`."""

    def __init__(self, code: LinearCode, search: Search, bits: Array, log_odds: Array) -> None:
        self._code = code
        exact = exact_competitors(code)
        self._exact = exact if exact and exact.branches <= _CHEAP_TRELLIS else None
        count = min(bits.shape[1], _MOST_BRANCHES // (self._exact.branches if self._exact else 1))
        self.chosen = np.arange(count) * bits.shape[1] // max(count, 1)
        bits = np.take(bits, self.chosen, axis=1)
        self.failures = np.count_nonzero(~code.is_codeword(bits.T))
        self._checks = None if self._exact or code.n <= _LONG else _sparse_checks(code)
        self._bits = bits
        if self._checks is None:
            self._words = _nearby_codewords(code, search, bits, np.take(log_odds, self.chosen, 1))

    def __call__(self, log_odds: Array) -> Array:
        """log of each syndrome's chance over a random word's, for the lanes that are held."""
        if self._checks is not None:
            return self._by_checks(log_odds)
        against = odds_against(self._bits, log_odds, self._words)
        others = self._exact(against) if self._exact else random_competitors(self._code, against)
        return np.asarray(log_chance(against) + np.logaddexp(0, others) - log_density(self._code))

    def _by_checks(self, log_odds: Array) -> Array:
        checks: Any = self._checks
        biases = np.exp(checks @ np.log(np.maximum(np.tanh(log_odds / 2), 1e-300)))
        holds = np.where(checks @ self._bits % 2, -biases, biases)
        chances = np.log(np.maximum(1 + holds, 1e-12)).sum(axis=0)
        # A wrong bit fails all of its checks, which would count the same evidence that often.
        repeats = max(checks.nnz / self._code.n, 1)
        return np.asarray(chances / repeats)


def _sparse_checks(code: LinearCode) -> Any:
    """The checks of its graph on the bits sent, if it has a graph with no bit erased."""
    from scipy.sparse import csr_array

    graph = code.offers(TannerGraph)
    if graph is None or graph.matching.erased.size or graph.matching.parities:
        return None
    rows = graph.checks
    checks = csr_array(
        (np.ones(rows.columns.size), rows.columns, rows.starts), (rows.height, rows.width)
    )
    is_first = np.isin(np.arange(code.n), np.unique(graph.matching.source, return_index=True)[1])
    return csr_array(checks[:, graph.matching.source] * is_first)


def _nearby_codewords(code: LinearCode, search: Search, bits: Array, log_odds: Array) -> Array:
    """The decoder's words; where it gives up, others to take the sum from."""
    words, found, *_ = decode_words(search, code.n, bits.T, log_odds.T, "log_odds")
    failed = ~found
    if code.n > _LONG:
        words[failed] = code.encode(code.message(words[failed]))
    elif failed.any():
        finish = OrderedSearch(code, 1)
        words[failed] = decode_words(
            finish, code.n, bits.T[failed], log_odds.T[failed], "log_odds"
        ).words
    return np.ascontiguousarray(words.T)
