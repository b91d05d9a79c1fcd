"""The density of a BPSK LLR on any fading distribution."""

import math

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.distributions import RAYLEIGH, Distribution

_NODES = 1200


def log_llr_density(fading: Distribution | None, snr: float, llr: Array) -> Array:
    """At rising positive LLRs, given that 0 was sent. At -L it is exp(-L) times as much."""
    if fading is None:
        return _log_gaussian(llr, snr)
    if fading == RAYLEIGH:
        root = math.sqrt(1 + 1 / snr)
        return np.asarray(-llr / (2 * snr * (root + 1)) - math.log(4 * snr * root))
    from scipy.interpolate import CubicSpline
    from scipy.special import logsumexp

    scan = np.linspace(math.log(min(1, 1 / snr)) - 34 / min(1, fading.order), 8, 3000)
    alive = np.flatnonzero(fading.log_density(np.exp(scan)) + scan > -700)
    nodes, step = np.linspace(
        scan[max(alive[0] - 1, 0)], scan[min(alive[-1] + 1, 2999)], _NODES, retstep=True
    )
    masses = fading.log_density(np.exp(nodes)) + nodes + math.log(step)
    at = np.exp(np.linspace(math.log(llr.min()), math.log(llr.max()), 900))[:, None]
    found = logsumexp(masses + _log_gaussian(at, snr * np.exp(nodes)), axis=1)
    # A large LLR pins its gain down more finely than the nodes do. It gets nodes of its own.
    large = at[at[:, 0] > 1 / step**2]
    widths = np.sqrt(2 / large)
    offsets = np.linspace(-8, 8, 33)
    powers = large / (4 * snr) * np.exp(widths * offsets)
    own = (
        fading.log_density(powers)
        + np.log(powers * widths / 2)
        + _log_gaussian(large, snr * powers)
    )
    found[found.size - len(large) :] = logsumexp(own, axis=1)
    return np.asarray(CubicSpline(np.log(at[:, 0]), np.maximum(found, -3000))(np.log(llr)))


def _log_gaussian(llr: Array, snr: Array | float) -> Array:
    return np.asarray(-((llr - 4 * snr) ** 2) / (16 * snr) - np.log(16 * np.pi * snr) / 2)
