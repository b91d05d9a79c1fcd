"""An array of antennas, and how its paths combine into one gain."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fadecode.errors import InputError, one_of, real_number, whole_number
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel
from fadecode.specs import number_text

KEYS = ("rx", "tx", "combine", "correlation")
_PATH = Buffer()
_BRANCH = Buffer()


@dataclass(frozen=True)
class AntennaArray:
    """Two transmit antennas use Alamouti's code, at half the power each."""

    rx: int = 1
    tx: int = 1
    selects: bool = False
    correlation: float = 0.0  # of neighbouring receive antennas; it falls geometrically

    @classmethod
    def parse(cls, keys: dict[str, str]) -> "AntennaArray":
        rx = whole_number("rx", keys.get("rx", 1), 1, 8)
        tx = whole_number("tx", keys.get("tx", 1), 1, 2)
        selects = one_of("combine", keys.get("combine", "mrc"), ["mrc", "selection"]) != "mrc"
        correlation = real_number("correlation", keys.get("correlation", 0), 0, 0.99)
        if rx == 1 and correlation:
            raise InputError("correlation= is that of receive antennas, so it needs rx=2 or more")
        return cls(rx, tx, selects and rx > 1, correlation)

    @property
    def keys(self) -> dict[str, str]:
        """As a spec has them, without the defaults."""
        given = self.rx > 1 and str(self.rx), self.tx > 1 and "2", self.selects and "selection"
        texts = (*given, bool(self.correlation) and number_text(self.correlation))
        return {key: text for key, text in zip(KEYS, texts, strict=True) if text}

    @property
    def matrix(self) -> Array:
        """The correlation of each pair of receive antennas."""
        return np.asarray(self.correlation ** abs(np.arange(self.rx) - np.arange(self.rx)[:, None]))

    def correlate(self, paths: Array, steady: float) -> Array:
        """In place, from independent (rx, tx, count) gains about a steady path."""
        rho = self.correlation
        fresh = math.sqrt(1 - self.correlation**2)
        if not rho:
            return paths
        for i in range(1, self.rx):
            paths[i] = rho * paths[i - 1] + fresh * paths[i] + (1 - rho - fresh) * steady
        return paths

    def size(self, paths: Array) -> Array:
        """The combined |h| of (rx, tx, count) gains."""
        power = (paths.real**2 + paths.imag**2).mean(axis=1)
        return np.asarray(np.sqrt(power.max(axis=0) if self.selects else power.sum(axis=0)))

    def size_of_independent(self, amplitudes: Callable[[int, Array], Array], out: Array) -> Array:
        """The same from `amplitudes(path, out)`, a path at a time."""
        for i in range(self.rx):
            branch = amplitudes(i * self.tx, _BRANCH(out.size) if i else out)
            if self.tx > 1:
                _add_powers(amplitudes(i * self.tx + 1, _PATH(out.size)), np.float32(0.5), branch)
            if i and self.selects:
                np.maximum(out, branch, out=out)
            elif i:
                _add_powers(branch, np.float32(1), out)
        return out

    def combine(self, paths: Array, estimates: Array) -> tuple[Array, Array, Array | None]:
        """The gain after combining by the estimates, the size of those, and any cross-talk.

        With wrong estimates, Alamouti's two symbols leak into each other.
        """
        if self.selects:
            best = (abs(estimates) ** 2).sum(axis=1).argmax(axis=0)[None, None]
            paths, estimates = (np.take_along_axis(x, best, 0) for x in (paths, estimates))
        known = self.size(estimates)
        scale = 1 / np.maximum(known * self.tx, np.float32(1e-20))
        gain = (estimates.conj() * paths).sum(axis=(0, 1)) * scale
        if self.tx == 1:
            return gain, known, None
        crossed = estimates[:, 0].conj() * paths[:, 1] - estimates[:, 1] * paths[:, 0].conj()
        return gain, known, crossed.sum(axis=0) * scale


@kernel
def _add_powers(other: Array, share: np.float32, out: Array) -> None:
    for i in range(out.size):
        out[i] = np.sqrt(share * (out[i] * out[i] + other[i] * other[i]))
