"""The odds of a word's competitors, on a code that is too large for an exact sum."""

import math
from functools import cached_property

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import MAX_LENGTH, LinearCode
from fadecode.codes.structures.forms import Turbo
from fadecode.decoders.soft_output.light_words import LightWords
from fadecode.decoders.soft_output.neighbours import Neighbours, elimination_work
from fadecode.decoders.soft_output.random_code import log_rank_lost, random_competitors

_NEGLIGIBLE = 1e-9
_HOPELESS = math.log(1e9)
_MOST_ELIMINATION = 1 << 24
_LONGEST = 1 << 15
_FEW_CHECKS = 24  # with no more, light words are about as common as in a random code


def can_estimate(code: LinearCode) -> bool:
    return code.n <= _LONGEST and elimination_work(code) <= _MOST_ELIMINATION


class Estimate:
    """It searches only around the words that two quick sums leave in question."""

    def __init__(self, code: LinearCode) -> None:
        self._code = code
        is_binary = (code.inner or code).symbol_bits == 1
        needs_light_words = is_binary and code.n - code.k > _FEW_CHECKS
        self._has_light_words = needs_light_words and code.n <= MAX_LENGTH
        self.caveat = None
        if code.offers(Turbo):
            self.caveat = "may be too sure of a turbo code's word at a doubt under 1e-2"
        elif needs_light_words and not self._has_light_words:
            self.caveat = (
                f"may be too sure on over {MAX_LENGTH} bits, where it lists no light words"
            )

    @cached_property
    def _neighbours(self) -> Neighbours:
        return Neighbours(self._code.H)

    @cached_property
    def _light_words(self) -> LightWords | None:
        return LightWords(self._code) if self._has_light_words else None

    def __call__(self, against: Array) -> Array:
        """log of the odds, from the (n, lanes) log-odds of each bit against changing it."""
        at_random = random_competitors(self._code, against)
        at_most = at_random + log_rank_lost(self._code)
        competitors = np.where(at_random > _HOPELESS, at_random, at_most)
        lanes = np.flatnonzero((at_most > math.log(_NEGLIGIBLE)) & (at_random <= _HOPELESS))
        if lanes.size:
            part = against if lanes.size == competitors.size else np.take(against, lanes, axis=1)
            light = self._light_words(part) if self._light_words else np.zeros(lanes.size)
            seen, unseen = self._neighbours.odds(part, np.maximum(light / 10, _NEGLIGIBLE))
            seen = np.maximum(seen, light)  # the two may hold the same words
            with np.errstate(divide="ignore"):
                unseen = np.minimum(np.log(unseen), at_most[lanes])
                competitors[lanes] = np.logaddexp(np.log(seen), unseen)
        return competitors
