"""Block fading: one gain for a run of symbols."""

import numpy as np

from fadecode.channels.channel import Channel
from fadecode.channels.distributions import Distribution
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel
from fadecode.numerics.variates import Stream

_FADES = Buffer()


class BlockFading(Channel):
    fading: Distribution

    def __init__(self, name: str, fading: Distribution, block: int) -> None:
        super().__init__(name)
        self.fading = fading
        self.block_length = block
        self.fade_symbols = block
        self.period = self.widest_pilot_spacing = block

    def draw(self, stream: Stream, count: int, start: int) -> Array:
        fades = self.fading.gains(stream, self._fade_count(start, count))
        return self._hold(fades, start, np.empty(count, fades.dtype))

    def amplitudes(self, stream: Stream, start: int, out: Array) -> Array:
        fades = _FADES(self._fade_count(start, out.size))
        return self._hold(self.fading.amplitudes(stream, fades), start, out)

    def normal_per_fade(self, stream: Stream, start: int, sigma: float, out: Array) -> Array:
        errors = _FADES(self._fade_count(start, out.size))
        return self._hold(stream.normal(errors, sigma), start, out)

    def covariance(self, one: Array, other: Array) -> Array:
        is_shared = one // self.block_length == other // self.block_length
        return np.where(is_shared, 1.0, self.fading.steady**2)

    def _fade_count(self, start: int, count: int) -> int:
        return -(-(start % self.block_length + count) // self.block_length)

    def _hold(self, fades: Array, start: int, out: Array) -> Array:
        _repeat(fades, self.block_length, start % self.block_length, out)
        return out


@kernel
def _repeat(values: Array, times: int, skipped: int, out: Array) -> None:
    for i in range(values.size):
        value = values[i]
        first = i * times - skipped
        for j in range(max(first, 0), min(first + times, out.size)):
            out[np.uint64(j)] = value
