"""Working memory that each thread reuses, so that hot loops neither allocate nor fault pages."""

import math
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from fadecode.numerics.jit import Array

_CACHE_LINE = 64
_Space = TypeVar("_Space")


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """An uninitialised array that starts on a cache line, and may be read a vector too far."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.empty(size + 2 * _CACHE_LINE, np.uint8)
    return memory[-memory.ctypes.data % _CACHE_LINE :][:size].view(dtype).reshape(shape)


class Buffer(threading.local):
    """One array of changing shape. It is valid until the same thread asks this buffer again."""

    def __init__(self, dtype: DTypeLike = np.float32) -> None:
        self._memory = np.empty(0, np.uint8)
        self._view = np.empty(0, dtype)

    def __call__(self, *shape: int) -> Array:
        return self.shaped(shape, self._view.dtype)

    def shaped(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
        view = self._view
        if view.shape != shape or view.dtype != dtype:
            size = math.prod(shape) * dtype.itemsize
            if self._memory.size < size:
                self._memory = aligned((size,), np.uint8)
            view = self._view = self._memory[:size].view(dtype).reshape(shape)
        return view


class PerThread(threading.local, Generic[_Space]):
    """A search's fixed working arrays: each thread finds its own in `space`."""

    def __init__(self, make: Callable[[], _Space]) -> None:
        self.space = make()
