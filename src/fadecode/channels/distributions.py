"""The distribution of one gain. A single path has unit mean power."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fadecode.errors import real_number
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, Scalar, kernel
from fadecode.numerics.variates import Stream

_SCATTER = Buffer()


class Distribution(ABC):
    """A fading distribution. To tilt it by s is to multiply its density by exp(-s |h|^2)."""

    @property
    def is_rayleigh(self) -> bool:
        """Whether its paths are independent and Rayleigh, so an estimate is such a gain too."""
        return False

    @property
    def gaussian(self) -> "Rician | None":
        """Itself, if a gain is complex Gaussian. Only then can gains be correlated, or drift."""
        return None

    @property
    def steady(self) -> float:
        """The mean of a gain."""
        return 0.0

    def summed_power(self, correlation: Array, tx: int) -> Array | None:
        """The power that an array collects, as independent noncentral Gamma terms, if it is such.

        A row has a term's shape, scale and steady power. `correlation` is (rx, rx).
        """
        return None

    @property
    def atoms(self) -> tuple[Array, Array] | None:
        """If it is discrete: its values of |h|^2, rising, and their chances."""
        return None

    @property
    @abstractmethod
    def order(self) -> float:
        """The diversity order of one uncoded bit."""

    @property
    @abstractmethod
    def tail_snr(self) -> float:
        """Roughly the mean SNR above which deep fades, not noise peaks, cause the errors."""

    @abstractmethod
    def amplitudes(self, stream: Stream, out: Array) -> Array:
        """Fill `out` with independent values of |h|."""

    @abstractmethod
    def gains(self, stream: Stream, count: int) -> Array:
        """Independent complex gains."""

    @abstractmethod
    def tilted_amplitudes(self, rng: np.random.Generator, tilts: Array) -> Array:
        """One |h| from each tilted distribution."""

    @abstractmethod
    def log_laplace(self, tilts: Array) -> Array:
        """log E exp(-s |h|^2)."""

    @abstractmethod
    def log_density(self, power: Array) -> Array:
        """The log of the density of |h|^2."""

    def density(self, power: Array) -> Array:
        return np.asarray(np.exp(self.log_density(power)))


@dataclass(frozen=True)
class Rician(Distribution):
    """A steady path with K times the scattered power; Rayleigh is K = 0."""

    factor: float

    @property
    def order(self) -> float:
        return 1.0

    @property
    def tail_snr(self) -> float:
        return (1 + self.factor) ** 2

    @property
    def is_rayleigh(self) -> bool:
        return self.factor == 0

    @property
    def gaussian(self) -> "Rician":
        return self

    def summed_power(self, correlation: Array, tx: int) -> Array:
        values, vectors = np.linalg.eigh(correlation)
        steady = (self.steady * vectors.sum(axis=0)) ** 2
        return np.column_stack([np.full(values.size, tx), values * self.scattered / tx, steady])

    @property
    def scattered(self) -> float:
        return 1 / (1 + self.factor)

    @property
    def steady(self) -> float:
        return math.sqrt(1 - self.scattered)

    def amplitudes(self, stream: Stream, out: Array) -> Array:
        if self.factor == 0:
            return stream.rayleigh(out)
        return self.envelope(self._scatter(stream, out.size), out)

    def envelope(self, scatter: Array | list[Array], out: Array) -> Array:
        """|h| from the (2, count) real and imaginary parts of the scattered paths."""
        _magnitude(scatter[0], scatter[1], np.float32(self.steady), out)
        return out

    def combine(self, scatter: Array | list[Array]) -> Array:
        gains = np.empty(scatter[0].size, np.complex64)
        _interleave(scatter[0], scatter[1], np.float32(self.steady), gains.view(np.float32))
        return gains

    def gains(self, stream: Stream, count: int) -> Array:
        return self.combine(self._scatter(stream, count))

    def _scatter(self, stream: Stream, count: int) -> Array:
        parts = _SCATTER(2 * count)
        return stream.normal(parts, math.sqrt(self.scattered / 2)).reshape(2, count)

    def tilted_amplitudes(self, rng: np.random.Generator, tilts: Array) -> Array:
        shrink = 1 / (1 + tilts * self.scattered)
        real, imaginary = rng.standard_normal((2, tilts.size)) * np.sqrt(
            shrink * self.scattered / 2
        )
        return np.asarray(np.sqrt((self.steady * shrink + real) ** 2 + imaginary**2))

    def log_laplace(self, tilts: Array) -> Array:
        spread = tilts * self.scattered
        return np.asarray(-self.factor * spread / (1 + spread) - np.log1p(spread))

    def log_density(self, power: Array) -> Array:
        if self.factor == 0:
            return -power
        from scipy.special import i0e

        root = np.sqrt(power / self.scattered)
        steady = math.sqrt(self.factor)
        return np.asarray(np.log(i0e(2 * root * steady) / self.scattered) - (root - steady) ** 2)


@dataclass(frozen=True)
class Nakagami(Distribution):
    m: float

    @property
    def order(self) -> float:
        return self.m

    @property
    def tail_snr(self) -> float:
        return self.m**2

    @property
    def is_rayleigh(self) -> bool:
        return self.m == 1

    def summed_power(self, correlation: Array, tx: int) -> Array:
        return np.array([[self.m * len(correlation) * tx, 1 / (self.m * tx), 0]])

    def amplitudes(self, stream: Stream, out: Array) -> Array:
        return stream.nakagami(out, self.m)

    def gains(self, stream: Stream, count: int) -> Array:
        turns = stream.generator().random(count, np.float32)
        amplitudes = self.amplitudes(stream, np.empty(count, np.float32))
        return np.asarray(amplitudes * np.exp(2j * np.pi * turns))

    def tilted_amplitudes(self, rng: np.random.Generator, tilts: Array) -> Array:
        return np.asarray(np.sqrt(rng.standard_gamma(self.m, tilts.size) / (self.m + tilts)))

    def log_laplace(self, tilts: Array) -> Array:
        return np.asarray(-self.m * np.log1p(tilts / self.m))

    def log_density(self, power: Array) -> Array:
        x = self.m * power
        return np.asarray((self.m - 1) * np.log(x) - x + math.log(self.m) - math.lgamma(self.m))


RAYLEIGH = Rician(0.0)


def rayleigh() -> Distribution:
    return RAYLEIGH


def rician(factor: str) -> Distribution:
    return Rician(real_number("K", factor, 0, 1000))


def nakagami(m: str) -> Distribution:
    return Nakagami(real_number("m", m, 0.5, 1000))


@kernel
def _magnitude(real: Array, imaginary: Array, offset: Scalar, out: Array) -> None:
    for i in range(out.size):
        along = real[i] + offset
        out[i] = np.sqrt(along * along + imaginary[i] * imaginary[i])


@kernel
def _interleave(real: Array, imaginary: Array, offset: Scalar, out: Array) -> None:
    for i in range(real.size):
        out[2 * i] = real[i] + offset
        out[2 * i + 1] = imaginary[i]
