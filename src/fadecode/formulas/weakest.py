"""Exact rates of decoders that solve for the weakest bits. See docs/theory.md."""

import math
from dataclasses import dataclass

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.distributions import Distribution
from fadecode.formulas.llr_density import log_llr_density
from fadecode.formulas.quadrature import LogGrid
from fadecode.modems.modem import Modem


@dataclass(frozen=True)
class Reliability:
    """The density of one bit's reliability, and the part of it where the bit is wrong."""

    grid: LogGrid
    density: Array
    wrong: Array

    @classmethod
    def of_gain(cls, fading: Distribution, modem: Modem, snr: float, n: int) -> "Reliability":
        """The reliability is |h|^2; `snr` is Es/N0."""
        low = min(1, 1 / snr) * (1e-13 / n) ** max(1, 1 / fading.order)
        grid = LogGrid(fading.density, low, 2000)
        density = fading.density(grid.x)
        return cls(grid, density, density * np.exp(modem.log_error_rate(snr * grid.x)))

    @classmethod
    def of_bpsk_llr(cls, snr: float, fading: Distribution | None, n: int) -> "Reliability":
        """The reliability is |LLR|."""

        def right(x: Array) -> Array:
            return np.asarray(np.exp(log_llr_density(fading, snr, x)))

        typical = 4 * snr + math.sqrt(8 * snr)
        grid = LogGrid(right, min(1, typical) * 1e-13 / n, 1000 * typical)
        density = right(grid.x)
        return cls(grid, density * (1 + np.exp(-grid.x)), density * np.exp(-grid.x))

    def bit_error_rate(self) -> float:
        return self.grid.integral(self.wrong)

    def word_error_rate(self, n: int, solved: int) -> float:
        """The chance of an error outside the `solved` weakest of n bits."""
        weaker = self.grid.below(self.density)
        stronger = self.grid.above(self.density)
        log_order = (
            math.log(solved * math.comb(n, solved))
            + (solved - 1) * np.log(weaker)
            + (n - solved) * np.log(stronger)
        )
        fails = any_of(n - solved, self._wrong_if_stronger(stronger))
        return self.grid.integral(self.density * np.exp(log_order) * fails)

    def spc_bit_error_rate(self, n: int) -> float:
        """A stronger bit keeps its error; the weakest is wrong if an odd number of those are."""
        stronger = self.grid.above(self.density)
        p = self._wrong_if_stronger(stronger)
        errors = (n - 1) * p + any_of(n - 1, 2 * p) / 2
        return self.grid.integral(self.density * stronger ** (n - 1) * errors)

    def _wrong_if_stronger(self, stronger: Array) -> Array:
        return np.asarray(np.minimum(self.grid.above(self.wrong), stronger / 2) / stronger)


def any_of(count: int, p: Array | float) -> Array:
    """1 - (1 - p)^count."""
    return np.asarray(-np.expm1(count * np.log1p(-np.minimum(p, 1 - 1e-16))))
