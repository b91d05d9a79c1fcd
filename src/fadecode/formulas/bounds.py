"""The union bound, and the bounds of Patel, Ahmed and Khan as they print them."""

import math
import sys
from collections.abc import Sequence

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.distributions import Distribution


def more_than(t: int, n: int, p: float) -> float:
    """The chance of more than t errors in n independent bits: the paper's (2)."""
    from scipy.special import betainc

    return float(betainc(t + 1, n - t, p))


def union_terms(counts: Sequence[int], fading: Distribution | None, g: float) -> Array:
    """log(A_w P_w) for w from 0."""
    return np.asarray(log_counts(counts) + log_pairwise(fading, g, np.arange(len(counts))))


def log_pairwise(fading: Distribution | None, g: float, weights: Array) -> Array:
    """log of the chance that ML prefers a word so many BPSK bits away."""
    from scipy.special import log_ndtr, logsumexp

    if fading is None:
        pairwise = log_ndtr(-np.sqrt(2 * g * weights))
    else:  # Craig's form of Q turns the mean over the fades into their Laplace transform
        nodes, shares = np.polynomial.legendre.leggauss(256)
        per_bit = fading.log_laplace(g / np.sin(np.pi / 4 * (nodes + 1)) ** 2)
        pairwise = logsumexp(np.outer(weights, per_bit), b=shares / 4, axis=1)
    return np.asarray(pairwise)


def log_counts(counts: Sequence[int]) -> Array:
    """Of the codewords of each weight, without the word itself."""
    return np.array(
        [math.log(count) if count and w else -math.inf for w, count in enumerate(counts)]
    )


def paper_soft(k: int, d: int, g: float) -> float | None:
    """Bound (4), or None where it overflows."""
    log_bound = math.log(2**k - 1) + d * math.log(4 * (1 + g) / (2 + g) ** 2)
    return math.exp(log_bound) if log_bound < math.log(sys.float_info.max) else None


def paper_flip(n: int, g: float) -> float:
    """Bound (17), with its alternating sum as the product (n-1)! / ((g+1) ... (g+n))."""
    product = math.exp(-np.log1p(g / np.arange(1, n + 1)).sum()) / n
    return (n * (n - 1)) ** 2 / ((g + n - 1) * (g + n)) * product + more_than(1, n, 1 / (1 + g))
