"""A linear map over GF(2) that acts on many vectors at once, however it is stored."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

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

    def with_rows(self, chosen: Array) -> "LinearMap":
        return _Permuted(self, chosen, np.arange(self.width), self.width)

    def with_columns_at(self, places: Array) -> "LinearMap":
        """Column j moves to `places[j]`."""
        return _Permuted(self, np.arange(self.height), places, self.width)


@dataclass(frozen=True)
class _Permuted(LinearMap):
    inner: LinearMap
    rows: Array
    places: Array
    width: int

    @property
    def height(self) -> int:
        return self.rows.size

    def multiply(self, vectors: Array, out: Array) -> Array:
        product = np.empty((self.inner.height, vectors.shape[1]), np.uint8)
        return np.take(self.inner.multiply(vectors[self.places], product), self.rows, 0, out)


@kernel
def _any_in_columns(rows: Array, out: Array) -> None:
    for lane in range(out.size):
        out[lane] = 0
    for i in range(len(rows)):
        for lane in range(out.size):
            out[lane] |= rows[i, lane]
