"""What every channel does, and the channels without memory."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.channels.array import AntennaArray
from fadecode.channels.distributions import Distribution
from fadecode.errors import InputError, real_number, shown, whole_number
from fadecode.numerics.variates import Stream

Seed = int | np.random.Generator | None


class Channel(ABC):
    """y = h x + w, with gains h of unit mean power on each path. Make one with `fadecode.channel`.

    >>> import fadecode as fc
    >>> fc.channel("rician:3,block=8").memoryless
    False
    """

    memoryless = False
    fading: Distribution | None = None  # of one gain, where it is known
    fade_symbols = math.inf  # how many symbols one fade may last
    drifts = False  # whether neighbouring gains are alike but not equal
    is_steady = False  # whether there is no fading at all
    block_length = 1  # symbols in a row that have one gain, and so one estimate
    period = 1  # symbols after which its statistics repeat
    widest_pilot_spacing = math.inf  # in symbols, by the sampling theorem
    array = AntennaArray()
    recorded: Array | None = None  # all of its amplitudes, if it is a recording
    # A change to what a seed draws raises this, here or in the channels that it touches.
    stream_version = 1

    def __init__(self, name: str) -> None:
        self.name = name

    def __repr__(self) -> str:
        return f"<Channel {self.name}>"

    def gains(self, shape: int | Sequence[int], rng: Seed = None) -> Array:
        """Complex64 gains, one a symbol. Time runs through `shape` in row-major order.

        With several antennas, they are the gains after combining, which are real.

        >>> import fadecode as fc
        >>> h = fc.channel("rayleigh:block=2").gains(4, rng=1)
        >>> bool(h[0] == h[1] != h[2] == h[3])
        True
        """
        sizes = [whole_number("a size", size, 0, 2**40) for size in np.ravel(shape)]
        if 0 in sizes:
            return np.empty(sizes, np.complex64)
        stream = Stream(_generator(rng).bytes(24))
        return self.draw(stream, math.prod(sizes), 0).astype(np.complex64).reshape(sizes)

    def transmit(
        self, symbols: ArrayLike, noise_var: float, rng: Seed = None
    ) -> tuple[Array, Array]:
        """Fade `symbols` and add complex noise of variance `noise_var`; gives (samples, gains).

        Both are complex and have the symbols' shape.

        >>> import fadecode as fc
        >>> samples, gains = fc.channel("awgn").transmit([1, -1], noise_var=1e-6, rng=1)
        >>> samples.real.round().tolist(), gains.real.tolist()
        ([1.0, -1.0], [1.0, 1.0])
        """
        symbols = arrays.finite("symbols", symbols)
        rng = _generator(rng)
        noise_var = real_number("noise_var", noise_var, 0, 1e30)
        gains = self.gains(symbols.shape, rng)
        noise = complex_noise(Stream(rng.bytes(24)), symbols.size, noise_var)
        return gains * symbols + noise.reshape(symbols.shape), gains

    @property
    def identity(self) -> str:
        """Stands for all that affects its gains."""
        return self.name

    @abstractmethod
    def draw(self, stream: Stream, count: int, start: int) -> Array:
        """Complex gains of the symbols from number `start` on."""

    def amplitudes(self, stream: Stream, start: int, out: Array) -> Array:
        """Their magnitudes, which are all that a simulation needs."""
        return np.asarray(np.abs(self.draw(stream, out.size, start), out=out))

    def paths(self, stream: Stream, count: int, start: int) -> Array:
        """(rx, tx, count): the complex gains between each pair of antennas."""
        return self.draw(stream, count, start)[None, None]

    def without_memory(self) -> "Channel | None":
        """Its gains drawn independently, if no other spec could name that."""
        return None

    def covariance(self, one: Array, other: Array) -> Array | None:
        """E[h conj(h')] of one path at those symbols, if that is known."""
        return None

    def normal_per_fade(self, stream: Stream, start: int, sigma: float, out: Array) -> Array:
        """Gaussian values that change when the fade does: the errors of its estimate."""
        return stream.normal(out, sigma)


class Awgn(Channel):
    memoryless = is_steady = True
    fade_symbols = 1

    def __init__(self) -> None:
        super().__init__("awgn")

    def draw(self, stream: Stream, count: int, start: int) -> Array:
        return np.ones(count, np.complex64)

    def amplitudes(self, stream: Stream, start: int, out: Array) -> Array:
        out.fill(1)
        return out


class IndependentFading(Channel):
    memoryless = True
    fade_symbols = 1
    fading: Distribution

    def __init__(self, name: str, fading: Distribution) -> None:
        super().__init__(name)
        self.fading = fading

    def draw(self, stream: Stream, count: int, start: int) -> Array:
        return self.fading.gains(stream, count)

    def amplitudes(self, stream: Stream, start: int, out: Array) -> Array:
        return self.fading.amplitudes(stream, out)


def complex_noise(stream: Stream, count: int, variance: float) -> Array:
    parts = stream.normal(np.empty(2 * count, np.float32), math.sqrt(variance / 2))
    return parts.view(np.complex64)


def _generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a seed of 0 or more or a Generator, not {shown(rng)}"
        ) from None
