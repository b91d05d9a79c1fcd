"""Two orthogonal tones, detected by their energy alone."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.errors import InputError
from fadecode.modems.modem import Interference, Modem
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, Scalar, inline, kernel
from fadecode.numerics.variates import Stream

_TILE = 9216  # symbols whose noise stays in the cache
_NOISE = Buffer()
_ENERGIES = Buffer()
# I0's two approximations in Abramowitz and Stegun's handbook, 9.8.1 and 9.8.2, good to 2e-7.
_NEAR = (0.0045813, 0.0360768, 0.2659732, 1.2067492, 3.0899424, 3.5156229, 1.0)
_FAR = (
    0.00392377,
    -0.01647633,
    0.02635537,
    -0.02057706,
    0.00916281,
    -0.00157565,
    0.00225319,
    0.01328592,
    0.39894228,
)


class Fsk2(Modem):
    """A symbol is two samples, one for each tone. A received signal is their two energies."""

    axes = 4
    samples_per_symbol = 2
    has_exact_rate = True
    is_coherent = False

    def __init__(self) -> None:
        super().__init__("fsk2", np.array([1, 1j]))
        self.points = np.eye(2, dtype=complex)
        self.points.flags.writeable = False

    def modulate(self, bits: ArrayLike) -> Array:
        tones = super().modulate(bits)
        return tones.reshape(*tones.shape[:-2], 2 * tones.shape[-2])

    def equalise(self, samples: ArrayLike, gains: ArrayLike) -> tuple[list[int], Array, Array]:
        tones = np.atleast_1d(arrays.finite("samples", samples))
        shape = [*tones.shape[:-1], tones.shape[-1] // 2]
        try:
            energies = (np.abs(tones + np.float64()) ** 2).reshape(*shape, 2)
            sizes = np.broadcast_to(np.abs(arrays.finite("gains", gains) + np.float64()), shape)
        except InputError:
            raise
        except ValueError:
            raise InputError(
                f"fsk2 takes two samples a gain, not {tones.shape} and {np.shape(gains)}"
            ) from None
        return shape, energies.reshape(-1, 2).T.copy(), sizes.reshape(-1).copy()

    def send(
        self, stream: Stream, planes: Array, gain: Array, gain_im: Array, noise_var: float
    ) -> Array:
        energies = _ENERGIES(2, gain.size)
        for start in range(0, gain.size, _TILE):
            noise = _NOISE(3, _TILE)
            part = slice(start, start + _TILE)
            stream.normal(noise[:2].reshape(-1), math.sqrt(noise_var / 2))
            stream.rayleigh(noise[2])
            _send(
                planes[0, part],
                gain[part],
                gain_im[part],
                noise,
                np.float32(noise_var),
                (energies[0, part], energies[1, part]),
            )
        return energies

    def interfere(
        self,
        stream: Stream,
        hits: Interference,
        planes: Array,
        gain: Array,
        noise_var: float,
        signal: Array,
    ) -> None:
        """Energies do not add, so the symbols that are hit are drawn again."""
        tones = self.noise(stream, hits.values.shape[1], noise_var) + hits.values
        self.add_symbols(planes[:, hits.at], gain[hits.at], gain[:0], tones)
        signal[:, hits.at] = tones[:2]

    def add_symbols(self, planes: Array, gain: Array, gain_im: Array, signal: Array) -> None:
        signal[::2] += gain * (planes == np.arange(2)[:, None])
        signal[:2] = signal[::2] ** 2 + signal[1::2] ** 2

    def slice_planes(self, signal: Array, gain: Array, planes: Array) -> None:
        _louder(signal[0], signal[1], planes[0])

    def llr_planes(self, signal: Array, gain: Array, noise_var: float, llr: Array) -> None:
        _log_ratios(signal[0], signal[1], gain, 2 / noise_var, llr[0])

    def log_error_rate(self, snr: Array) -> Array:
        return np.asarray(-snr / 2 - math.log(2))

    @property
    def steps(self) -> Array:
        return np.array([[-0.5, 0.5], [0, 0], [0.5, -0.5], [0, 0]])[:, None]


@kernel
def _louder(first: Array, second: Array, bits: Array) -> None:
    for i in range(bits.size):
        bits[i] = second[i] > first[i]


@kernel
def _send(
    bits: Array,
    gain: Array,
    gain_im: Array,
    noise: Array,
    noise_var: Scalar,
    out: tuple[Array, Array],
) -> None:
    """The silent tone's energy is that of its noise alone, which takes one draw."""
    for i in range(gain_im.size):
        noise[1, i] += gain_im[i]
    for i in range(gain.size):
        along = gain[i] + noise[0, i]
        across = noise[1, i]
        sent = along * along + across * across
        silent = noise_var * noise[2, i] * noise[2, i]
        out[0][i] = silent if bits[i] else sent
        out[1][i] = sent if bits[i] else silent


@inline
def _log_bessel(x: float) -> float:
    near = far = 0.0
    for coefficient in _NEAR:
        near = near * (x / 3.75) ** 2 + coefficient
    for coefficient in _FAR:
        far = far * 3.75 / max(x, 3.75) + coefficient
    return math.log(near) if x < 3.75 else x + math.log(far / math.sqrt(x))


@kernel
def _log_ratios(zero: Array, one: Array, gain: Array, scale: float, llr: Array) -> None:
    for i in range(llr.size):
        factor = scale * gain[i]
        size = abs(
            _log_bessel(factor * math.sqrt(zero[i])) - _log_bessel(factor * math.sqrt(one[i]))
        )
        llr[i] = -max(size, 1e-30) if one[i] > zero[i] else size
