"""A linear map over GF(2) that acts on many vectors at once, however it is stored."""

from abc import ABC, abstractmethod

import numpy as np

from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel

_PRODUCT = Buffer(np.uint8)


class LinearMap(ABC):
    width: int

    @property
    @abstractmethod
    def height(self) -> int: ...

    @abstractmethod
    def multiply(self, vectors: Array, out: Array) -> Array:
        """From (width, lanes) to (height, lanes), a bit a byte; the lanes are a multiple of 8."""

    def dense(self) -> Array:
        units = np.eye(self.width, -(-self.width // 8) * 8, dtype=np.uint8)
        return self.multiply(units, np.empty((self.height, units.shape[1]), np.uint8))[
            :, : self.width
        ]

    def any_nonzero(self, vectors: Array, out: Array) -> None:
        """Set `out`, (1, lanes), where the product with a column of `vectors` is not zero."""
        product = _PRODUCT(self.height, vectors.shape[1])
        _any_in_columns(self.multiply(vectors, product), out[0])


class Chained(LinearMap):
    """One map after another."""

    def __init__(self, *maps: LinearMap) -> None:
        self.maps = maps
        self.width = maps[0].width

    @property
    def height(self) -> int:
        return self.maps[-1].height

    def multiply(self, vectors: Array, out: Array) -> Array:
        for one in self.maps[:-1]:
            vectors = one.multiply(vectors, np.empty((one.height, out.shape[1]), np.uint8))
        return self.maps[-1].multiply(vectors, out)


class Stacked(LinearMap):
    """The rows of one map above those of another."""

    def __init__(self, upper: LinearMap, lower: LinearMap) -> None:
        self._upper = upper
        self._lower = lower
        self.width = upper.width

    @property
    def height(self) -> int:
        return self._upper.height + self._lower.height

    def multiply(self, vectors: Array, out: Array) -> Array:
        self._upper.multiply(vectors, out[: self._upper.height])
        self._lower.multiply(vectors, out[self._upper.height :])
        return out


@kernel
def _any_in_columns(rows: Array, out: Array) -> None:
    for lane in range(out.size):
        out[lane] = 0
    for i in range(len(rows)):
        for lane in range(out.size):
            out[lane] |= rows[i, lane]
