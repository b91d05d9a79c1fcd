"""The distribution of the gain behind an array of antennas, from that of one path."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.array import AntennaArray
from fadecode.channels.distributions import Distribution
from fadecode.numerics.variates import Stream

_LOG_POWERS = np.concatenate(
    [np.linspace(-36, -3, 500, endpoint=False), np.linspace(-3, 8.3, 1500)]
)
_FINE = np.linspace(-36, 8.3, 1 << 16)
_CONTOUR_NODES = 96


@dataclass(frozen=True)
class CombinedDistribution(Distribution):
    """Its density is computed once on a grid, and interpolated."""

    path: Distribution
    array: AntennaArray

    @property
    def order(self) -> float:
        return self.path.order * self.array.rx * self.array.tx

    @property
    def tail_snr(self) -> float:
        return self.path.tail_snr * self.array.tx / float(np.linalg.eigvalsh(self.array.matrix)[0])

    @property
    def is_rayleigh(self) -> bool:
        return self.path.is_rayleigh and not self.array.correlation

    def amplitudes(self, stream: Stream, out: Array) -> Array:
        out[:] = self.gains(stream, out.size).real
        return out

    def gains(self, stream: Stream, count: int) -> Array:
        shape = (self.array.rx, self.array.tx, count)
        paths = self.path.gains(stream, math.prod(shape)).reshape(shape)
        return self.array.size(self.array.correlate(paths, self.path.steady)) + 0j

    def log_density(self, power: Array) -> Array:
        log_power = np.log(power)
        inside = np.clip(log_power, _LOG_POWERS[0], _LOG_POWERS[-1])
        beyond = (self.order - 1) * np.minimum(log_power - inside, 0) - 1e4 * np.maximum(
            log_power - inside, 0
        )
        return np.asarray(_spline(self)(inside) + beyond)

    @cached_property
    def _nodes(self) -> tuple[Array, Array]:
        """Powers in even steps of their logarithm, far enough down for any tilt, and log masses."""
        step = min(0.05, 0.2 / math.sqrt(self.order * self.tail_snr))
        nodes = np.concatenate([np.arange(-80, -6, 0.05), np.arange(-6, 8, step)])
        return nodes, self.log_density(np.exp(nodes)) + nodes + np.log(np.gradient(nodes))

    def log_laplace(self, tilts: Array) -> Array:
        from scipy.special import logsumexp

        if not self.array.selects:
            return _log_transform(_terms(self.path, self.array), np.asarray(tilts, float))
        nodes, masses = self._nodes
        values, where = np.unique(tilts, return_inverse=True)
        found = np.array([logsumexp(masses - tilt * np.exp(nodes)) for tilt in values])
        return np.asarray(found[where].reshape(np.shape(tilts)))

    def tilted_amplitudes(self, rng: np.random.Generator, tilts: Array) -> Array:
        out = np.empty(tilts.size)
        for tilt in np.unique(tilts).tolist():
            shares, nodes = _tilted_shares(self, tilt)
            out[tilts == tilt] = np.interp(
                rng.random(np.count_nonzero(tilts == tilt)), shares, nodes
            )
        return np.asarray(np.exp(out / 2))


def combined_distribution(path: Distribution, array: AntennaArray) -> Distribution | None:
    """None where no formula is known."""
    if path.summed_power(array.matrix, array.tx) is None:
        return None
    is_chain = path.is_rayleigh and array.tx == 1
    return (
        None
        if array.selects and array.correlation and not is_chain
        else CombinedDistribution(path, array)
    )


@lru_cache(maxsize=512)
def _tilted_shares(fading: CombinedDistribution, tilt: float) -> tuple[Array, Array]:
    coarse = np.linspace(-80, 8, 4000)
    masses = fading.log_density(np.exp(coarse)) + coarse - tilt * np.exp(coarse)
    alive = np.flatnonzero(masses > masses.max() - 20)
    edges = np.linspace(coarse[max(alive[0] - 1, 0)], coarse[min(alive[-1] + 1, 3999)], 2001)
    middles = (edges[1:] + edges[:-1]) / 2
    masses = fading.log_density(np.exp(middles)) + middles - tilt * np.exp(middles)
    shares = np.cumsum([0, *np.exp(masses - masses.max())])
    return shares / shares[-1], edges


@lru_cache(maxsize=16)
def _spline(fading: CombinedDistribution) -> Any:
    from scipy.interpolate import CubicSpline

    array = fading.array
    powers = np.exp(_LOG_POWERS)
    if not array.selects:
        return CubicSpline(_LOG_POWERS, _inverted(_terms(fading.path, array), powers))
    if array.correlation:
        return CubicSpline(_LOG_POWERS, _strongest_of_chain(array, powers))
    branch = _terms(fading.path, AntennaArray(tx=array.tx))
    one = _inverted(branch, powers)
    fine = CubicSpline(_LOG_POWERS, one)(_FINE) + _FINE
    # The trapezoid rule, after the part below the grid, where the density is a power.
    steps = np.logaddexp(fine[1:], fine[:-1]) + math.log((_FINE[1] - _FINE[0]) / 2)
    below = np.logaddexp.accumulate([fine[0] - math.log(fading.order / array.rx), *steps])
    weaker = np.minimum(CubicSpline(_FINE, below)(_LOG_POWERS), 0)
    return CubicSpline(_LOG_POWERS, math.log(array.rx) + one + (array.rx - 1) * weaker)


def _terms(path: Distribution, array: AntennaArray) -> Array:
    terms = path.summed_power(array.matrix, array.tx)
    assert terms is not None
    return terms


def _log_transform(terms: Array, s: Array) -> Array:
    return np.asarray(sum(-a * np.log(1 + s * b) - s * m / (1 + s * b) for a, b, m in terms))


def _inverted(terms: Array, powers: Array) -> Array:
    """Log densities, by inverting the Laplace transform on a parabola through its saddle point."""
    pole = -1 / terms[:, 1].max()
    low = np.full(powers.size, -30.0)
    high = np.full(powers.size, 60.0)
    for _ in range(60):
        reach = np.exp((low + high) / 2)
        shrinks = [1 / (1 + (pole + reach) * b) for b in terms[:, 1]]
        mean = sum(a * b * u + m * u * u for (a, b, m), u in zip(terms, shrinks, strict=True))
        low = np.where(mean > powers, np.log(reach), low)
        high = np.where(mean > powers, high, np.log(reach))
    spread = sum(
        a * (b * u) ** 2 + 2 * m * b * u**3 for (a, b, m), u in zip(terms, shrinks, strict=True)
    )
    step = 7 / np.sqrt(np.minimum(powers * reach, 2 * spread * reach**2)) / _CONTOUR_NODES
    turn = 1 + 1j * step * np.arange(_CONTOUR_NODES)[:, None]
    s = pole + reach * turn**2
    exponents = s * powers + _log_transform(terms, s)
    heights = (np.exp(exponents - exponents[0].real) * turn).real
    area = (2 * heights.sum(axis=0) - heights[0]) * step * reach / np.pi
    return np.asarray(exponents[0].real + np.log(area))


def _strongest_of_chain(array: AntennaArray, powers: Array) -> Array:
    """Rayleigh envelopes form a Markov chain: one is the strongest if both sides stay below it."""
    from scipy.special import i0e

    rho = array.correlation
    fresh = 1 - array.correlation**2
    nodes, weights = np.polynomial.legendre.leggauss(24 if rho < 0.9 else 72)
    top = np.sqrt(np.minimum(powers, 45))[:, None, None]  # above that, too rare to matter
    to = top * (nodes + 1) / 2
    start = top * np.append((nodes + 1) / 2, 1)[:, None]
    moves = np.exp(-((to - rho * start) ** 2) / fresh) * i0e(2 * rho * start * to / fresh)
    moves *= to / fresh * top * weights
    stays = [np.ones(moves.shape[:2])]
    for _ in range(array.rx - 1):
        stays.append(np.einsum("pij,pj->pi", moves, stays[-1][:, :-1]))
    ways = sum(left[:, -1] * right[:, -1] for left, right in zip(stays, stays[::-1], strict=True))
    return np.asarray(np.log(ways) - powers)
