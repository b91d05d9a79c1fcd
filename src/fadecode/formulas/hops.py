"""A word on a few independent fades: outage, exact rates, and the hops that a codeword touches."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, islice

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.distributions import Distribution
from fadecode.codes.code import Code
from fadecode.modems.modem import Modem

_BINS = 1024  # of one hop's information, from 0 to 1 bit
_MOST_SETS = 20_000


def outage(
    fading: Distribution, modem: Modem, snr: float, receiver: str, hops: int, rate: float
) -> float:
    """The chance that the hops' mean information is under the rate (Knopp and Humblet, 2000).

    `snr` is a symbol's. A "hard" receiver trusts all hops alike, so their mean error rate counts.
    """
    from scipy.optimize import brentq

    powers, chances = _powers(fading, snr)
    errors = np.exp(modem.log_error_rate(snr * powers))
    needed = rate
    if receiver == "soft":
        shares = _soft_information(snr * powers / modem.bits_per_symbol)
    elif receiver == "csi":
        shares = 1 - _entropy(errors)
    else:
        shares = 1 - 2 * errors
        needed = 1 - 2 * brentq(lambda p: _entropy(np.array(p)) - (1 - rate), 0, 0.5)
    # Each value is split between two bins, which keeps its mean.
    below, above = np.divmod(np.clip(shares, 0, 1) * _BINS, 1)
    one = np.bincount(below.astype(int), chances * (1 - above), _BINS + 2)
    one += np.bincount(below.astype(int) + 1, chances * above, _BINS + 2)
    limit = hops * needed * _BINS
    total = np.ones(1)
    for _ in range(hops):
        total = np.convolve(total, one)[: int(limit) + 2]
    return min(float(total @ np.clip(limit - np.arange(total.size) + 0.5, 0, 1)), 1.0)


def more_errors_than(t: int, fading: Distribution, modem: Modem, snr: float, sizes: Array) -> float:
    """The chance of that, in hops of so many bits."""
    powers, chances = _powers(fading, snr)
    errors = np.exp(modem.log_error_rate(snr * powers))
    total = np.ones(1)
    for size in sizes.tolist():
        total = np.convolve(total, _binomial(size, errors) @ chances)
    return min(float(total[t + 1 :].sum()), 1.0)


def union_bound(words: Array, hop_of: Array, fading: Distribution, snr: float) -> float:
    """On soft maximum likelihood, from all nonzero codewords, by Craig's form of Q (1991)."""
    weights = np.sort(words @ (hop_of[:, None] == np.unique(hop_of)).astype(np.float32), axis=1)
    profiles, counts = np.unique(weights, axis=0, return_counts=True)
    nodes, shares = np.polynomial.legendre.leggauss(48)
    tilts = snr * profiles[..., None] / np.sin(np.pi / 4 * (nodes + 1)) ** 2
    logs = fading.log_laplace(tilts.ravel()).reshape(tilts.shape).sum(axis=1)
    return min(float(counts @ np.exp(logs) @ shares / 4), 1.0)


def fewest_hops_touched(code: Code, hop_of: Array) -> int | None:
    """By a nonzero codeword: the fewest hops on which the checks' columns are dependent.

    None if there are too many sets of hops to try.
    """
    columns = [int.from_bytes(row.tobytes(), "little") for row in np.packbits(code.H.T, axis=1)]
    by_hop = [[columns[i] for i in np.flatnonzero(hop_of == hop)] for hop in np.unique(hop_of)]
    for hops in islice(_sets(by_hop), _MOST_SETS):
        if _are_dependent([column for hop in hops for column in hop]):
            return len(hops)
    return None


def _sets(by_hop: list[list[int]]) -> Iterator[tuple[list[int], ...]]:
    for count in range(1, len(by_hop) + 1):
        yield from combinations(by_hop, count)


def _are_dependent(vectors: list[int]) -> bool:
    by_top_bit: dict[int, int] = {}
    for vector in vectors:
        while vector.bit_length() in by_top_bit:
            vector ^= by_top_bit[vector.bit_length()]
        if not vector:
            return True
        by_top_bit[vector.bit_length()] = vector
    return False


def _powers(fading: Distribution, snr: float) -> tuple[Array, Array]:
    """Values of |h|^2, and their chances."""
    if fading.atoms is not None:
        return fading.atoms
    lowest = min(1 / snr, 1) * 1e-7 ** max(1, 1 / fading.order)
    logs, step = np.linspace(math.log(lowest), math.log(2000), 12_000, retstep=True)
    return np.exp(logs), np.exp(fading.log_density(np.exp(logs)) + logs) * step


def _binomial(size: int, p: Array) -> Array:
    """(size + 1, chances), in logarithms, since SciPy's overflows on the least chances."""
    from scipy.special import betaln, xlog1py, xlogy

    count = np.arange(size + 1)[:, None]
    logs = xlogy(count, p) + xlog1py(size - count, -p)
    return np.asarray(np.exp(logs - betaln(size - count + 1, count + 1) - math.log(size + 1)))


def _entropy(p: Array) -> Array:
    from scipy.special import entr

    return np.asarray((entr(p) + entr(1 - p)) / math.log(2))


@lru_cache(maxsize=1)
def _soft_table() -> tuple[Array, Array]:
    log_snr = np.linspace(-20, 5, 4000)
    nodes, shares = np.polynomial.hermite_e.hermegauss(100)
    mean = 4 * np.exp(log_snr)[:, None]
    lost = np.logaddexp(0, -mean - np.sqrt(2 * mean) * nodes) @ shares / shares.sum()
    return log_snr, 1 - lost / math.log(2)


def _soft_information(snr: Array) -> Array:
    """Of BPSK in Gaussian noise, in bits."""
    return np.asarray(np.interp(np.log(np.maximum(snr, 1e-300)), *_soft_table()))
