"""How far to trust a decoded word, for any search."""

import math
from dataclasses import dataclass

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.plan import Plan
from fadecode.decoders.random_code import log_chance, log_density, odds_against, random_competitors
from fadecode.decoders.search import Decoded, Search
from fadecode.decoders.soft_output.exact import exact_competitors

# Branches of a trellis: few enough to prefer to a search's own estimate, and to afford at all.
_CHEAP_TRELLIS = 1 << 19
_LARGEST_TRELLIS = 1 << 27


@dataclass(frozen=True, eq=False)
class Assessment:
    """Decoded words with a verdict on each, from `Decoder.assess`.

    `words` is (..., n), and holds the hard decisions where `accept=` rejects one. `doubt` is
    the chance that the word found is not the one sent, and is 1 where none was found. `is_exact`
    says whether that sums over all codewords, or is an estimate.

    >>> import fadecode as fc
    >>> found = fc.decoder("ml:accept=0.9", "spc:3").assess_llr([[9, -8, 1], [2, -1, 1]])
    >>> found.confidence.round(3).tolist(), found.accepted.tolist(), found.is_exact
    ([0.999, 0.414], [True, False], True)
    """

    words: Array
    doubt: Array
    accepted: Array
    is_exact: bool

    @property
    def confidence(self) -> Array:
        """The chance that each word found is the one sent: 1 - `doubt`."""
        return np.asarray(1 - self.doubt)


def doubt_from(competitors: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.asarray(1 / (1 + np.exp(-competitors)))


class SoftOutput:
    """A search that always gives the competitors, and finds no word that it must reject."""

    def __init__(
        self, code: LinearCode, plan: Plan, search: Search, accept: float, present: float
    ) -> None:
        self._code = code
        self._search = search
        self._most_doubt = 1 - accept
        self._noise = log_density(code) + math.log((1 - present) / present) if present < 1 else None
        exact = exact_competitors(code)
        limit = _CHEAP_TRELLIS if plan.gives_competitors else _LARGEST_TRELLIS
        self._exact = exact if exact and exact.branches <= limit else None
        self.is_exact = self._exact is not None
        self.is_from_the_search = plan.gives_competitors and not self.is_exact

    def __call__(self, bits: Array, log_odds: Array, out: Decoded) -> None:
        competitors = np.full(bits.shape[1], np.nan)
        wanted = competitors if self.is_from_the_search else competitors[:0]
        self._search(bits, log_odds, out._replace(competitors=wanted))
        competitors[out.found == 0] = np.inf
        if (unknown := np.flatnonzero(np.isnan(competitors))).size:
            part = [
                x if unknown.size == competitors.size else np.take(x, unknown, 1)
                for x in (bits, log_odds, out.words)
            ]
            against = odds_against(*part)
            competitors[unknown] = (
                self._exact(against) if self._exact else random_competitors(self._code, against)
            )
        if self._noise is not None:
            against = odds_against(bits, log_odds, out.words).astype(np.float64)
            own = -np.logaddexp(0, -against).sum(axis=0) if self._exact else log_chance(against)
            competitors = np.logaddexp(competitors, self._noise - own)
        doubt = doubt_from(competitors)
        out.found[:] &= (doubt <= self._most_doubt) & (doubt < 1)
        if self._most_doubt < 1:
            np.copyto(out.words, bits, where=out.found == 0)
        if out.competitors.size:
            out.competitors[:] = competitors
