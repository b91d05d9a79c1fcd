"""The built-in Gray constellations: their fast detectors and exact bit error rates."""

import numpy as np

from fadecode.arrays import Array
from fadecode.modems import kernels
from fadecode.modems.modem import Modem, log_ratios, log_tail_sum
from fadecode.numerics.buffers import Buffer

_FOLDED = Buffer()


class Bpsk(Modem):
    axes = 1
    is_bpsk = is_binary = True
    has_exact_rate = True

    def __init__(self) -> None:
        super().__init__("bpsk", np.array([1, -1]))

    def add_symbols(self, planes: Array, gain: Array, gain_im: Array, signal: Array) -> None:
        kernels.add_bpsk(planes[0], gain, signal[0])

    def slice_planes(self, signal: Array, gain: Array, planes: Array) -> None:
        kernels.slice_signs(signal[0], planes[0])

    def llr_planes(self, signal: Array, gain: Array, noise_var: float, llr: Array) -> None:
        kernels.scaled_product(signal[0], gain, gain.dtype.type(4 / noise_var), llr[0])


class SquareQam(Modem):
    """Labelled as in 5G NR: even bits choose the real part and odd bits the imaginary."""

    has_exact_rate = True

    def __init__(self, name: str, bits_per_axis: int) -> None:
        levels = np.array([1.0, -1.0])
        self.is_binary = bits_per_axis == 1
        for done in range(1, bits_per_axis):
            levels = np.concatenate([2**done - levels, levels - 2**done])
        self._half_step = float(np.mean(2 * levels**2) ** -0.5)
        self._axis = levels * self._half_step
        self._folds = self._half_step * 2.0 ** np.arange(bits_per_axis - 1, 0, -1)
        labels = np.arange(4**bits_per_axis)
        real, imaginary = (
            self._axis[sum((labels >> 2 * i + odd & 1) << i for i in range(bits_per_axis))]
            for odd in (1, 0)
        )
        super().__init__(name, real + 1j * imaginary)

    def add_symbols(self, planes: Array, gain: Array, gain_im: Array, signal: Array) -> None:
        if gain_im.size:
            super().add_symbols(planes, gain, gain_im, signal)
        else:
            work = _FOLDED.shaped((kernels.TILE,), gain.dtype)
            kernels.add_square(planes, self._half_step, gain, work, signal)

    def slice_planes(self, signal: Array, gain: Array, planes: Array) -> None:
        work = _FOLDED.shaped((kernels.TILE,), gain.dtype)
        kernels.slice_square(signal, gain, self._folds.astype(gain.dtype), work, planes)

    def llr_planes(self, signal: Array, gain: Array, noise_var: float, llr: Array) -> None:
        for axis in range(2):
            log_ratios(signal[axis : axis + 1], gain, self._axis[None], noise_var, (axis, 2), llr)

    def log_error_rate(self, snr: Array) -> Array:
        """Crossing each further threshold adds a wrong bit or takes one away."""
        labels = np.argsort(self._axis)
        shares = np.zeros(labels.size - 1)
        for i, sent in enumerate(labels):
            changes = np.diff(np.bitwise_count(labels[i:] ^ sent).astype(int))
            shares[: changes.size] += 4 * changes / (labels.size * self.bits_per_symbol)
        return log_tail_sum(snr, self._half_step * (2 * np.arange(shares.size) + 1), shares)


class Psk8(Modem):
    """Labels run 000, 001, 011, 010, ... anticlockwise from the angle pi/8."""

    has_exact_rate = True

    def __init__(self) -> None:
        turns = np.argsort(np.arange(8) ^ np.arange(8) >> 1)
        super().__init__("psk8", np.exp(1j * np.pi * (2 * turns + 1) / 8))

    def log_error_rate(self, snr: Array) -> Array:
        """Two bits are signs, and the third is a product of two: 2/3 (near + far - near far)."""
        near, far = (log_tail_sum(snr, np.sin([np.pi * i / 8]), np.ones(1)) for i in (1, 3))
        return np.asarray(near + np.log(2 / 3 * (1 + np.exp(far - near) - np.exp(far))))
