"""OFDM over a delay profile, carrier by carrier. The cyclic prefix is taken to be long enough.

A symbol's gains across the band are a sum of independent modes, which are fewer than the taps.
"""

import math

import numpy as np

from fadecode.channels.channel import Channel
from fadecode.channels.distributions import Rician
from fadecode.channels.doppler import DopplerFading
from fadecode.channels.taps import has_line_of_sight, read_taps
from fadecode.errors import real_number, whole_number
from fadecode.fingerprint import fingerprint
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel
from fadecode.numerics.variates import Stream
from fadecode.numerics.vectors import WIDTH, full_like, load, store

MOST_CARRIERS = 4096
_PAGE = 256  # OFDM symbols whose draws come from one seed
_WEIGHTS = Buffer()
_GAINS = Buffer()


class Ofdm(Channel):
    fading: Rician
    drifts = True

    def __init__(
        self,
        profile: str,
        *,
        carriers: str,
        spacing: str,
        spread: str | None = None,
        doppler: str | None = None,
        unit: str | None = None,
    ) -> None:
        super().__init__("ofdm")
        self.period = whole_number("carriers", carriers, 1, MOST_CARRIERS)
        hertz = real_number("spacing", spacing, 1e-3, 1e12)
        delays, powers = read_taps(
            profile, None if spread is None else real_number("spread", spread, 1e-15, 1), unit
        )
        responses = np.exp(-2j * np.pi * hertz * np.outer(np.arange(self.period), delays))
        steady = powers[0] if has_line_of_sight(profile) else 0.0  # it has no delay
        self.fading = Rician(float(steady / (1 - steady)))
        scattered = np.append(powers[0] - steady, powers[1:])
        self._across = responses @ scattered  # the covariance of carriers that far apart
        vectors, sizes, _ = np.linalg.svd(responses * np.sqrt(scattered), full_matrices=False)
        modes = (vectors * sizes)[:, sizes > 1e-6 * sizes[0]].T
        self._modes = np.pad(
            [modes.real, modes.imag], ((0, 0), (0, 0), (0, -self.period % WIDTH))
        ).astype(np.float32, order="C")
        rate = None if doppler is None else real_number("doppler", doppler, 1e-6, 0.5)
        self._in_time = None if rate is None else DopplerFading("", Rician(0.0), rate)
        self.fade_symbols = self.period * (math.ceil(1 / rate) if rate else 1)
        self.widest_pilot_spacing = 1 / max(hertz * float(np.ptp(delays)), 1 / self.period)
        self._identity = fingerprint(
            self.period, hertz, rate, [f"{x:.9g}" for x in (*delays, *powers)]
        )

    @property
    def identity(self) -> str:
        return self._identity

    def draw(self, stream: Stream, count: int, start: int) -> Array:
        return self.fading.combine(self._parts(stream, count, start))

    def amplitudes(self, stream: Stream, start: int, out: Array) -> Array:
        return self.fading.envelope(self._parts(stream, out.size, start), out)

    def covariance(self, one: Array, other: Array) -> Array:
        when, carrier = np.divmod(one, self.period)
        then, its = np.divmod(other, self.period)
        across = self._across[abs(carrier - its)]
        along = self._in_time.covariance(when, then) if self._in_time else when == then
        return np.asarray(
            np.where(carrier >= its, across, across.conj()) * along + self.fading.steady**2
        )

    def _parts(self, stream: Stream, count: int, start: int) -> list[Array]:
        first, skipped = divmod(start, self.period)
        symbols = -(-(skipped + count) // self.period)
        out = _GAINS(2, symbols * self.period + WIDTH)
        _synthesise(self._weights(stream, first % 2**40, symbols), self._modes, self.period, out)
        return [part[skipped : skipped + count] for part in out]

    def _weights(self, stream: Stream, first: int, symbols: int) -> Array:
        """(symbols, modes), complex."""
        modes = self._modes.shape[1]
        if self._in_time:
            return np.column_stack(
                [self._in_time.draw(stream.branch(i), symbols, first) for i in range(modes)]
            )
        page, skipped = divmod(first, _PAGE)
        pages = _WEIGHTS(-(-(skipped + symbols) // _PAGE), 2 * modes * _PAGE)
        drawn = stream.normal_rows(page, pages, math.sqrt(0.5)).view(np.complex64)
        return drawn.reshape(-1, modes)[skipped : skipped + symbols]


@kernel
def _synthesise(weights: Array, modes: Array, carriers: int, out: Array) -> None:
    """Each symbol's last vector runs on into the next symbol, which then overwrites it."""
    padded = modes.shape[2]
    for symbol in range(len(weights)):
        for first in range(0, carriers, WIDTH):
            real = imaginary = crossed = turned = full_like(out, 0)
            for mode in range(weights.shape[1]):
                x = load(modes[0], mode * padded + first)
                y = load(modes[1], mode * padded + first)
                a = weights[symbol, mode].real
                b = weights[symbol, mode].imag
                real = real + a * x
                crossed = crossed + b * y
                imaginary = imaginary + a * y
                turned = turned + b * x
            store(out[0], symbol * carriers + first, real - crossed)
            store(out[1], symbol * carriers + first, imaginary + turned)
