"""The distribution of a recording's own gains."""

from functools import cached_property

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.channel import IndependentFading
from fadecode.channels.distributions import Distribution
from fadecode.numerics.variates import Stream

_MOST_ATOMS = 2048


class Empirical(Distribution):
    order = 1.0
    tail_snr = 1.0

    def __init__(self, amplitudes: Array) -> None:
        self._amplitudes = amplitudes

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        """Of many different powers, those in each narrow bin count as their mean."""
        powers, counts = np.unique(self._amplitudes.astype(float) ** 2, return_counts=True)
        if powers.size > _MOST_ATOMS:
            edges = np.geomspace(powers[powers > 0][0], powers[-1], _MOST_ATOMS)
            starts = np.unique([0, *np.searchsorted(powers, edges[:-1])])
            sums = np.add.reduceat(powers * counts, starts)
            counts = np.add.reduceat(counts, starts)
            powers = sums / counts
        return powers, counts / counts.sum()

    def amplitudes(self, stream: Stream, out: Array) -> Array:
        chosen = stream.generator().integers(self._amplitudes.size, size=out.size)
        return np.take(self._amplitudes, chosen, out=out)

    def gains(self, stream: Stream, count: int) -> Array:
        return self.amplitudes(stream, np.empty(count, np.float32)).astype(np.complex64)

    def log_laplace(self, tilts: Array) -> Array:
        from scipy.special import logsumexp

        powers, masses = self.atoms
        return np.asarray(logsumexp(-np.multiply.outer(tilts, powers), axis=-1, b=masses))

    def tilted_amplitudes(self, rng: np.random.Generator, tilts: Array) -> Array:
        raise TypeError("samplers tilt a discrete distribution through its atoms")

    def log_density(self, power: Array) -> Array:
        raise TypeError("a discrete distribution has atoms, and no density")


class Resampled(IndependentFading):
    """A recording under ideal interleaving."""

    def __init__(self, name: str, identity: str, amplitudes: Array) -> None:
        super().__init__(name, Empirical(amplitudes))
        self.recorded = amplitudes
        self._identity = identity

    @property
    def identity(self) -> str:
        return self._identity
