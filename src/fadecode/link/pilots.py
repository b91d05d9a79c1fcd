"""Pilots among the data, and the Wiener filter that interpolates gains from them."""

import math
from functools import lru_cache

import numpy as np

from fadecode.channels.channel import Channel, complex_noise
from fadecode.channels.noise import GAUSSIAN, Noise
from fadecode.errors import InputError
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel
from fadecode.numerics.variates import Stream
from fadecode.numerics.vectors import WIDTH, full_like, load, store

TAPS = 16  # the pilots that serve each symbol
_LONGEST_PATTERN = 1 << 17  # symbols
_SHORTEST_PATTERN = 256
_ESTIMATES = Buffer()


def check_spacing(channel: Channel, spacing: int) -> None:
    stride = spacing * channel.array.tx
    if channel.memoryless:
        raise InputError(
            f"pilots tell nothing of other symbols on {channel.name}, which has no memory; add "
            "doppler= or block=, or use --pilots for an estimate of each fade"
        )
    if channel.covariance(np.arange(1), np.arange(1)) is None:
        raise InputError(
            f"the Wiener filter needs a correlation, which {channel.name} does not give"
        )
    if 1 < channel.period < stride:
        raise InputError(
            f"each block or OFDM symbol of {channel.name} needs a pilot from each antenna: "
            f"pilot_spacing can be at most {channel.period // channel.array.tx}"
        )
    if math.lcm(stride, channel.period) > _LONGEST_PATTERN:
        raise InputError(
            f"the pilots' pattern must repeat within {_LONGEST_PATTERN} symbols; choose a "
            f"pilot_spacing that divides {channel.period}, or a shorter block"
        )


