"""A sparse GF(2) matrix that multiplies many vectors at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel
from fadecode.numerics.linear_map import LinearMap

_TILE = 128  # uint64 words of each row at a time
_HEAVY = 3  # ones of the matrix, for each row that is read or written

_STEPS, _PACKED, _PACKED_PRODUCT = (Buffer(np.uint64) for _ in range(3))


@dataclass(frozen=True)
class SparseRows(LinearMap):
    """Row i has its ones in `columns[starts[i]:starts[i + 1]]`.

    The first `hidden` rows are steps, which later rows use as columns from `width` on. That keeps
    a matrix sparse whose product alone would be dense, such as an LDPC encoder.
    """

    starts: Array
    columns: Array
    width: int
    hidden: int = 0

    @classmethod
    def from_dense(cls, matrix: Array) -> "SparseRows":
        starts = np.concatenate([[0], np.cumsum(matrix.sum(axis=1, dtype=np.int64))])
        return cls(starts, np.ascontiguousarray(np.nonzero(matrix)[1]), matrix.shape[1])

    @classmethod
    def from_lists(cls, rows: Sequence[Sequence[int]], width: int, hidden: int = 0) -> "SparseRows":
        columns: Iterable[int] = chain.from_iterable(rows)
        starts = np.cumsum([0, *map(len, rows)], dtype=np.int64)
        return cls(starts, np.fromiter(columns, np.int64), width, hidden)

    @classmethod
    def unit(cls, rows: int, width: int) -> "SparseRows":
        return cls(np.arange(rows + 1), np.arange(rows), width)

    def with_parity_row(self) -> "SparseRows":
        """This matrix above a row of ones."""
        columns = np.concatenate([self.columns, np.arange(self.width)])
        return SparseRows(np.append(self.starts, columns.size), columns, self.width)

    @property
    def height(self) -> int:
        return self.starts.size - 1 - self.hidden

    @property
    def identity(self) -> tuple[object, ...]:
        return self.starts, self.columns, self.width, self.hidden

    def lists(self) -> list[list[int]]:
        columns = self.columns.tolist()
        return [columns[start:stop] for start, stop in pairwise(self.starts.tolist())]

    def leading(self, rows: int) -> "SparseRows":
        starts = self.starts[: self.hidden + rows + 1]
        return SparseRows(starts, self.columns[: starts[-1]], self.width, self.hidden)

    def pulled_back(self, checks: Array) -> Array:
        """`checks` times this matrix, in time that follows its ones."""
        columns = np.packbits(checks, axis=0, bitorder="little").T
        sums = [0] * (self.width + self.hidden)
        sums += [int.from_bytes(column.tobytes(), "little") for column in columns]
        for row, terms in reversed(list(enumerate(self.lists(), self.width))):
            for term in terms:
                sums[term] ^= sums[row]
        packed = b"".join(x.to_bytes(columns.shape[1], "little") for x in sums[: self.width])
        rows = np.frombuffer(packed, np.uint8).reshape(self.width, -1).T
        return np.unpackbits(rows, axis=0, count=len(checks), bitorder="little")

    def dense(self) -> Array:
        if self.hidden:
            units = np.zeros((self.width, -(-self.width // 64) * 8), np.uint8)
            at = np.arange(self.width)
            units[at, at // 8] = 128 >> at % 8
            packed = np.empty((self.height, units.shape[1]), np.uint8)
            self._multiply_words(units.view(np.uint64), packed.view(np.uint64))
            return np.unpackbits(packed, axis=1, count=self.width)
        matrix = np.zeros((self.height, self.width), np.uint8)
        matrix[np.repeat(np.arange(self.height), np.diff(self.starts)), self.columns] = 1
        return matrix

    def multiply(self, vectors: Array, out: Array) -> Array:
        words = vectors.view(np.uint64)
        is_heavy = self.columns.size > _HEAVY * (self.width + self.height)
        if is_heavy and words.shape[1] >= _TILE:  # it pays to put eight lanes in each byte
            packed = _PACKED(self.width, -(-words.shape[1] // 8))
            product = _PACKED_PRODUCT(self.height, packed.shape[1])
            _pack(words, packed)
            self._multiply_words(packed, product)
            _unpack(product, out.view(np.uint64))
        else:
            self._multiply_words(words, out.view(np.uint64))
        return out

    def _multiply_words(self, words: Array, out: Array) -> None:
        steps = _STEPS(self.hidden, min(_TILE, words.shape[1]))
        tile = _TILE if self.hidden else max(words.shape[1], 1)
        _xor_rows(self.starts, self.columns, words, steps, tile, out)


@kernel
def _xor_rows(
    starts: Array, columns: Array, vectors: Array, steps: Array, tile: int, out: Array
) -> None:
    width = len(vectors)
    hidden = len(steps)
    for first in range(0, out.shape[1], tile):
        count = min(tile, out.shape[1] - first)
        for i in range(starts.size - 1):
            total = steps[i, :count] if i < hidden else out[i - hidden, first : first + count]
            start = starts[i]
            stop = starts[i + 1]
            if (stop - start) % 2:
                a = columns[start]
                term = vectors[a, first:] if a < width else steps[a - width, 0:]
                for lane in range(count):
                    total[lane] = term[lane]
            elif stop == start:
                for lane in range(count):
                    total[lane] = 0
            for entry in range(start + (stop - start) % 2, stop, 2):
                a = columns[entry]
                b = columns[entry + 1]
                one = vectors[a, first:] if a < width else steps[a - width, 0:]
                other = vectors[b, first:] if b < width else steps[b - width, 0:]
                kept = np.uint64(0) if entry == start else ~np.uint64(0)
                for lane in range(count):
                    total[lane] = total[lane] & kept ^ one[lane] ^ other[lane]


@kernel
def _pack(words: Array, packed: Array) -> None:
    size = packed.shape[1]
    for i in range(len(words)):
        for j in range(size):
            packed[i, j] = words[i, j]
        for bit in range(1, 8):
            part = words[i, bit * size : (bit + 1) * size]
            for j in range(part.size):
                packed[i, j] |= part[j] << np.uint64(bit)


@kernel
def _unpack(packed: Array, words: Array) -> None:
    size = packed.shape[1]
    for i in range(len(words)):
        for bit in range(8):
            part = words[i, bit * size : (bit + 1) * size]
            for j in range(part.size):
                part[j] = packed[i, j] >> np.uint64(bit) & np.uint64(0x0101010101010101)
