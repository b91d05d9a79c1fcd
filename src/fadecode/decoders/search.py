"""How every search is called, and how it answers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.numerics.buffers import Buffer

RELIABILITIES = ("soft", "csi", "gain", "none")
NO_RELIABILITY = np.empty((0, 0), np.float32)


class Decoded(NamedTuple):
    """Arrays that the caller owns, and a search fills. An empty one is not wanted."""

    words: Array  # (n, lanes) uint8: a codeword, or else the bits as they came
    found: Array  # (lanes,) uint8: whether it is a codeword
    work: Array  # (lanes,) float32: its own steps, such as paths, patterns or iterations
    posterior: Array = np.empty((0, 0), np.float32)  # (n, lanes): an LLR for each bit
    message_posterior: Array = np.empty((0, 0), np.float32)  # (k, lanes): the same
    competitors: Array = np.empty(0)  # (lanes,): log-odds of all other codewords, by `assess`

    @classmethod
    def like(cls, bits: Array) -> "Decoded":
        lanes = bits.shape[1]
        words = np.empty(bits.shape, np.uint8)
        return cls(words, np.empty(lanes, np.uint8), np.empty(lanes, np.float32))

    def put(self, lanes: Array, part: "Decoded") -> None:
        """Take what a search of those lanes alone has found."""
        self.words[:, lanes] = part.words
        self.found[lanes] = part.found
        self.work[lanes] = part.work


# From lanes of bits (uint8) and of reliabilities (finite floats, at least 0). A search that
# ignores reliabilities may get an empty array of them.
Search = Callable[[Array, Array, Decoded], None]


class DecodedBuffer:
    """The same as `Decoded.like`, in memory that each thread reuses."""

    def __init__(self) -> None:
        self._words = Buffer(np.uint8)
        self._found = Buffer(np.uint8)
        self._work = Buffer()

    def like(self, bits: Array) -> Decoded:
        lanes = bits.shape[1]
        return Decoded(self._words(*bits.shape), self._found(lanes), self._work(lanes))
