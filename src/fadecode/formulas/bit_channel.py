"""All that a receiver knows of one bit, as a table: its reliability, and how often it is wrong."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.distributions import Distribution
from fadecode.formulas.llr_density import log_llr_density
from fadecode.modems.modem import Modem

_CELLS = 4096


@dataclass(frozen=True, eq=False)
class BitChannel:
    """Cells by rising reliability. There is only one if the receiver cannot tell bits apart."""

    masses: Array
    log_odds: Array
    log_edges: Array  # of |LLR| or of |h|^2, whichever orders the cells

    @classmethod
    def of(
        cls, receiver: str, fading: Distribution | None, modem: Modem, snr: float
    ) -> "BitChannel":
        """`receiver` is "soft" (BPSK and QPSK only), "csi" or "hard"; `snr` is Es/N0."""
        if receiver == "soft":
            g = snr / modem.bits_per_symbol
            typical = 4 * g + math.sqrt(8 * g)
            edges, masses = _cells(
                lambda x: log_llr_density(fading, g, x), min(1, typical) * 1e-8, 1000 * typical
            )
            llr = np.exp(_middles(edges))
            masses *= 1 + np.exp(-llr)
            return cls(masses / masses.sum(), llr, edges)
        if fading is None:
            return cls._alike(float(modem.log_error_rate(np.array(snr))))
        edges, masses = _cells(
            fading.log_density, min(1, 1 / snr) * 1e-8 ** max(1, 1 / fading.order), 2000
        )
        log_p = modem.log_error_rate(snr * np.exp(_middles(edges)))
        gains = cls(masses / masses.sum(), np.maximum(np.log1p(-np.exp(log_p)) - log_p, 0), edges)
        return gains if receiver == "csi" else cls._alike(math.log(max(gains.wrong.sum(), 1e-300)))

    @classmethod
    def _alike(cls, log_p: float) -> "BitChannel":
        return cls(
            np.ones(1), np.array([min(math.log1p(-math.exp(log_p)) - log_p, 690)]), np.zeros(2)
        )

    @cached_property
    def error_rates(self) -> Array:
        return np.asarray(np.exp(-np.logaddexp(0, self.log_odds)))

    @cached_property
    def wrong(self) -> Array:
        """The chance that a bit lies in each cell and is wrong."""
        return np.asarray(self.masses * self.error_rates)

    def log_pairwise(self, weights: Array) -> Array:
        """log of the chance that a word so many bits away is no less likely than the one sent."""
        from scipy.special import betainc, logsumexp

        with np.errstate(divide="ignore"):
            if self.masses.size == 1:
                half = np.maximum((weights + 1) // 2, 1)
                return np.asarray(np.log(betainc(half, weights - half + 1, self.error_rates[0])))
            # Inverting the sum's characteristic function along its saddle line.
            nodes, shares = np.polynomial.legendre.leggauss(200)
            overlap = self.masses / np.cosh(np.minimum(self.log_odds, 1400) / 2)
            if not overlap.any():
                return np.full(weights.shape, -np.inf)
            waves = np.cos(np.outer(np.tan(np.pi / 4 * (nodes + 1)) / 2, self.log_odds)) @ overlap
            signs = shares / 4 * np.sign(waves) ** weights[:, None]
            return np.asarray(
                logsumexp(np.outer(weights, np.log(abs(waves))), 1, signs, return_sign=True)[0]
            )


def _cells(log_density: Callable[[Array], Array], low: float, high: float) -> tuple[Array, Array]:
    """Edges in even steps of the logarithm, as far as the density lives, and the cells' masses."""
    scan = np.linspace(math.log(low), math.log(high), 4000)
    heights = log_density(np.exp(scan)) + scan
    alive = np.flatnonzero(heights > heights.max() - 690)
    top = min(np.flatnonzero(heights > heights.max() - 100)[-1] + 1, 3999)
    edges = np.linspace(scan[max(alive[0] - 1, 0)], scan[top], _CELLS + 1)
    heights = log_density(np.exp(_middles(edges))) + _middles(edges)
    return edges, np.exp(heights - heights.max())


def _middles(edges: Array) -> Array:
    return np.asarray((edges[1:] + edges[:-1]) / 2)


def receiver_of(reliability: str) -> str:
    return {"soft": "soft", "none": "hard"}.get(reliability, "csi")
