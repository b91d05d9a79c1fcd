"""Which bit of which frame rides where in which symbol.

Frames are lanes, (n, frames). A modem's view is planes, (bits a symbol, symbols).
"""

from functools import lru_cache
from typing import Protocol

import numpy as np

from fadecode.channels.interleaver import Interleaver
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel
from fadecode.numerics.lanes import to_lanes
from fadecode.numerics.variates import Stream

_TURN_DRAWS = Buffer(np.uint64)
_TURNS = Buffer(np.uint8)
_SENT_PLANES = Buffer(np.uint8)


class Arrangement(Protocol):
    def per_bit(self, buffer: Buffer, values: Array) -> Array:
        """Lanes from planes; it may use `buffer` for them."""

    def per_symbol(self, buffer: Buffer, values: Array) -> Array:
        """Lanes in which each bit has the value of its symbol."""


class Direct:
    """One bit a symbol, in the lanes' own order."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape

    def planes(self, lanes: Array) -> Array:
        return lanes.reshape(1, -1)

    def per_bit(self, buffer: Buffer, values: Array) -> Array:
        return values.reshape(self._shape)

    per_symbol = per_bit


class Shuffled:
    """Ideal interleaving: a symbol takes bit i from each of m frames, turned by a random step."""

    def __init__(self, shape: tuple[int, ...], m: int, stream: Stream) -> None:
        self._shape = shape
        self._split = (shape[0], m, shape[1] // m)
        random = stream.words(_TURN_DRAWS(shape[0] * shape[1] // (4 * m)))
        self._turns = _TURNS(*self._split[::2])
        _scale_down(random.view(np.uint16), m, self._turns.reshape(-1))

    def planes(self, lanes: Array) -> Array:
        n, m, group = self._split
        out = _SENT_PLANES(m, n * group)
        _turn(lanes.reshape(n * m, group), (m, 1), self._turns, -1, out.reshape(-1, group), (1, n))
        return out

    def per_bit(self, buffer: Buffer, values: Array) -> Array:
        n, m, group = self._split
        out = buffer.shaped(self._shape, values.dtype)
        _turn(values.reshape(-1, group), (1, n), self._turns, 1, out.reshape(-1, group), (m, 1))
        return out

    def per_symbol(self, buffer: Buffer, values: Array) -> Array:
        out = buffer.shaped(self._shape, values.dtype)
        np.copyto(out.reshape(self._split), values.reshape(self._split[0], 1, -1))
        return out


class RowColumn:
    """Symbols in time order, behind a row-column interleaver; depth 1 is none."""

    def __init__(self, shape: tuple[int, ...], m: int, depth: int) -> None:
        self._shape = shape
        self._m = m
        self._depth = depth

    def planes(self, lanes: Array) -> Array:
        _, _, bit = _tables(*self._shape, self._m, self._depth)
        return take(_SENT_PLANES, lanes, bit, (self._m, lanes.size // self._m))

    def per_bit(self, buffer: Buffer, values: Array) -> Array:
        _, place, _ = _tables(*self._shape, self._m, self._depth)
        return take(buffer, values, place, self._shape)

    def per_symbol(self, buffer: Buffer, values: Array) -> Array:
        n, lanes = self._shape
        depth = self._depth
        # With a bit a symbol it is a transposition, which two shapes do faster than a table.
        if self._m == 1 and depth == 1 and n <= 16:
            return to_lanes(buffer, values.reshape(lanes, n))[0]
        if self._m == 1 and depth >= 32 and lanes % depth == 0:
            out = buffer.shaped(self._shape, values.dtype)
            np.copyto(out.reshape(n, -1, depth), values.reshape(-1, n, depth).swapaxes(0, 1))
            return out
        symbol, _, _ = _tables(n, lanes, self._m, depth)
        return take(buffer, values, symbol, self._shape)


def take(buffer: Buffer, values: Array, index: Array, shape: tuple[int, ...]) -> Array:
    out = buffer.shaped(shape, values.dtype)
    _take(values.reshape(-1), index, out.reshape(-1))
    return out


@lru_cache(maxsize=4)
def _tables(n: int, lanes: int, m: int, depth: int) -> tuple[Array, Array, Array]:
    """Each bit's symbol and its index among the planes, and each place's bit."""
    bits = np.arange(n * lanes, dtype=np.uint32).reshape(n, lanes).T
    counted = lanes // depth * depth
    sent = np.append(Interleaver(n, depth).interleave(bits[:counted]), bits[counted:])
    bit = sent.reshape(-1, m).T.ravel()
    place = np.empty_like(bit)
    place[bit] = np.arange(bit.size, dtype=np.uint32)
    return place % np.uint32(bit.size // m), place, bit


@kernel
def _take(values: Array, index: Array, out: Array) -> None:
    for i in range(out.size):
        out[i] = values[index[i]]


@kernel
def _scale_down(random: Array, m: int, out: Array) -> None:
    for i in range(out.size):
        out[i] = np.uint32(random[i]) * np.uint32(m) >> 16


@kernel
def _turn(
    source: Array,
    source_steps: tuple[int, int],
    turns: Array,
    direction: int,
    out: Array,
    out_steps: tuple[int, int],
) -> None:
    """out[i, j] = source[i, (j + direction * turn) % m], where (i, j) is the row at those steps."""
    m = len(source) // len(turns)
    for i in range(len(turns)):
        turn = turns[i]
        for j in range(m):
            row = out[i * out_steps[0] + j * out_steps[1]]
            for step in range(m):
                other = source[i * source_steps[0] + (j + direction * step) % m * source_steps[1]]
                for lane in range(row.size):
                    new = other[lane]
                    old = row[lane]
                    row[lane] = new if turn[lane] == np.uint8(step) else old
