"""An LLR for each bit, from the competitors of the word found (Pyndiah, 1998).

Those that a search around the word does not see are taken to follow the channel's LLRs (Yuan,
Medard, Galligan and Duffy, 2025). Message bits count as bits of the word that were not sent.
"""

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.search import Decoded
from fadecode.decoders.soft_output.estimate import can_estimate
from fadecode.decoders.soft_output.neighbours import Neighbours
from fadecode.decoders.soft_output.random_code import odds_against, random_competitors

_NEGLIGIBLE = 1e-9


class ByCompetitors:
    def __init__(self, code: LinearCode, of_message: bool) -> None:
        self._code = code
        self._unsent = code.k if of_message and not code.is_systematic else 0
        self._rows = np.arange(code.n)
        if of_message:
            self._rows = code.n + np.arange(code.k) if self._unsent else code.reader.columns
        self._neighbours = Neighbours(self._checks()) if can_estimate(code) else None

    def _checks(self) -> Array:
        checks = np.pad(self._code.H, ((0, 0), (0, self._unsent)))
        if not self._unsent:
            return checks
        reading = np.hstack([self._code.reader.dense(), np.eye(self._unsent, dtype=np.uint8)])
        return np.vstack([checks, reading])

    def __call__(self, bits: Array, log_odds: Array, out: Decoded) -> Array:
        """Where no word was found, the bits keep the LLRs that they came with."""
        against = odds_against(bits, log_odds, out.words).astype(float)
        words = out.words
        if self._unsent:
            message = self._code.reader.multiply(
                words, np.empty((self._unsent, words.shape[1]), "u1")
            )
            words = np.vstack([words, message])
            against = np.pad(against, ((0, self._unsent), (0, 0)))
        lanes = np.flatnonzero(out.found)
        against[:, lanes] = self._after_the_code(np.take(against, lanes, axis=1))
        return np.asarray((against * (1 - 2.0 * words))[self._rows])

    def _after_the_code(self, against: Array) -> Array:
        changed = np.zeros(against.shape)
        seen = 0
        log_unseen = random_competitors(self._code, against[: self._code.n])
        if self._neighbours:
            negligible = np.full(against.shape[1], _NEGLIGIBLE)
            seen, unseen = self._neighbours.odds(against, negligible, changed)
            log_unseen = np.log(unseen + _NEGLIGIBLE / 100)
        with np.errstate(divide="ignore"):
            keeps = np.log1p(np.maximum(seen - changed, 0))
            keeps = np.logaddexp(keeps, log_unseen - np.logaddexp(0, -against))
            changes = np.logaddexp(np.log(changed), log_unseen - np.logaddexp(0, against))
        return np.asarray(keeps - changes)
