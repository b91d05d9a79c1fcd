"""The least reliable symbols of each word.

A symbol is right with the product of its bits' chances. Their logarithms are summed as whole
numbers, so that exported C ranks alike. A tie goes to the weaker bit, and then to the first symbol.
"""

import numpy as np

from fadecode.numerics.buffers import Buffer
from fadecode.numerics.fastmath import exp_minus, minus_log
from fadecode.numerics.jit import Array, Scalar, inline, interleaved, kernel
from fadecode.numerics.vectors import load, store

_UNIT = np.float32(2**22)
_MOST = 1 << 25  # of a symbol's sum
_POSITION_BITS = 10
_WEAKEST_BITS = 27  # of a float32, less its sign and its last 4
_TILE = 64

_KEYS = Buffer(np.float64)  # whole numbers' bits, which vectors compare faster as floats
_SUMS = Buffer(np.int32)
_WEAKEST = Buffer()
_RANKED = Buffer(np.int64)


def weakest_symbols(log_odds: Array, symbol_bits: int, count: int) -> Array:
    """(count, lanes): their positions, the weakest first. It is valid until the next call."""
    out = _RANKED(count, log_odds.shape[1])
    _rank(log_odds, symbol_bits, _SUMS(_TILE), _WEAKEST(_TILE), _KEYS(count + 1, _TILE), out)
    return out


def surprisals(log_odds: Array) -> Array:
    """For a flat array: minus the logarithm of each bit's chance of being right, in whole units."""
    out = np.zeros(log_odds.size, np.int32)
    _all_surprisals(log_odds.astype(np.float32), out)
    return out


@inline
def _surprisal(log_odds: Scalar) -> Scalar:
    return np.int32(-minus_log(np.float32(1) + exp_minus(log_odds)) * _UNIT)


@kernel
def _all_surprisals(log_odds: Array, out: Array) -> None:
    _add_surprisals(log_odds, out)


@interleaved
def _add_surprisals(log_odds: Array, sums: Array) -> None:
    for lane in range(sums.size):
        sums[lane] += _surprisal(np.float32(log_odds[lane]))


@kernel
def _rank(log_odds: Array, m: int, sums: Array, weakest: Array, keys: Array, out: Array) -> None:
    """An insertion sort with no branch, on keys of the sum, the weakest bit and the place."""
    count = len(out)
    for first in range(0, out.shape[1], _TILE):
        lanes = min(_TILE, out.shape[1] - first)
        for rank in range(count):
            for lane in range(_TILE):
                keys[rank, lane] = np.inf
        for symbol in range(len(log_odds) // m):
            for lane in range(_TILE):
                sums[lane] = 0
                weakest[lane] = np.inf
            for bit in range(symbol * m, (symbol + 1) * m):
                row = log_odds[bit, first:]
                _add_surprisals(row, sums[:lanes])
                for lane in range(lanes):
                    weakest[lane] = min(weakest[lane], np.float32(row[lane]))
            for lane in range(_TILE):
                tie = np.int64(np.float32(weakest[lane]).view(np.int32) >> 4)
                key = np.int64(_MOST - sums[lane]) << _WEAKEST_BITS | tie
                keys[count, lane] = np.int64(key << _POSITION_BITS | symbol).view(np.float64)
            for at in range(0, lanes, 16):
                _insert(keys, at)
        for rank in range(count):
            for lane in range(lanes):
                key = np.float64(keys[rank, lane]).view(np.int64)
                out[rank, first + lane] = key % (1 << _POSITION_BITS)


@inline
def _insert(keys: Array, lane: int) -> None:
    """Sink the last row's keys of 16 lanes into the sorted rows above it."""
    last = keys.size - _TILE
    low = load(keys, last + lane)
    high = load(keys, last + lane + 8)
    for at in range(lane, last, _TILE):
        held_low = load(keys, at)
        held_high = load(keys, at + 8)
        store(keys, at, min(held_low, low))
        store(keys, at + 8, min(held_high, high))
        low = max(held_low, low)
        high = max(held_high, high)
