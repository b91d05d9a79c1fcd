"""Between users' arrays, a word a row, and lanes, a word a column.

Kernels work on lanes, shaped (n, words), because one vector instruction then serves many words.
"""

from collections.abc import Callable, Iterator, Sized

import numpy as np

from fadecode import arrays
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, Scalar, kernel

_BATCH_VALUES = 1 << 17  # a batch stays in the second-level cache
MANY_WORDS = 1 << 12  # from here on, it pays to compile for one length of word
_BITS = Buffer()
_MAPPED = Buffer(np.uint8)


def batches(count: int, n: int) -> Iterator[slice]:
    # An odd number of cache lines a row keeps the rows from evicting each other.
    step = 64 * (_BATCH_VALUES // (64 * n) | 1)
    return (slice(start, start + step) for start in range(0, count, step))


def as_unsigned(values: Array, width: int) -> Array:
    """The same bytes, flat, as unsigned integers of `width` bytes."""
    flat = np.ascontiguousarray(values).reshape(-1).view(f"u{width}")
    flat.flags.writeable = False  # one compiled version serves read-only inputs too
    return flat


def to_lanes(buffer: Buffer, rows: Array) -> tuple[Array, int]:
    """Lanes in `buffer`, padded with zero words, and the largest bit pattern among the values."""
    count, n = rows.shape
    lanes = buffer.shaped((n, -(-count // 8) * 8), rows.dtype)
    if count < lanes.shape[1]:
        lanes[:, count:] = 0
    flat = as_unsigned(rows, rows.itemsize)
    return lanes, _to_lanes(flat, *_grouping(count, n), lanes.view(flat.dtype))


def from_lanes(lanes: Array, out: Array) -> None:
    """Fill the contiguous rows of `out`."""
    _from_lanes(lanes, *_grouping(*out.shape), out.reshape(-1))


def bit_lanes(name: str, whole: Array, rows: Array) -> Array:
    """Checked lanes of some `rows` of the array `whole`, which an error refers to."""
    if rows.dtype != np.uint8:
        good = rows.dtype == bool or ((rows == 0) | (rows == 1)).all()
        rows = rows.astype(np.uint8) if good else arrays.binary(name, whole)
    lanes, largest = to_lanes(_BITS, rows)
    if largest > 1:
        arrays.binary(name, whole)
    return lanes


def map_words(
    name: str, words: Array, length: int, transform: Callable[[Array, Array], object]
) -> Array:
    """Apply `transform(lanes, out)` to binary words, to give words of `length` bits."""
    rows = words.reshape(-1, words.shape[-1])
    out = np.empty((len(rows), length), np.uint8)
    for batch in batches(len(rows), max(length, rows.shape[1])):
        lanes = bit_lanes(name, words, rows[batch])
        result = _MAPPED(length, lanes.shape[1])
        transform(lanes, result)
        from_lanes(result, out[batch])
    return out.reshape(*words.shape[:-1], length)


def _grouping(count: int, n: int) -> tuple[Sized, Sized]:
    """Tuples, whose lengths the compiler knows: the values moved at a time, and a whole word.

    Given the whole word it can shuffle vectors, but it must then compile for each length.
    """
    if n <= 16 and count >= MANY_WORDS:
        return (0,) * n, (0,) * n
    return (0,) * (8 if n >= 8 else 1), ()


@kernel
def _to_lanes(flat: Array, group: Sized, word: Sized, lanes: Array) -> Scalar:
    n = len(word) or len(lanes)
    for first in range(0, n, len(group)):
        first = min(first, n - len(group))  # the last group may overlap the one before
        for lane in range(flat.size // n):
            for i in range(len(group)):
                lanes[np.uint64(first + i), np.uint64(lane)] = flat[np.uint64(lane * n + first + i)]
    largest = flat[0]
    for i in range(flat.size):
        largest = max(largest, flat[i])
    return largest


@kernel
def _from_lanes(lanes: Array, group: Sized, word: Sized, flat: Array) -> None:
    n = len(word) or len(lanes)
    for first in range(0, n, len(group)):
        first = min(first, n - len(group))
        for lane in range(flat.size // n):
            for i in range(len(group)):
                flat[np.uint64(lane * n + first + i)] = lanes[np.uint64(first + i), np.uint64(lane)]
