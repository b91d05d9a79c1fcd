"""How far to trust a decoded word, for any search."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.search import Decoded
from fadecode.decoders.soft_output.estimate import Estimate, can_estimate
from fadecode.decoders.soft_output.exact import exact_competitors
from fadecode.decoders.soft_output.random_code import (
    log_chance,
    log_density,
    odds_against,
    random_competitors,
)

# Branches of a trellis: few enough to prefer to an estimate, and to afford at all.
_CHEAP_TRELLIS = 1 << 19
_LARGEST_TRELLIS = 1 << 27
_AT_RANDOM = (
    "takes other codewords to lie at random, so its confidence is too sure in a long fade or "
    "among many light words"
)


@dataclass(frozen=True, eq=False)
class Assessment:
    """Decoded words with a verdict on each, from `Decoder.assess`.

    `words` is (..., n), and holds the hard decisions where `accept=` rejects one. `doubt` is
    the chance that the word found is not the one sent, and is 1 where none was found. `is_exact`
    says whether that sums over all codewords, or is an estimate. `note` says where an estimate
    may be too sure, and is None if it holds.

    >>> import fadecode as fc
    >>> found = fc.decoder("ml:accept=0.9", "spc:3").assess_llr([[9, -8, 1], [2, -1, 1]])
    >>> found.confidence.round(3).tolist(), found.accepted.tolist(), found.is_exact
    ([0.999, 0.414], [True, False], True)
    """

    words: Array
    doubt: Array
    accepted: Array
    is_exact: bool
    note: str | None = None

    @property
    def confidence(self) -> Array:
        """The chance that each word found is the one sent: 1 - `doubt`."""
        return np.asarray(1 - self.doubt)


def doubt_from(competitors: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.asarray(1 / (1 + np.exp(-competitors)))


class Confidence:
    """The odds of all other codewords against a word found, and of noise alone."""

    def __init__(self, code: LinearCode, present: float, as_in_c: bool) -> None:
        """`as_in_c` asks for the sums that exported C can afford."""
        self._noise = log_density(code) + math.log((1 - present) / present) if present < 1 else None
        has_estimate = can_estimate(code) and not as_in_c
        limit = _CHEAP_TRELLIS if has_estimate else _LARGEST_TRELLIS
        exact = exact_competitors(code)
        self.is_exact = exact is not None and exact.branches <= limit
        self.caveat: str | None = None
        self.identity = ""  # exact sums give the verdicts that they always gave
        self._competitors: Callable[[Array], Array]
        if exact and self.is_exact:
            self._competitors = exact
        elif has_estimate:
            self._competitors = estimate = Estimate(code)
            self.caveat = estimate.caveat
            self.identity = "neighbours"
        else:
            self._competitors = partial(random_competitors, code)
            self.caveat = _AT_RANDOM
            self.identity = "random"

    def __call__(self, bits: Array, log_odds: Array, out: Decoded) -> Array:
        """log of the odds; infinite where no word was found."""
        competitors = np.full(bits.shape[1], np.inf)
        lanes = np.flatnonzero(out.found)
        against = odds_against(bits, log_odds, out.words)
        if lanes.size < competitors.size:
            against = np.take(against, lanes, axis=1)
        odds = self._competitors(against)
        if self._noise is not None:
            own = (
                -np.logaddexp(0, -against.astype(float)).sum(axis=0)
                if self.is_exact
                else log_chance(against)
            )
            odds = np.logaddexp(odds, self._noise - own)
        competitors[lanes] = np.minimum(odds, np.finfo(float).max)
        return competitors
