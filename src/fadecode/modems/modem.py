"""A modem for any labelled constellation."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.errors import InputError, real_number
from fadecode.fingerprint import fingerprint
from fadecode.modems import kernels
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.variates import Stream

_ODDS_CELLS = 2048
_LABELS = Buffer(np.uint8)
_DISTANCES = Buffer()
_NOISE = Buffer()


class Interference(NamedTuple):
    """Noise beside the Gaussian background, once the receiver has undone the gains' phases."""

    at: Array | slice  # the symbols that get it
    values: Array  # (axes, those symbols)


class Modem:
    """Maps bits to symbols of unit mean energy, and back. Make one with `fadecode.modem`.

    `points[label]` is a symbol, and the first bit of a symbol is its label's top bit. A symbol
    of `fsk2` is two samples, one for each tone, and has one gain.

    >>> import fadecode as fc
    >>> qam = fc.modem("qam16")
    >>> qam.bits_per_symbol, qam.detect(qam.modulate([0, 1, 1, 0])).tolist()
    (4, [0, 1, 1, 0])
    """

    axes = 2  # real dimensions that the receiver needs
    is_bpsk = False
    has_exact_rate = False
    is_coherent = True
    samples_per_symbol = 1
    is_binary = False  # whether each bit has an axis to itself

    def __init__(self, name: str, points: Array) -> None:
        self.name = name
        self.points = points.astype(np.complex128)
        self.points.flags.writeable = False
        self.bits_per_symbol = points.size.bit_length() - 1
        self._levels = np.array([self.points.real, self.points.imag])

    def __repr__(self) -> str:
        return f"<Modem {self.name}>"

    def modulate(self, bits: ArrayLike) -> Array:
        """Turn (..., count * bits_per_symbol) bits into (..., count) complex symbols.

        >>> import fadecode as fc
        >>> fc.modem("bpsk").modulate([0, 1]).real.tolist()
        [1.0, -1.0]
        """
        bits = np.atleast_1d(arrays.binary("bits", bits))
        m = self.bits_per_symbol
        if bits.shape[-1] % m:
            raise InputError(f"bits has shape {bits.shape}; its last axis must divide by {m}")
        grouped = bits.reshape(*bits.shape[:-1], bits.shape[-1] // m, m)
        labels = sum(grouped[..., place] << (m - 1 - place) for place in range(m))
        return np.asarray(self.points[labels])

    def detect(self, samples: ArrayLike, gains: ArrayLike = 1.0) -> Array:
        """The bits of the nearest points: (..., count) samples give (..., count * m) bits.

        >>> import fadecode as fc
        >>> fc.modem("bpsk").detect([0.2j, -0.1j], gains=0.5j).tolist()
        [0, 1]
        """
        shape, signal, gain = self.equalise(samples, gains)
        planes = np.empty((self.bits_per_symbol, gain.size), np.uint8)
        self.slice_planes(signal, gain, planes)
        return planes.T.reshape(shape)

    def llr(self, samples: ArrayLike, gains: ArrayLike, noise_var: float) -> Array:
        """Exact LLRs, (..., count * m), positive for 0. `noise_var` is the complex noise's N0.

        >>> import fadecode as fc
        >>> fc.modem("bpsk").llr([0.5, 0.25j], [1, 0.5j], noise_var=0.5).tolist()
        [4.0, 1.0]
        """
        noise_var = real_number("noise_var", noise_var, 1e-30, 1e30)
        shape, signal, gain = self.equalise(samples, gains)
        llr = np.empty((self.bits_per_symbol, gain.size))
        self.llr_planes(signal, gain, noise_var, llr)
        return llr.T.reshape(shape)

    def gain_reliability(self, gains: ArrayLike, noise_var: float) -> Array:
        """log((1-p)/p) for each gain, in its shape; p is the bit error rate at that gain.

        This is the reliability for the `csi-` decoders.

        >>> import fadecode as fc
        >>> fc.modem("bpsk").gain_reliability([0, 1], noise_var=0.5).round(3).tolist()
        [0.0, 3.76]
        """
        noise_var = real_number("noise_var", noise_var, 1e-30, 1e30)
        return self._log_odds(np.abs(arrays.finite("gains", gains) + np.float64()) ** 2 / noise_var)

    def equalise(self, samples: ArrayLike, gains: ArrayLike) -> tuple[list[int], Array, Array]:
        """The shape of the bits, the signal turned by the gains' phases, and the gains' sizes."""
        received = np.atleast_1d(arrays.finite("samples", samples))
        gains = arrays.finite("gains", gains)
        try:
            gains = np.broadcast_to(gains, received.shape).reshape(-1) + np.float64()
        except ValueError:
            raise InputError(
                f"gains has shape {gains.shape}, which does not fit samples of {received.shape}"
            ) from None
        amplitude = np.abs(gains)
        turn = np.divide(gains.conj(), amplitude, out=np.ones_like(gains), where=amplitude > 0)
        turned = received.reshape(-1) * turn
        shape = [*received.shape[:-1], received.shape[-1] * self.bits_per_symbol]
        signal = np.array([turned.real, turned.imag][: self.axes], np.float64)
        return shape, signal, amplitude.astype(np.float64, copy=False)

    @cached_property
    def identity(self) -> str:
        return self.name if self.has_exact_rate else fingerprint(self.points)

    def noise(self, stream: Stream, symbols: int, noise_var: float) -> Array:
        """(axes, symbols), valid until the next call."""
        noise = stream.normal(_NOISE(self.axes * symbols), math.sqrt(noise_var / 2))
        return noise.reshape(self.axes, symbols)

    def send(
        self, stream: Stream, planes: Array, gain: Array, gain_im: Array, noise_var: float
    ) -> Array:
        """The signal that arrives."""
        signal = self.noise(stream, gain.size, noise_var)
        self.add_symbols(planes, gain, gain_im, signal)
        return signal

    def interfere(
        self,
        stream: Stream,
        hits: Interference,
        planes: Array,
        gain: Array,
        noise_var: float,
        signal: Array,
    ) -> None:
        """Change the signal that `send` gave; `gain` has the size of each true gain."""
        signal[:, hits.at] += hits.values

    def add_symbols(self, planes: Array, gain: Array, gain_im: Array, signal: Array) -> None:
        """Add faded symbols to the noise in `signal`. See `kernels` for the layouts."""
        labels = _LABELS(gain.size)
        kernels.add_points(planes, self._levels.astype(np.float32), gain, gain_im, labels, signal)

    def slice_planes(self, signal: Array, gain: Array, planes: Array) -> None:
        """Hard decisions."""
        work = _DISTANCES.shaped((self.points.size + 2, kernels.TILE), gain.dtype)
        kernels.slice_nearest(signal, gain, self._levels.astype(gain.dtype), work, planes)

    def llr_planes(self, signal: Array, gain: Array, noise_var: float, llr: Array) -> None:
        """Exact LLRs."""
        log_ratios(signal, gain, self._levels, noise_var, (0, 1), llr)

    @cached_property
    def boundaries(self) -> Array:
        """(place, label): the step from a point to the nearest place where that bit changes."""
        labels = np.arange(self.points.size)
        steps = (self.points - self.points[:, None]) / 2
        nearest = []
        for shift in reversed(range(self.bits_per_symbol)):
            differs = (labels ^ labels[:, None]) >> shift & 1
            nearest.append(steps[labels, np.where(differs, abs(steps), np.inf).argmin(axis=1)])
        return np.array(nearest)

    @property
    def steps(self) -> Array:
        """The same along each real axis: (axes, place, label)."""
        return np.array([self.boundaries.real, self.boundaries.imag][: self.axes])

    @cached_property
    def nearest(self) -> float:
        """The shortest of those steps."""
        return float(np.linalg.norm(self.steps, axis=0).min())

    def log_error_rate(self, snr: Array) -> Array:
        """The log of the bit error rate at a symbol SNR; here, from each bit's nearest boundary."""
        distances, counts = np.unique(abs(self.boundaries).round(9), return_counts=True)
        return log_tail_sum(snr, distances, counts / counts.sum())

    def _log_odds(self, snr: Array) -> Array:
        log_p = self.log_error_rate(snr)
        return np.asarray(np.maximum(np.log1p(-np.exp(log_p)) - log_p, 0))

    @cached_property
    def _odds_table(self) -> tuple[float, Array]:
        nearest = self.nearest
        grid = np.clip(np.arange(_ODDS_CELLS + 2) / _ODDS_CELLS, 1e-7, 1 - 1e-7)
        x = grid / (1 - grid)
        return nearest, (self._log_odds((x / nearest) ** 2) / (x + x * x)).astype(np.float32)

    def log_odds(self, gain: Array, noise_var: float, out: Array) -> Array:
        """`gain_reliability` of amplitudes: exact in float64, and from a table in float32."""
        if gain.dtype == np.float64:
            return self._log_odds(gain**2 / noise_var)
        nearest, table = self._odds_table
        kernels.interpolate_odds(gain, np.float32(nearest / noise_var**0.5), table, out)
        return out


def log_ratios(
    signal: Array, gain: Array, levels: Array, noise_var: float, rows: tuple[int, int], llr: Array
) -> None:
    """Exact LLRs into `llr[first::step]`, where `rows` is (first, step)."""
    work = _DISTANCES.shaped((levels.shape[1] + 4, kernels.TILE), gain.dtype)
    scale = gain.dtype.type(1 / noise_var)
    kernels.log_ratios(signal, gain, levels.astype(gain.dtype), scale, rows, work, llr)


def log_tail_sum(snr: Array, distances: Array, shares: Array) -> Array:
    """log of the sum of share * Q(distance sqrt(2 snr)), with the nearest distance first."""
    from scipy.special import log_ndtr

    root = np.sqrt(2 * snr)
    first = log_ndtr(-distances[0] * root)
    others = zip(distances[1:], shares[1:], strict=True)
    total = shares[0] + sum(share * np.exp(log_ndtr(-d * root) - first) for d, share in others)
    return np.asarray(first + np.log(total))
