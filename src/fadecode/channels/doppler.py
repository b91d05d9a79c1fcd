"""Clarke and Jakes's fading: a Gaussian process whose autocorrelation is J0(2 pi fd tau).

It is drawn in the frequency domain at a low rate, and doubled until it has the symbol rate. Short
segments, each a function of its number, fade into each other: so it has no end and no seam.
"""

import math

import numpy as np

from fadecode.channels.channel import Channel
from fadecode.channels.distributions import Rician
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, Scalar, inline, kernel
from fadecode.numerics.variates import Stream
from fadecode.numerics.vectors import WIDTH, full_like, load, store


def _half_band(taps: int) -> tuple[Scalar, ...]:
    """Half of a filter that interpolates midway, good to -70 dB, by Kaiser's window."""
    lags = np.arange(taps // 2) - (taps - 1) / 2
    weights = np.sinc(lags) * np.i0(7.5 * np.sqrt(1 - (2 * lags / taps) ** 2))
    return tuple((weights / (2 * weights.sum())).astype(np.float32))


_HIGHEST_RATE = 0.4  # Doppler cycles a low-rate sample
_FILTERS = _half_band(26), _half_band(10)  # for the first doubling, and for the later ones
_SEGMENT = 2048  # low-rate samples; a segment lasts 400 Doppler cycles or more
_OVERLAP = 256
_HOP = _SEGMENT - _OVERLAP
_FADE_IN = np.sin(np.pi / 2 * (np.arange(_OVERLAP) + 0.5) / _OVERLAP).astype(np.float32)
_TILE = 512
_MIDWAY = Buffer()
_LINES = Buffer()
_SEGMENTS = Buffer(np.complex64)
_RATES = (Buffer(), Buffer())


class DopplerFading(Channel):
    fading: Rician
    drifts = True
    stream_version = 2

    def __init__(self, name: str, fading: Rician, doppler: float) -> None:
        super().__init__(name)
        self.fading = fading
        self.fade_symbols = math.ceil(1 / doppler)
        self._doublings = max(0, math.floor(math.log2(_HIGHEST_RATE / doppler)))
        self._doppler = doppler
        self.widest_pilot_spacing = 0.5 / doppler
        self._spectrum = _spectrum(doppler * 2**self._doublings)

    def draw(self, stream: Stream, count: int, start: int) -> Array:
        return self.fading.combine(self.scatter(stream, count, start % 2**40, self._doublings))

    def amplitudes(self, stream: Stream, start: int, out: Array) -> Array:
        start %= 2**40
        if not self._doublings or out.size % 2 or start % 2:
            return self.fading.envelope(self.scatter(stream, out.size, start, self._doublings), out)
        taps = _FILTERS[self._doublings > 1]
        slow = self.scatter(stream, out.size // 2 + 2 * len(taps), start // 2, self._doublings - 1)
        steady = np.float32(self.fading.steady)
        _double_envelope((slow[0], slow[1]), taps, steady, _MIDWAY(2 * _TILE), out)
        return out

    def covariance(self, one: Array, other: Array) -> Array:
        from scipy.special import j0

        moving = j0(2 * np.pi * self._doppler * (one - other))
        return np.asarray(self.fading.steady**2 + self.fading.scattered * moving)

    def scatter(self, stream: Stream, count: int, start: int, doublings: int) -> list[Array]:
        """Real and imaginary parts of the scattered paths, at 2^doublings times the low rate."""
        if doublings:
            pairs = (start % 2 + count + 1) // 2
            taps = _FILTERS[doublings > 1]
            slow = self.scatter(stream, pairs + 2 * len(taps), start // 2, doublings - 1)
            out = _RATES[doublings % 2](2, 2 * pairs)
            for part, row in zip(slow, out, strict=True):
                _double(part, taps, _MIDWAY(_TILE), row)
            return [row[start % 2 :][:count] for row in out]
        from scipy import fft

        first, skipped = divmod(start, _HOP)
        hops = -(-(skipped + count) // _HOP)
        lines = _LINES(hops + 1, self._spectrum.size)
        bins = _SEGMENTS(hops + 1, _SEGMENT)
        stream.normal_rows(first, lines, math.sqrt(self.fading.scattered / 2))
        _place_lines(lines, self._spectrum, bins.view(np.float32))
        segments = fft.ifft(bins, norm="forward", overwrite_x=True)
        out = _RATES[0](2, hops * _HOP)
        _join(segments.view(np.float32), out[0], out[1])
        return [row[skipped:][:count] for row in out]


def _spectrum(doppler: float) -> Array:
    """Root power of each line, twice over. Integrating Jakes's spectrum tames its two poles."""
    side = math.ceil(doppler * _SEGMENT - 0.5)
    edges = (np.arange(-side, side + 2) - 0.5) / (doppler * _SEGMENT)
    power = np.diff(np.arcsin(np.clip(edges, -1, 1))) / np.pi
    return np.repeat(np.sqrt(power), 2).astype(np.float32)


@kernel
def _place_lines(lines: Array, spectrum: Array, bins: Array) -> None:
    """Real and imaginary parts alternate. The negative frequencies go last."""
    negative = (spectrum.size - 2) // 2
    for row in range(len(bins)):
        out = bins[row]
        upper = lines[row, negative:]
        lower = bins[row, bins.shape[1] - negative :]
        shape = spectrum[negative:]
        rest = out[upper.size :]
        for i in range(upper.size):
            out[i] = upper[i] * shape[i]
        for i in range(rest.size):
            rest[i] = 0
        for i in range(negative):
            lower[i] += lines[row, i] * spectrum[i]


@kernel
def _join(segments: Array, real: Array, imaginary: Array) -> None:
    for row in range(1, len(segments)):
        new = segments[row]
        old = segments[row - 1, 2 * _HOP :]
        x = real[(row - 1) * _HOP :]
        y = imaginary[(row - 1) * _HOP :]
        for i in range(_HOP):
            x[i] = new[2 * i]
            y[i] = new[2 * i + 1]
        for i in range(_OVERLAP):
            rising = _FADE_IN[i]
            falling = _FADE_IN[_OVERLAP - 1 - i]
            x[i] = rising * x[i] + falling * old[2 * i]
            y[i] = rising * y[i] + falling * old[2 * i + 1]


@inline
def _midway(slow: Array, taps: tuple[Scalar, ...], first: int, out: Array) -> None:
    """Up to a tile of the values between samples. The last vector reads past them."""
    for i in range(0, min(_TILE, slow.size - first - 2 * len(taps)), WIDTH):
        total = full_like(slow, 0)
        for tap in range(len(taps)):
            pair = load(slow, first + i + tap) + load(slow, first + i + 2 * len(taps) - 1 - tap)
            total = total + pair * taps[tap]
        store(out, i, total)


@kernel
def _double(slow: Array, taps: tuple[Scalar, ...], work: Array, out: Array) -> None:
    for first in range(0, out.size // 2, _TILE):
        _midway(slow, taps, first, work)
        kept = slow[first + len(taps) - 1 :]
        part = out[2 * first : 2 * (first + _TILE)]
        for i in range(part.size // 2):
            part[2 * i] = kept[i]
            part[2 * i + 1] = work[i]


@kernel
def _double_envelope(
    slow: tuple[Array, Array], taps: tuple[Scalar, ...], steady: Scalar, work: Array, out: Array
) -> None:
    """The last doubling, whose two parts are too long for the cache and so are never stored."""
    for first in range(0, out.size // 2, _TILE):
        _midway(slow[0], taps, first, work)
        _midway(slow[1], taps, first, work[_TILE:])
        real = slow[0][first + len(taps) - 1 :]
        imaginary = slow[1][first + len(taps) - 1 :]
        part = out[2 * first : 2 * (first + _TILE)]
        for i in range(part.size // 2):
            x = real[i] + steady
            y = imaginary[i]
            next_x = work[i] + steady
            next_y = work[_TILE + i]
            part[2 * i] = np.sqrt(x * x + y * y)
            part[2 * i + 1] = np.sqrt(next_x * next_x + next_y * next_y)
