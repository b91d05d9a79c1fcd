"""A symbol's mean SNR, where a share of the symbols is hit by interference."""

from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.distributions import Distribution
from fadecode.formulas.llr_density import log_llr_density
from fadecode.modems.modem import Modem


class Snr(NamedTuple):
    background: float  # all that the receiver knows of
    share: float = 0.0
    hit: float = 0.0

    @property
    def states(self) -> list[tuple[float, float]]:
        """The chance of each SNR that occurs, and that SNR."""
        both = [(1 - self.share, self.background), (self.share, self.hit)]
        return [state for state in both if state[0]]

    @property
    def largest_llr(self) -> float:
        """A size that BPSK's LLRs do not reach on any fading."""
        spread = 8 * self.background**2 / (self.hit or self.background)
        return float(1000 * (4 * self.background + spread**0.5))

    def per_bit(self, modem: Modem) -> "Snr":
        m = modem.bits_per_symbol
        return Snr(self.background / m, self.share, self.hit / m)

    def log_error_rate(self, modem: Modem, power: Array) -> Array:
        """Of a bit whose gain has that power."""
        terms = [np.log(share) + modem.log_error_rate(snr * power) for share, snr in self.states]
        return np.asarray(np.logaddexp.reduce(terms))

    def log_llr_densities(self, fading: Distribution | None, size: Array) -> Array:
        """Of right and of wrong BPSK LLRs of that size. A hit's LLR is a true one, overstated."""
        terms = []
        for share, snr in self.states:
            factor = snr / self.background
            right = np.log(share * factor) + log_llr_density(fading, snr, size * factor)
            terms.append([right, right - size * factor])
        return np.asarray(np.logaddexp.reduce(terms))
