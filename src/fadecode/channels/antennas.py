"""Several antennas on any fading channel: a copy of it for each path."""

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.array import AntennaArray
from fadecode.channels.channel import Channel
from fadecode.channels.combined import combined_distribution
from fadecode.errors import InputError
from fadecode.numerics.variates import Stream

_SHARED = (
    "memoryless",
    "fade_symbols",
    "drifts",
    "block_length",
    "period",
    "widest_pilot_spacing",
    "stream_version",
)


class Antennas(Channel):
    def __init__(self, name: str, path: Channel, array: AntennaArray) -> None:
        super().__init__(name)
        if path.fading is None:
            raise InputError(
                "antennas need a distribution of fading, so that each path can have its own"
            )
        if array.correlation and not path.fading.gaussian:
            raise InputError("correlation= is that of Gaussian gains: use rayleigh, rician or ofdm")
        self.path = path
        self._steady = path.fading.steady
        self.array = array
        self.fading = combined_distribution(path.fading, array)
        vars(self).update({fact: getattr(path, fact) for fact in _SHARED})

    @property
    def identity(self) -> str:
        return f"{self.path.identity}{self.array.keys}"

    def paths(self, stream: Stream, count: int, start: int) -> Array:
        rx = self.array.rx
        tx = self.array.tx
        paths = np.empty((rx * tx, count), np.complex64)
        for number, path in enumerate(paths):
            path[:] = self.path.draw(stream.branch(number), count, start)
        return self.array.correlate(paths.reshape(rx, tx, count), self._steady)

    def draw(self, stream: Stream, count: int, start: int) -> Array:
        return self.array.size(self.paths(stream, count, start)).astype(np.complex64)

    def amplitudes(self, stream: Stream, start: int, out: Array) -> Array:
        if self.array.correlation:
            return super().amplitudes(stream, start, out)
        return self.array.size_of_independent(
            lambda number, part: self.path.amplitudes(stream.branch(number), start, part), out
        )

    def covariance(self, one: Array, other: Array) -> Array | None:
        return self.path.covariance(one, other)

    def normal_per_fade(self, stream: Stream, start: int, sigma: float, out: Array) -> Array:
        return self.path.normal_per_fade(stream, start, sigma, out)
