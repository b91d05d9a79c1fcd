"""Packed syndromes, on which most searches work."""

import numpy as np

from fadecode.numerics import gf2
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel

_TILE = 512


class Checks:
    """A parity-check matrix as `columns`, (words, n), with up to 64 rows a word."""

    def __init__(self, matrix: Array) -> None:
        self.columns = np.ascontiguousarray(gf2.pack(matrix.T).T)
        # Narrow words put more lanes in a vector.
        self._narrow = self.columns.astype(np.min_scalar_type(2 ** min(len(matrix), 64) - 1))
        self._totals = Buffer(self._narrow.dtype)
        self._syndromes = Buffer(np.uint64)

    def syndromes(self, bits: Array) -> Array:
        """(words, lanes) uint64, valid until the next call."""
        out = self._syndromes(len(self.columns), bits.shape[1])
        _syndromes(self._narrow, bits, self._totals(_TILE), out)
        return out


@kernel
def _syndromes(columns: Array, bits: Array, total: Array, out: Array) -> None:
    for start in range(0, bits.shape[1], _TILE):
        for word in range(len(columns)):
            part = out[word, start : start + _TILE]
            for lane in range(part.size):
                total[lane] = 0
            for i in range(len(bits)):
                column = columns[word, i]
                row = bits[i, start:]
                for lane in range(part.size):
                    total[lane] ^= column if row[lane] else column ^ column
            for lane in range(part.size):
                part[lane] = total[lane]