class Pilots:
    """Every `spacing`-th symbol is a pilot of unit energy. Two transmit antennas take turns."""

    def __init__(self, channel: Channel, spacing: int, noise_var: float) -> None:
        self._channel = channel
        self._spacing = spacing
        self._noise_var = noise_var
        stride = spacing * channel.array.tx
        self._pattern = math.lcm(stride, channel.period)
        self._pattern *= -(-_SHORTEST_PATTERN // self._pattern)
        data = np.flatnonzero(np.arange(self._pattern) % spacing)
        filters = [
            _wiener(channel, data, turn * spacing, stride, noise_var)
            for turn in range(channel.array.tx)
        ]
        self._filters = [_by_vectors(first, weights) for first, weights, _ in filters]
        self.errors: Array = np.mean(
            [errors for *_, errors in filters], axis=0
        )  # of each data symbol

    def observe(
        self, stream: Stream, count: int, start: int, noise: Noise = GAUSSIAN
    ) -> tuple[Array, Array]:
        """The (rx, tx, count) gains of data symbols from number `start` on, and their estimates."""
        channel = self._channel
        spacing = self._spacing
        each = self.errors.size
        first, skipped = divmod(start, each)
        patterns = -(-(skipped + count) // each)
        stride = spacing * channel.array.tx
        margin = TAPS * stride
        length = patterns * self._pattern
        lead = -(-margin // self._pattern) * self._pattern  # keeps numbers positive
        begin = (0 if noise.pilot_spacing else lead) + first * self._pattern - margin
        paths = channel.paths(stream, length + 2 * margin, begin)
        estimates = np.empty((*paths.shape[:2], count), np.complex64)
        data = np.empty((*paths.shape[:2], patterns * each), np.complex64)
        for rx, tx in np.ndindex(*paths.shape[:2]):
            heard = paths[rx, tx, tx * spacing :: stride]
            heard = heard + self._noise(stream, noise, heard, begin)
            if noise.share:  # pilots lie apart, so each is hit by itself
                is_hit = stream.generator().random(heard.size) < noise.share
                variance = noise.hit_variance(self._noise_var)
                heard[is_hit] += complex_noise(stream, int(is_hit.sum()), variance)
            out = _ESTIMATES(2, patterns * each + WIDTH)
            _interpolate(heard, *self._filters[tx], self._pattern // stride, each, out)
            _as_complex(out[0, skipped:], out[1, skipped:], estimates[rx, tx].view(np.float32))
            _without_pilots(paths[rx, tx, margin:], spacing, data[rx, tx])
        return data[..., skipped : skipped + count], estimates

    def _noise(self, stream: Stream, noise: Noise, gains: Array, begin: int) -> Array:
        """On the pilots. A complex recording that goes with one antenna's gains has it too."""
        recorded = noise.recorded if noise.pilot_spacing and not self._channel.array.keys else None
        if recorded is None or recorded.dtype.kind != "c":
            return complex_noise(stream, gains.size, self._noise_var)
        at = (begin % recorded.size + self._spacing * np.arange(gains.size)) % recorded.size
        turned_back = recorded[at] * np.exp(1j * np.angle(gains))
        return np.asarray(turned_back * math.sqrt(self._noise_var), np.complex64)

    def whitening(self, count: int, start: int) -> Array:
        """The factor on each symbol that makes its noise and error as large as the average's."""
        factors = np.sqrt((self._noise_var + self.errors.mean()) / (self._noise_var + self.errors))
        skipped = start % factors.size
        return np.tile(factors.astype(np.float32), (skipped + count) // factors.size + 1)[skipped:][
            :count
        ]


pilots_for = lru_cache(maxsize=8)(Pilots)


def _wiener(
    channel: Channel, data: Array, offset: int, stride: int, noise_var: float
) -> tuple[Array, Array, Array]:
    """For each data symbol: its first pilot's number, the weights, and its error variance."""
    first = (data - offset) // stride - TAPS // 2 + 1
    if channel.period > 1:  # keep to the symbol's own block, as far as it has pilots
        begins = data // channel.period * channel.period
        lowest, beyond = (
            -(-(edge - offset) // stride) for edge in (begins, begins + channel.period)
        )
        first = np.maximum(np.minimum(first, beyond - TAPS), np.minimum(lowest, first + TAPS // 2))
    weights = np.empty((data.size, TAPS), complex)
    errors = np.empty(data.size)
    for part in np.array_split(np.arange(data.size), -(-data.size // 2048)):
        starts, which = np.unique(first[part], return_inverse=True)
        places = offset + stride * (starts[:, None] + np.arange(TAPS))
        among = channel.covariance(places[:, :, None], places[:, None, :])
        across = channel.covariance(places[which], data[part, None])
        power = channel.covariance(data[part], data[part])
        assert among is not None and across is not None and power is not None  # noqa: PT018
        # Gains are float32, so a filter must not count on less noise than their rounding.
        system = among + max(noise_var, 1e-9) * np.eye(TAPS)
        weights[part] = np.linalg.solve(system[which], across[..., None])[..., 0].conj()
        errors[part] = np.maximum(power.real - (weights[part] * across).sum(axis=1).real, 1e-12)
    return first, weights, errors


def _by_vectors(first: Array, weights: Array) -> tuple[Array, Array]:
    """For each vector of symbols: its first pilot, and (2, pilots, WIDTH) weights."""
    group, lane = np.divmod(np.arange(first.size), WIDTH)
    starts = np.minimum.reduceat(first, np.arange(0, first.size, WIDTH))
    taps = (first - starts[group])[:, None] + np.arange(TAPS)
    table = np.zeros((starts.size, 2, taps.max() + 1, WIDTH), np.float32)
    for part, values in enumerate((weights.real, weights.imag)):
        table[group[:, None], part, taps, lane[:, None]] = values
    return starts + TAPS, table


@kernel
def _as_complex(real: Array, imaginary: Array, pairs: Array) -> None:
    for i in range(pairs.size // 2):
        pairs[2 * i] = real[i]
        pairs[2 * i + 1] = imaginary[i]


@kernel
def _without_pilots(gains: Array, spacing: int, data: Array) -> None:
    for group in range(data.size // (spacing - 1)):
        for i in range(spacing - 1):
            data[np.uint64(group * (spacing - 1) + i)] = gains[np.uint64(group * spacing + 1 + i)]


@kernel
def _interpolate(
    heard: Array, starts: Array, table: Array, pilots: int, each: int, out: Array
) -> None:
    """A pattern has `each` data symbols and so many `pilots`."""
    for pattern in range((out.shape[1] - WIDTH) // each):
        for group in range(starts.size):
            near = heard[pattern * pilots + starts[group] :]
            real = imaginary = crossed = turned = full_like(out, 0)
            for tap in range(min(table.shape[2], near.size)):
                x = load(table[group, 0], tap * WIDTH)
                y = load(table[group, 1], tap * WIDTH)
                a = near[tap].real
                b = near[tap].imag
                real = real + a * x
                crossed = crossed + b * y
                imaginary = imaginary + a * y
                turned = turned + b * x
            store(out[0], pattern * each + group * WIDTH, real - crossed)
            store(out[1], pattern * each + group * WIDTH, imaginary + turned)
