"""The odds of the codewords that a search did not see, as if they lay at random.

Each pattern is then a codeword with chance 2^(k-n) (Yuan, Medard, Galligan and Duffy, 2025). Here
the patterns closer to the word than the code's distance are left out, since none of them is.
"""

import math

import numpy as np

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.fastmath import exp_minus, minus_log, softplus
from fadecode.numerics.jit import Array, interleaved, kernel

_TILE = 64
_DEEPEST = 24  # counting further changes little, and costs time
_COUNTS = Buffer(np.float64)
_WRONG = Buffer(np.float64)


def log_density(code: LinearCode) -> float:
    """log 2^(k-n)."""
    return (code.k - code.n) * math.log(2)


def log_rank_lost(code: LinearCode) -> float:
    """At most, in a fade. Any d - 1 columns of H are independent, and all n - k on Reed-Solomon."""
    if (code.inner or code).symbol_bits > 1:
        return (code.inner.k - code.k if code.inner else 0) * math.log(2)
    return (code.n - code.k - code.distance_bounds[0] + 1) * math.log(2)


def log_chance(against: Array) -> Array:
    """Of a word itself, from the (n, lanes) log-odds of each bit against changing it."""
    out = np.zeros(against.shape[1])
    _add_log_chances(np.ascontiguousarray(against), out)
    return out


def chance_of_changes(against: Array, least: int) -> Array:
    """The chance that at least so many bits of the word are wrong."""
    out = np.empty(against.shape[1])
    _tail(against, _COUNTS(depth(least) + 1, _TILE), _WRONG(_TILE), out)
    return out


def depth(distance: int) -> int:
    return min(distance, _DEEPEST)


def random_competitors(code: LinearCode, against: Array) -> Array:
    """log of their odds against the word."""
    symbols = against if code.symbol_bits == 1 else _against_symbols(against, code.symbol_bits)
    left = np.maximum(chance_of_changes(symbols, code.distance_bounds[0]), 1e-300)
    return np.asarray(log_density(code) + np.log(left) - log_chance(against))


def _against_symbols(against: Array, symbol_bits: int) -> Array:
    """The log-odds against changing each symbol, which stays only if all its bits do."""
    bits = against.reshape(-1, symbol_bits, against.shape[1]).astype(np.float64)
    log_stays = np.minimum(-softplus(-bits).sum(axis=1), -1e-300)
    return np.asarray(log_stays - np.log(-np.expm1(log_stays)))


@kernel
def _add_log_chances(against: Array, out: Array) -> None:
    for i in range(len(against)):
        _add_row(against[i], out)


@interleaved
def _add_row(against: Array, out: Array) -> None:
    for lane in range(out.size):
        size = abs(against[lane])
        softened = minus_log(np.float32(1) + exp_minus(np.float32(size)))
        out[lane] += (against[lane] - size) * np.float32(0.5) + softened


@kernel
def _tail(against: Array, counts: Array, wrong: Array, out: Array) -> None:
    """`counts[j]` is the chance of j wrong bits so far; its last row, of that many or more."""
    top = len(counts) - 1
    for first in range(0, out.size, _TILE):
        count = min(_TILE, out.size - first)
        for j in range(top + 1):
            for lane in range(count):
                counts[j, lane] = j == 0
        for i in range(len(against)):
            row = against[i, first:]
            for lane in range(count):
                odds = exp_minus(np.float32(abs(row[lane])))
                wrong[lane] = (odds if row[lane] > 0 else np.float32(1)) / (np.float32(1) + odds)
            for lane in range(count):
                counts[top, lane] += counts[top - 1, lane] * wrong[lane]
            for j in range(min(top - 1, i + 1), 0, -1):
                these = counts[j]
                fewer = counts[j - 1]
                for lane in range(count):
                    these[lane] += (fewer[lane] - these[lane]) * wrong[lane]
            for lane in range(count):
                counts[0, lane] *= 1 - wrong[lane]
        for lane in range(count):
            out[first + lane] = counts[top, lane]


def odds_against(bits: Array, log_odds: Array, words: Array) -> Array:
    """Each bit's log-odds, negative where the word overrides it."""
    return np.asarray(log_odds * (1 - 2 * (bits ^ words).view(np.int8)))
