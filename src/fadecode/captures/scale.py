"""Following the scale of soft values: by the values themselves, and then by their parity checks.

A word's scale depends on it and on the words before it, and not on how they came in blocks.
"""

import numpy as np

from fadecode.arrays import Array
from fadecode.decoders.decoder import Decoder
from fadecode.decoders.reliability.calibration import supported_factor
from fadecode.decoders.reliability.levels import Levels, fit_levels
from fadecode.decoders.soft_output.syndrome_chance import SyndromeChance
from fadecode.notes import log

# In values:
_WINDOW = 1 << 11  # that give the levels
_STEP = 1 << 9  # between two fits of the levels
_CHECKED = 1 << 15  # whose parity checks may correct the scale
_MOST_UNCHECKED = 1 << 21


class ScaleTracker:
    def __init__(self, decoder: Decoder) -> None:
        n = decoder.code.n
        self._decoder = decoder
        self._window = -(-_WINDOW // n)
        self._step = -(-_STEP // n)
        self.memory = -(-_CHECKED // n)  # in words
        self._recent = np.empty((2, 0, n))  # values and gains
        self._llr = np.empty((0, n))
        self._seen = 0
        self._next_check = 0
        self._factor = 1.0
        self._scales: tuple[float, float] | None = None  # the least and the greatest so far

    def look_ahead(self, values: Array, gains: Array | None) -> None:
        """Learn from a file's first words, backwards, as if they had come before it."""
        _, self._llr = self._fit(values[::-1], None if gains is None else gains[::-1])
        self._check(self._llr, self._seen)

    def __call__(self, values: Array, gains: Array | None) -> Levels:
        """For each of the next (words, n) values, as columns."""
        first = self._seen
        levels, llr = self._fit(values, gains)
        held = np.concatenate([self._llr, llr])
        factors = np.full((len(values), 1), self._factor)
        while (word := self._next_check) < self._seen:
            self._check(held[: len(self._llr) + word - first + 1], word + 1)
            factors[word - first :] = self._factor
        self._llr = held[-self.memory :].copy()
        levels = Levels(levels.signal, levels.noise_var / factors)
        if scales := [*levels.scale[values.any(axis=1), 0], *(self._scales or ())]:
            self._scales = float(np.min(scales)), float(np.max(scales))
        return levels

    def report(self, has_gains: bool) -> None:
        if self._scales:
            least, most = self._scales
            scale = (
                f"{least:.3g} to {most:.3g}" if most > 1.1 * least else f"{(least + most) / 2:.3g}"
            )
            log.info(f"scale {scale}: an LLR is that times the value{' and its gain' * has_gains}")

    def _fit(self, values: Array, gains: Array | None) -> tuple[Levels, Array]:
        """The levels in Gaussian noise, and the LLRs that follow from them."""
        new = np.stack([values, np.ones(values.shape) if gains is None else gains])
        held = np.concatenate([self._recent, new], axis=1)
        words = self._seen + np.arange(len(values))
        ends = np.where(words < self._step, words, words - words % self._step)
        ends, fit_of_word = np.unique(ends, return_inverse=True)
        self._seen += len(values)
        windows = ends[:, None] - np.arange(self._window)
        rows = held[:, np.maximum(windows, 0) - (self._seen - held.shape[1])]
        rows[:, windows < 0] = 0
        counts = (windows >= 0).sum(axis=1) * values.shape[1]
        flat = rows.reshape(2, len(ends), -1)
        fits = fit_levels(flat[0], None if gains is None else flat[1], counts)
        self._recent = held[:, -self._window - self._step :].copy()
        levels = Levels(*(column[fit_of_word, None] for column in fits))
        return levels, levels.scale * new[0] * new[1]

    def _check(self, llr: Array, words: int) -> None:
        """Values under fading, or of a few levels, are not Gaussian. Their syndromes tell."""
        code = self._decoder.code
        self._next_check = words + min(words, _MOST_UNCHECKED // code.n) - 1
        lanes = np.ascontiguousarray(llr[-self.memory :].T)
        bits, log_odds = code.to_linear((lanes < 0).view(np.uint8), np.abs(lanes))
        if code.k < code.n:
            chance = SyndromeChance(code.linear, self._decoder.bare_search, bits, log_odds)
            held = np.take(log_odds, chance.chosen, axis=1)
            self._factor = supported_factor(chance, held, self._decoder.spec.present)
