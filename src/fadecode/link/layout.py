"""How words lie in a file's stream of symbols, and how that stream is cut into blocks."""

import math
from collections.abc import Iterator

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.interleaver import Interleaver
from fadecode.numerics.buffers import Buffer

_BLOCK_BITS = 1 << 19


class Layout:
    """Words are sent in whole interleaver blocks, and the last symbol is filled with zeros.

    A file has no random placing, so ideal interleaving is a depth of one word for each bit of a
    symbol, with each symbol's bits turned one place further than the last's.
    """

    def __init__(self, n: int, bits_per_symbol: int, depth: int | None) -> None:
        self.n = n
        self.m = bits_per_symbol
        self._turned = depth is None
        self.interleaver = Interleaver(n, depth or bits_per_symbol)
        self.depth = self.interleaver.depth

    def blocks(self, words: int) -> Iterator[tuple[int, int]]:
        """Ranges of words that start on a whole symbol, interleaver block and byte."""
        unit = math.lcm(self.depth, self.m, 8)
        step = unit * max(1, _BLOCK_BITS // (unit * self.n))
        return ((start, min(start + step, words)) for start in range(0, words, step))

    def symbols(self, words: int) -> int:
        return -(-words * self.n // self.m)

    def to_stream(self, words: Array, first_word: int) -> Array:
        stream = self.interleaver.interleave(words)
        return self._turn(np.pad(stream, (0, -stream.size % self.m)), first_word, 1)

    def to_words(self, stream: Array, first_word: int, count: int) -> Array:
        stream = self._turn(stream, first_word, -1)[: count * self.n]
        return (
            stream.reshape(count, self.n)
            if self.depth == 1
            else self.interleaver.deinterleave(stream)
        )

    def _turn(self, stream: Array, first_word: int, direction: int) -> Array:
        if not self._turned or self.m == 1:
            return stream
        symbol = self.symbols(first_word) + np.arange(stream.size // self.m)[:, None]
        places = (np.arange(self.m) + direction * symbol) % self.m
        return np.take_along_axis(stream.reshape(-1, self.m), places, axis=1).reshape(-1)


class InRows:
    """The arrangement of some words of a file, which come out as rows."""

    def __init__(self, layout: Layout, first_word: int, count: int) -> None:
        self._layout = layout
        self._words = (first_word, count)

    def per_bit(self, buffer: Buffer, values: Array) -> Array:
        return self._layout.to_words(values.T.reshape(-1), *self._words)

    def per_symbol(self, buffer: Buffer, values: Array) -> Array:
        return self._layout.to_words(np.repeat(values, self._layout.m), *self._words)
