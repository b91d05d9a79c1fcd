"""All that a receiver knows of one bit, as a table: its reliability, and how often it is wrong."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.distributions import Distribution
from fadecode.formulas.snr import Snr
from fadecode.modems.modem import Modem

_CELLS = 4096
_STEADY = np.ones(1), np.ones(1)  # the one power of a gain that does not fade, and its chance


@dataclass(frozen=True, eq=False)
class BitChannel:
    """Cells by rising reliability. There is only one if the receiver cannot tell bits apart."""

    masses: Array
    log_odds: Array
    log_edges: Array  # of |LLR| or of |h|^2, whichever orders the cells
    assumed_log_odds: Array  # by a receiver that knows of no interference

    @classmethod
    def of(cls, receiver: str, fading: Distribution | None, modem: Modem, snr: Snr) -> "BitChannel":
        """`receiver` is "soft" (BPSK and QPSK only), "csi" or "hard"."""
        if receiver == "soft":
            return cls._of_llrs(fading, snr.per_bit(modem))
        if fading is None:
            return cls._alike(float(snr.log_error_rate(modem, np.array(1.0))))
        low = min(1, 1 / snr.background) * 1e-8 ** max(1, 1 / fading.order)
        if fading.atoms is None:
            edges, masses = _cells(fading.log_density, low, 2000)
            powers = np.exp(_middles(edges))
        else:
            edges, masses, powers = _histogram(*fading.atoms, low)
        true, assumed = (x.log_error_rate(modem, powers) for x in (snr, Snr(snr.background)))
        gains = cls(masses / masses.sum(), _log_odds(true), edges, _log_odds(assumed))
        return gains if receiver == "csi" else cls._alike(math.log(max(gains.wrong.sum(), 1e-300)))

    @classmethod
    def _of_llrs(cls, fading: Distribution | None, snr: Snr) -> "BitChannel":
        low = min(1, 4 * snr.background + math.sqrt(8 * snr.background)) * 1e-8
        atoms = fading.atoms if fading else _STEADY if snr.share else None
        if atoms:
            edges, sides = _gaussian_cells(atoms[0], atoms[1], snr, low)
        else:
            edges, _ = _cells(lambda x: snr.log_llr_densities(fading, x)[0], low, snr.largest_llr)
            sides = snr.log_llr_densities(fading, np.exp(_middles(edges))) + _middles(edges)
        masses = np.exp(sides - sides.max()).sum(axis=0)
        llr = np.exp(_middles(edges))
        log_odds = np.maximum(sides[0] - sides[1], 0) if snr.share or atoms else llr
        return cls(masses / masses.sum(), log_odds, edges, llr)

    @classmethod
    def _alike(cls, log_p: float) -> "BitChannel":
        log_odds = np.array([min(math.log1p(-math.exp(log_p)) - log_p, 690)])
        return cls(np.ones(1), log_odds, np.zeros(2), log_odds)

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


def _histogram(powers: Array, chances: Array, low: float) -> tuple[Array, Array, Array]:
    """The same for a discrete distribution, with each cell's mean power."""
    logs = np.log(np.maximum(powers, low))
    edges = np.linspace(logs[0] - 0.01, logs[-1] + 0.01, _CELLS + 1)
    masses, sums = (np.histogram(logs, edges, weights=w)[0] for w in (chances, chances * powers))
    return edges, masses, np.divide(sums, masses, out=np.exp(_middles(edges)), where=masses > 0)


def _gaussian_cells(powers: Array, chances: Array, snr: Snr, low: float) -> tuple[Array, Array]:
    """Edges, and the log masses of right and of wrong LLRs, which at each power are Gaussian."""
    from scipy.special import ndtr

    means = 4 * snr.background * np.maximum(powers, 1e-200)[:, None]
    spreads = [np.sqrt(2 * means * snr.background / level) for _, level in snr.states]
    edges = np.linspace(math.log(low), math.log((means + 12 * spreads[-1]).max() + 1), _CELLS + 1)
    sizes = np.append(0, np.exp(edges[1:]))
    sides = np.zeros((2, _CELLS))
    for (share, _), spread in zip(snr.states, spreads, strict=True):
        sides[0] += share * chances @ np.diff(ndtr((sizes - means) / spread))
        sides[1] -= share * chances @ np.diff(ndtr((-sizes - means) / spread))
    return edges, np.log(np.maximum(sides, 1e-300))


def _log_odds(log_p: Array) -> Array:
    return np.asarray(np.maximum(np.log1p(-np.exp(log_p)) - log_p, 0))


def _middles(edges: Array) -> Array:
    return np.asarray((edges[1:] + edges[:-1]) / 2)


def receiver_of(reliability: str) -> str:
    return {"soft": "soft", "none": "hard"}.get(reliability, "csi")
