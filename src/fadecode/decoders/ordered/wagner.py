"""One parity check: if it fails, flip the weakest bit.

On gains this is Algorithm 1 of Patel, Ahmed and Khan; on |LLR| it is Wagner's rule. The work is
so light that even a transposition would double it, so the one search walks lanes or short rows.
It compares floats by their bit patterns, which sort alike when they are not negative.
"""

import math
import sys
from collections.abc import Sized
from dataclasses import replace

import numpy as np
from numpy import uint32, uint64

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.detection import detection
from fadecode.decoders.plan import Claims, Guarantee, Plan, designed_diversity
from fadecode.decoders.search import Decoded
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, Scalar, count_ones, inline, kernel
from fadecode.numerics.lanes import as_unsigned

LONGEST_ROW = 16
_TILE = 512
_LEAST = Buffer()
_WHERE = Buffer(uint32)
_ODD = Buffer(np.uint8)
_CLAIMS = Claims(
    Guarantee.WEAKEST | Guarantee.LIKELIEST,
    designed_diversity,
    fails_by_rank=True,
    finds_a_codeword=True,
    is_scale_free=True,
)


def one_check_or_none(code: LinearCode) -> Plan | None:
    """What every search by rank comes to on a single parity check, and with no check at all."""
    if code.k == code.n:
        return detection(code, replace(_CLAIMS, guarantee=Guarantee.WITHIN_T | Guarantee.LIKELIEST))
    if code.k == code.n - 1 and code.d_min == 2:
        return Plan("Wagner", lambda: flip_weakest, _CLAIMS)
    return None


def flip_weakest(bits: Array, reliability: Array, out: Decoded) -> None:
    patterns = as_unsigned(reliability, reliability.itemsize)
    work = _LEAST.shaped((_TILE,), patterns.dtype), _WHERE(_TILE), _ODD(_TILE)
    _walk_lanes(bits, patterns, (0,) * (4 if len(bits) >= 4 else 2), *work, out.words)
    out.found.fill(1)
    out.work.fill(1)


def flip_weakest_in_rows(bits: Array, reliability: Array, out: Array) -> tuple[int, int]:
    """For contiguous (words, n) arrays, unchecked: all bits ORed, and the largest bit pattern."""
    n = bits.shape[1]
    width = math.gcd(n, 8) if sys.byteorder == "little" else 1  # bytes that are read as one cell
    cells = as_unsigned(bits, width)
    patterns = as_unsigned(reliability, reliability.itemsize)
    decoded = out.reshape(-1).view(cells.dtype)
    seen, largest = _walk_rows(cells, patterns, (0,) * n, (0,) * (n // width), decoded)
    return max(seen.to_bytes(8)), largest


@inline
def _weakest(
    patterns: Array, start: int, stride: int, first: int, count: int, least: Scalar, where: Scalar
) -> tuple[Scalar, Scalar]:
    """Carry the search for the weakest bit over `count` more bits; the lowest index wins a tie."""
    for i in range(count):
        other = patterns[uint64(start + i * stride)]
        where = uint32(first + i) if other < least else where
        least = min(least, other)
    return least, where


@kernel
def _walk_lanes(
    bits: Array, patterns: Array, group: Sized, least: Array, where: Array, odd: Array, out: Array
) -> None:
    """Read len(group) bits of each word at a time: a tuple's length is a constant."""
    n, lanes = bits.shape
    for start in range(0, lanes, _TILE):
        words = min(_TILE, lanes - start)
        for word in range(words):
            least[word] = -1  # as unsigned, above every pattern
            where[word] = 0
            odd[word] = 0
        for first in range(0, n, len(group)):
            first = min(first, n - len(group))  # the last group may overlap the one before
            values = patterns[start + first * lanes :]
            for word in range(words):
                found = _weakest(values, word, lanes, first, len(group), least[word], where[word])
                least[word], where[word] = found
        for i in range(n):
            given = bits[i, start:]
            for word in range(words):
                odd[word] ^= given[word]
        for i in range(n):
            given = bits[i, start:]
            decoded = out[i, start:]
            for word in range(words):
                decoded[word] = given[word] ^ (odd[word] & np.uint8(where[word] == uint32(i)))


@kernel
def _walk_rows(
    cells: Array, patterns: Array, word_bits: Sized, word_cells: Sized, out: Array
) -> tuple[Scalar, Scalar]:
    """One loop, so that all three arrays stream from memory at once."""
    n = len(word_bits)
    count = len(word_cells)
    width = n // count
    seen = cells[0]
    largest = patterns[0]
    for word in range(patterns.size // n):
        _, where = _weakest(patterns, word * n, 1, 0, n, patterns[uint64(word * n)], uint32(0))
        for i in range(n):
            largest = max(largest, patterns[uint64(word * n + i)])
        total = uint64(0)
        for i in range(count):
            total ^= cells[uint64(word * count + i)]
        flip = uint64(count_ones(total) & 1) << uint64(8 * (where % width))
        for i in range(count):
            cell = cells[uint64(word * count + i)]
            here = flip if count == 1 or where // width == i else uint64(0)
            out[uint64(word * count + i)] = cell ^ here
            seen = seen | cell
    return seen, largest
