"""What any (n, k) code can do, after Polyanskiy, Poor and Verdu (2010).

The converse and the RCU bound are both means of min(1, exp(level - J)), where J adds up one term
for each bit. Its distribution is tilted, so that the tail keeps full precision, and then taken from
an FFT, or as normal.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np

from fadecode.arrays import Array
from fadecode.formulas.bit_channel import BitChannel

_SAFETY = 1e-3  # the converse gives up this share, which is more than its numerical error
_FEWEST_TERMS = 4  # the variance of a competitor's metric below which it is far from Gaussian
_SHORTEST = 64  # below this length, the saddlepoint form is off by 20% and more


@dataclass(frozen=True)
class Limits:
    converse: float
    normal: float
    rcu: float
    note: str | None


def limits(bit: BitChannel, n: int, k: int) -> Limits:
    below = converse(bit, n, k)
    normal = _normal(bit, n, k)
    rcu, is_rough = _rcu(bit, n, k)
    rcu = max(rcu, 2.0 ** (k - n) - 2.0**-n)  # a random code may hold the word twice
    notes = []
    if not 0.9 * below <= normal <= 1.1 * rcu:
        notes.append("normal fails: it is outside the bounds")
    elif normal < rcu / 100:  # on short codes, the converse is too weak to catch it
        notes.append("normal is doubtful: it is far below rcu")
    notes += ["rcu is rough: too few bits decide"] * is_rough
    return Limits(below, normal, rcu, "; ".join(notes) or None)


def converse(bit: BitChannel, n: int, k: int) -> float:
    """The meta-converse, against the distribution of outputs that reaches capacity."""
    if bit.masses.size == 1:
        return _sphere_packing(bit, n, k)
    log_masses, log_sides, _ = _sides(bit, 1)
    terms = math.log(2) + log_sides
    levels, log_means = _clipped_means(log_masses, terms, _tilt(log_masses, terms, k / n), n)
    shortfall = np.minimum(levels - k * math.log(2) - log_means, 0)
    return float(max((np.exp(log_means) * (-np.expm1(shortfall) - _SAFETY)).max(), 0)) + 0.0


def _tilt(log_masses: Array, terms: Array, rate: float) -> float:
    """Where the tilted distribution is the rate away from that of a random word."""
    from scipy.optimize import brentq
    from scipy.special import logsumexp

    def excess(tilt: float) -> float:
        tilted = log_masses - tilt * terms
        scale = logsumexp(tilted)
        return float(
            ((1 - tilt) * (np.exp(tilted - scale) * terms).sum() - scale) / math.log(2) - rate
        )

    if excess(0) <= 0 or excess(0.999) >= 0:
        return 0.0 if excess(0) <= 0 else 0.999
    return float(brentq(excess, 0, 0.999, xtol=1e-5))


def _normal(bit: BitChannel, n: int, k: int) -> float:
    from scipy.special import ndtr

    log_masses, log_sides, _ = _sides(bit, 1)
    masses = np.exp(log_masses)
    density = 1 + log_sides / math.log(2)
    capacity = (masses * density).sum()
    spread = math.sqrt(max(n * (masses * (density - capacity) ** 2).sum(), 1e-300))
    return float(ndtr((k - n * capacity - math.log2(n) / 2) / spread))


def _rcu(bit: BitChannel, n: int, k: int) -> tuple[float, bool]:
    """In the saddlepoint form of Font-Segura et al., and whether it had to be rougher."""
    from scipy.special import erfcx, logsumexp

    log_competitors = k * math.log(2) + math.log1p(-(2.0**-k))
    if bit.masses.size == 1:
        wins = np.minimum(
            log_competitors + np.array([math.log(v) for v in _volumes(n)]) - n * math.log(2), 0
        )
        return min(float(np.exp(logsumexp(_log_binomial(bit, n) + wins))), 1.0), False
    rho = _rho(bit, k / n)
    log_masses, log_sides, log_sum = _sides(bit, s := 1 / (1 + rho))
    terms = math.log(2) + s * log_sides - log_sum
    tilted = np.exp(log_masses - rho * terms - logsumexp(log_masses - rho * terms))
    variance = n * float(
        (tilted * np.exp((s * log_sides - log_sum).sum(axis=0)) * (s * bit.log_odds) ** 2).sum()
    )
    if variance < _FEWEST_TERMS or n < _SHORTEST:
        # A competitor's chance is Chernoff's bound when only ties decide. This factor takes it from
        # there to the Gaussian value, so that the two forms meet.
        log_competitors += math.log(
            erfcx(math.sqrt(variance / 2)) / min(1 + variance / _FEWEST_TERMS, 2)
        )
        totals, log_chances = _distribution_of_sum(log_masses, terms, rho, n)
        log_mean = logsumexp(log_chances + np.minimum(log_competitors - totals, 0))
        return math.exp(min(log_mean, 0)), True
    mean = float((tilted * terms).sum())
    spread = math.sqrt(n * (tilted * (terms - mean) ** 2).sum()) + 1e-9
    margin = (n * mean - log_competitors) / spread  # 0, unless rho is at an end of its range
    log_mean = np.logaddexp(_log_side(rho * spread, margin), _log_side((1 - rho) * spread, -margin))
    log_mean += n * logsumexp(log_masses - rho * terms) + rho * log_competitors
    log_mean -= (math.log1p(rho) + rho * math.log(2 * math.pi * variance)) / 2
    return math.exp(min(log_mean, 0)), False


def _log_side(rate: float, mean: float) -> float:
    """log of the mean of exp(rate * x) over x < 0, for x normal with unit variance."""
    from scipy.special import log_ndtr

    return float(rate * mean + rate**2 / 2 + log_ndtr(-mean - rate))


def _sides(bit: BitChannel, s: float) -> tuple[Array, Array, Array]:
    """Logs of (2, cells) masses and chances of right and wrong, and of their powers' sum."""
    log_sides = -np.logaddexp(0, np.outer([-1, 1], bit.log_odds))
    return (
        np.log(np.maximum(bit.masses, 1e-320)) + log_sides,
        log_sides,
        np.logaddexp(*(s * log_sides)),
    )


