"""Exact rates of decoders that solve for the weakest bits. See docs/theory.md."""

import math
from dataclasses import dataclass

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.distributions import Distribution
from fadecode.formulas.bit_channel import BitChannel
from fadecode.formulas.quadrature import LogGrid
from fadecode.formulas.snr import Snr
from fadecode.modems.modem import Modem


@dataclass(frozen=True)
class Reliability:
    """The density of one bit's reliability, and the part of it where the bit is wrong."""

    grid: LogGrid
    density: Array
    wrong: Array

    @classmethod
    def of_gain(cls, fading: Distribution, modem: Modem, snr: Snr, n: int) -> "Reliability":
        """The reliability is |h|^2."""
        if fading.atoms:
            powers, chances = fading.atoms
            return cls.of_cells(chances, np.exp(snr.log_error_rate(modem, powers)), n)
        low = min(1, 1 / snr.background) * (1e-13 / n) ** max(1, 1 / fading.order)
        grid = LogGrid(fading.density, low, 2000)
        density = fading.density(grid.x)
        return cls(grid, density, density * np.exp(snr.log_error_rate(modem, grid.x)))

    @classmethod
    def of_llr(cls, fading: Distribution | None, modem: Modem, snr: Snr, n: int) -> "Reliability":
        """The reliability is |LLR|, of BPSK or QPSK."""
        if fading and fading.atoms:
            cells = BitChannel.of("soft", fading, modem, snr)
            return cls.of_cells(cells.masses, cells.error_rates, n)
        snr = snr.per_bit(modem)
        mean = 4 * snr.background
        spread = math.sqrt(2 * mean)
        grid = LogGrid(
            lambda x: np.exp(snr.log_llr_densities(fading, x)[0]),
            min(1, mean + spread) * 1e-13 / n,
            snr.largest_llr,
            () if fading else mean + spread * np.arange(-40, 41),  # a peak that may be narrow
        )
        right, wrong = np.exp(snr.log_llr_densities(fading, grid.x))
        return cls(grid, right + wrong, wrong)

    @classmethod
    def of_cells(cls, masses: Array, error_rates: Array, n: int) -> "Reliability":
        """The reliability is a bit's quantile. Ties fall at random, which changes no rate."""
        ends = np.cumsum(masses)
        grid = LogGrid(np.ones_like, 1e-16 / n, 1, [*ends, *np.linspace(0, 1, 200)])
        cells = np.minimum(np.searchsorted(ends, grid.x), masses.size - 1)
        return cls(grid, np.ones_like(grid.x), error_rates[cells])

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
