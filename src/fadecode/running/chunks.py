"""How a point's frames are cut into chunks. Each chunk has its own seed.

Chunks start small, so that an easy point stops early, and grow to a size that fits the cache.
Sizes depend on the code and the link alone: never on the decoder, budget or number of workers.
"""

from bisect import bisect_right
from itertools import accumulate

_CHUNK_BITS = 1 << 19
_CHUNKS_A_SIZE = 8


class Chunks:
    def __init__(self, n: int, bits_per_symbol: int, depth: int) -> None:
        self._unit = 64 * bits_per_symbol
        # An odd number of cache lines a row keeps the rows from evicting each other.
        largest = _CHUNK_BITS // (self._unit * n) | 1
        units = [1 << i | (i > 2) for i in range(largest.bit_length() - 1)] + [largest]
        sizes = [-(-count * self._unit // depth) * depth for count in units]
        self._growing = [size for size in sizes[:-1] for _ in range(_CHUNKS_A_SIZE)]
        self._starts = [0, *accumulate(self._growing)]
        self._full = sizes[-1]

    def frames(self, index: int) -> int:
        return self._growing[index] if index < len(self._growing) else self._full

    def lanes(self, index: int) -> int:
        """Frames drawn: whole vectors, of which the last few may go uncounted."""
        return -(-self.frames(index) // self._unit) * self._unit

    def start(self, index: int) -> int:
        """The frames before a chunk."""
        grown = min(index, len(self._growing))
        return self._starts[grown] + (index - grown) * self._full

    def covering(self, frames: int) -> int:
        """How many chunks it takes to hold this many frames."""
        if frames <= self._starts[-1]:
            return bisect_right(self._starts, frames - 1)
        return len(self._growing) - (self._starts[-1] - frames) // self._full