def _rho(bit: BitChannel, rate: float) -> float:
    """Where the slope of Gallager's function is the rate."""
    from scipy.optimize import brentq
    from scipy.special import softmax

    def excess(rho: float) -> float:
        log_masses, log_sides, log_sum = _sides(bit, s := 1 / (1 + rho))
        shares = s * log_sides - log_sum
        entropy = -(np.exp(shares) * shares).sum(axis=0) / math.log(2)
        return float(1 - softmax(log_masses[0] - log_sides[0] + log_sum / s) @ entropy - rate)

    if excess(0) <= 0 or excess(1) >= 0:
        return 0.0 if excess(0) <= 0 else 1.0
    return float(brentq(excess, 0, 1, xtol=1e-4, rtol=1e-4))


def _distribution_of_sum(
    log_masses: Array, terms: Array, tilt: float, n: int
) -> tuple[Array, Array]:
    """Rising values of the sum of n terms, and their log chances, about its tilted mean."""
    from scipy import fft
    from scipy.special import logsumexp

    log_scale = float(logsumexp(log_masses - tilt * terms))
    masses = np.exp(log_masses - tilt * terms - log_scale)
    terms = terms[masses > 1e-17]
    masses = masses[masses > 1e-17]
    mean = masses @ terms
    top = terms.max()
    reach = 9 * math.sqrt(n * (masses @ (terms - mean) ** 2)) + np.ptp(terms) + 1e-3
    size = 1 << (14 if n < 2000 else 16)
    step = 2 * reach / size
    places, share = np.divmod((top - terms) / step, 1)  # counted down from the top, where most lie
    one = np.bincount(places.astype(int), masses * (1 - share), size) + np.bincount(
        places.astype(int) + 1, masses * share, size
    )
    steps = round(n * (top - mean) / step) + size // 2 - np.arange(size)
    chances = fft.irfft(fft.rfft(one) ** n, size)[steps % size]
    kept = (chances > 1e-13 * chances.max()) & (steps >= 0)
    totals = n * top - step * steps[kept]
    return totals, np.log(chances[kept]) + tilt * totals + n * log_scale


def _clipped_means(log_masses: Array, terms: Array, tilt: float, n: int) -> tuple[Array, Array]:
    """Levels, and at each the log of the mean of min(1, exp(level - sum))."""
    totals, log_chances = _distribution_of_sum(log_masses, terms, tilt, n)
    above = np.append(np.logaddexp.accumulate((log_chances - totals)[::-1])[-2::-1], -np.inf)
    return totals, np.logaddexp(np.logaddexp.accumulate(log_chances), totals + above)


@lru_cache(maxsize=2)
def _volumes(n: int) -> list[int]:
    """The patterns of up to t errors, for each t."""
    return list(
        accumulate(accumulate(range(n), lambda count, t: count * (n - t) // (t + 1), initial=1))
    )


def _log_binomial(bit: BitChannel, n: int) -> Array:
    from scipy.special import gammaln

    t = np.arange(n + 1)
    odds = bit.log_odds[0]
    return np.asarray(
        gammaln(n + 1) - gammaln(t + 1) - gammaln(n - t + 1) - t * odds - n * np.logaddexp(0, -odds)
    )


def _sphere_packing(bit: BitChannel, n: int, k: int) -> float:
    """At best, a code corrects the 2^(n-k) likeliest patterns."""
    volumes = [0, *_volumes(n)]
    chances = np.exp(_log_binomial(bit, n))
    edge = next(t for t in range(n + 1) if volumes[t + 1] >= 2 ** (n - k))
    missed = (volumes[edge + 1] - 2 ** (n - k)) / (volumes[edge + 1] - volumes[edge])
    return float((chances[edge + 1 :].sum() + missed * chances[edge]) * (1 - _SAFETY / 10))
