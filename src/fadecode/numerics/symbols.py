"""Words of m-bit symbols, each highest bit first: packing lanes, and dividing by a polynomial."""

import numpy as np

from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel
from fadecode.numerics.linear_map import LinearMap
from fadecode.numerics.vectors import load, store

SYMBOL_WIDTH = 32  # uint16 values a vector
_TILE = 64  # words whose registers take turns, so that none waits for its own last store

_SYMBOLS = Buffer(np.uint16)
_REGISTERS = Buffer(np.uint16)


def whole_vectors(count: int) -> int:
    return -(-count // SYMBOL_WIDTH) * SYMBOL_WIDTH


class Division:
    """The shift register that divides by a generator polynomial, on many words at once."""

    def __init__(self, feedback: Array) -> None:
        """Row s of `feedback` is what symbol s adds to the register as it leaves it."""
        self.symbol_bits = len(feedback).bit_length() - 1
        self.stages: int = feedback.shape[1]
        self._feedback = np.zeros((len(feedback), whole_vectors(self.stages)), np.uint16)
        self._feedback[:, : self.stages] = feedback

    def remainders(self, bits: Array, message_symbols: int) -> Array:
        """(lanes, stages and more): a message's parity, plus any symbols that follow it in `bits`.

        It is valid until the next call.
        """
        lanes = bits.shape[1]
        symbols = _SYMBOLS(len(bits) // self.symbol_bits, lanes)
        _pack(bits, symbols)
        registers = _REGISTERS(lanes, self._feedback.shape[1] + SYMBOL_WIDTH)
        _divide(symbols, message_symbols, self._feedback, registers)
        return registers


class Encoder(LinearMap):
    """The message, and then its parity."""

    def __init__(self, division: Division, message_symbols: int) -> None:
        self._division = division
        self._message_symbols = message_symbols
        self.width = message_symbols * division.symbol_bits

    @property
    def height(self) -> int:
        return self.width + self._division.stages * self._division.symbol_bits

    def multiply(self, vectors: Array, out: Array) -> Array:
        out[: self.width] = vectors
        parity = self._division.remainders(vectors, self._message_symbols)
        _unpack(parity, self._division.symbol_bits, out[self.width :])
        return out


class Checker(LinearMap):
    """A word's remainder."""

    def __init__(self, division: Division, message_symbols: int) -> None:
        self._division = division
        self._message_symbols = message_symbols
        self.width = (message_symbols + division.stages) * division.symbol_bits

    @property
    def height(self) -> int:
        return self._division.stages * self._division.symbol_bits

    def multiply(self, vectors: Array, out: Array) -> Array:
        _unpack(self.remainders(vectors), self._division.symbol_bits, out)
        return out

    def any_nonzero(self, vectors: Array, out: Array) -> None:
        out[0] = self.remainders(vectors).max(axis=1, initial=0) > 0

    def remainders(self, vectors: Array) -> Array:
        return self._division.remainders(vectors, self._message_symbols)


@kernel
def _pack(bits: Array, symbols: Array) -> None:
    m = len(bits) // len(symbols)
    for i in range(len(symbols)):
        packed = symbols[i]
        for lane in range(packed.size):
            packed[lane] = 0
        for bit in range(i * m, (i + 1) * m):
            row = bits[bit]
            for lane in range(packed.size):
                packed[lane] = packed[lane] + packed[lane] + row[lane]


@kernel
def _unpack(registers: Array, m: int, bits: Array) -> None:
    for i in range(len(bits) // m):
        for lane in range(len(registers)):
            symbol = registers[lane, i]
            for bit in range(m):
                bits[np.uint64(i * m + bit), lane] = symbol >> (m - 1 - bit) & 1


@kernel
def _divide(symbols: Array, message_symbols: int, feedback: Array, registers: Array) -> None:
    lanes, stride = registers.shape
    stages = feedback.shape[1]
    for at in range(0, registers.size, SYMBOL_WIDTH):
        store(registers, at, 0)
    for first in range(0, lanes, _TILE):
        last = min(first + _TILE, lanes)
        for i in range(message_symbols):
            for lane in range(np.uint64(first), np.uint64(last)):
                leaving = np.int64(registers[lane, 0] ^ symbols[i, lane])
                own = np.int64(lane) * stride
                for at in range(0, stages, SYMBOL_WIDTH):
                    shifted = load(registers, own + at + 1)
                    store(registers, own + at, shifted ^ load(feedback, leaving * stages + at))
        for lane in range(first, last):
            for i in range(message_symbols, len(symbols)):
                registers[lane, np.uint64(i - message_symbols)] ^= symbols[np.uint64(i), lane]
