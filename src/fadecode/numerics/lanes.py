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
SHORT_WORD = 16  # bits of a word that vector shuffles can move
# For each byte, its eight bits as the bytes of a word.
_SPREAD = np.unpackbits(np.arange(256, dtype=np.uint8), bitorder="little").view(np.uint64)

_BITS = Buffer()
_PACKED = Buffer(np.uint8)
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
    """Fill the contiguous rows of `out` with bits."""
    count, n = out.shape
    if _is_worth_compiling(count, n):
        _short_from_lanes(lanes, (0,) * n, out.reshape(-1))
    else:
        _bits_from_lanes(lanes.view(np.uint64), _PACKED(n), out)


def bit_lanes(buffer: Buffer, name: str, whole: Array, rows: Array) -> Array:
    """Checked lanes of some `rows` of the array `whole`, which an error refers to."""
    if rows.dtype != np.uint8:
        good = rows.dtype == bool or ((rows == 0) | (rows == 1)).all()
        rows = rows.astype(np.uint8) if good else arrays.binary(name, whole)
    count, n = rows.shape
    if _is_worth_compiling(count, n):
        lanes, largest = to_lanes(buffer, rows)
    else:
        lanes = buffer.shaped((n, -(-count // 8) * 8), rows.dtype)
        largest = _bits_to_lanes(as_unsigned(rows, 1), _PACKED(n), lanes.view(np.uint64))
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
        lanes = bit_lanes(_BITS, name, words, rows[batch])
        result = _MAPPED(length, lanes.shape[1])
        transform(lanes, result)
        from_lanes(result, out[batch])
    return out.reshape(*words.shape[:-1], length)


def _is_worth_compiling(count: int, n: int) -> bool:
    """Whether so many words pay for a kernel of their own length."""
    return n <= SHORT_WORD and count >= MANY_WORDS


def _grouping(count: int, n: int) -> tuple[Sized, Sized]:
    """Tuples, whose lengths the compiler knows: the values moved at a time, and a whole word.

    Given the whole word it can shuffle vectors, but it must then compile for each length.
    """
    if _is_worth_compiling(count, n):
        return (0,) * n, (0,) * n
    return (0,) * (8 if n >= 8 else 1), ()


@kernel
def _to_lanes(flat: Array, group: Sized, word: Sized, lanes: Array) -> Scalar:
    largest = flat[0]
    for i in range(flat.size):  # first, since reading in order brings the values into the cache
        largest = max(largest, flat[i])
    n = len(word) or len(lanes)
    for first in range(0, n, len(group)):
        first = min(first, n - len(group))  # the last group may overlap the one before
        for lane in range(flat.size // n):
            for i in range(len(group)):
                lanes[np.uint64(first + i), np.uint64(lane)] = flat[np.uint64(lane * n + first + i)]
    return largest


@kernel
def _short_from_lanes(lanes: Array, word: Sized, flat: Array) -> None:
    n = len(word)
    for lane in range(flat.size // n):
        for i in range(n):
            flat[np.uint64(lane * n + i)] = lanes[i, np.uint64(lane)]


@kernel
def _bits_to_lanes(flat: Array, packed: Array, eights: Array) -> Scalar:
    """Eight words at a time share bytes, so that an eighth as many values must be moved singly."""
    n = packed.size
    seen = np.uint8(0)
    for group in range(eights.shape[1]):
        for i in range(n):
            packed[i] = 0
        for word in range(min(8 * group + 8, flat.size // n) - 1, 8 * group - 1, -1):
            row = flat[word * n :]
            for i in range(n):
                packed[i] += packed[i] + row[i]
                seen = np.uint8(seen | row[i])
        for i in range(n):
            eights[i, group] = _SPREAD[packed[i]]
    return seen


@kernel
def _bits_from_lanes(eights: Array, packed: Array, rows: Array) -> None:
    for group in range(eights.shape[1]):
        for i in range(packed.size):
            packed[i] = eights[i, group] * np.uint64(0x0102040810204080) >> np.uint64(56)
        for word in range(8 * group, min(8 * group + 8, len(rows))):
            row = rows[word]
            own = np.uint8(1 << word % 8)
            for i in range(packed.size):
                row[i] = np.uint8(packed[i] & own) != 0
