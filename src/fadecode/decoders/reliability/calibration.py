"""Learning the scale and the floor of log-odds from a capture's own parity checks.

It maximises the likelihood of the received words' syndromes, so no sent bit need be known.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fadecode.arrays import Array
from fadecode.decoders.reliability.correction import Correction
from fadecode.decoders.soft_output.syndrome_chance import SyndromeChance

_FEWEST_FAILURES = 10
_WIDEST_FACTOR = 2.0  # of the scale's interval, each way
_FLOOR_EVIDENCE = 3.3  # in log-likelihood, which chance gives once in 200 captures
_FLOORS = 1e-7, 0.2
_STEPS = np.array([0.05, 0.2])  # in the logarithms of the scale and the floor
_Z = 1.96


class TooFewWords(Exception):
    """Its message says what is lacking."""


@dataclass(frozen=True)
class Calibration:
    correction: Correction
    factors: tuple[float, ...]  # 95% intervals reach so far each way: the scale's, and any floor's
    words: int
    is_compromise: bool = False  # then the interval is where nearly as many words are recognised

    def __str__(self) -> str:
        if self.is_compromise:
            return (
                f"from {self.words} words that differ in their scales; this one tells most from "
                f"noise, and any within a factor of {self.factors[0]:.1f} does nearly as well"
            )
        found = zip(("scale", "floor"), vars(self.correction).values(), self.factors, strict=False)
        ranges = [f"{name} {x / factor:.3g} to {x * factor:.3g}" for name, x, factor in found]
        floor = "" if self.correction.floor else "; they show no floor"
        return f"from {self.words} words, with 95% intervals of {' and '.join(ranges)}{floor}"


def calibrate(chance: SyndromeChance, log_odds: Array, present: float) -> Calibration:
    """`log_odds` are the lanes that `chance` holds. The share `present` are words, not noise."""
    from scipy.optimize import minimize, minimize_scalar

    words = log_odds.shape[1]
    typical = float(np.median(log_odds[log_odds > 0])) if log_odds.any() else 0
    if chance.failures < _FEWEST_FAILURES or not typical:
        raise TooFewWords(f"{chance.failures} of {words} words fail a check, and it takes 10")
    values = np.minimum(log_odds / typical, 1e6).astype(np.float32)

    absent = math.log1p(-present) if present < 1 else -math.inf

    def evidence(log_scale: float, log_floor: float = -math.inf) -> Array:
        correction = Correction(math.exp(log_scale), math.exp(log_floor))
        return np.asarray(chance(correction(values)) + math.log(present))

    def cost(*point: float) -> float:
        return -float(np.logaddexp(evidence(*point), absent).sum())

    start = min(np.arange(-1.0, 7, 1.5), key=cost)
    plain = minimize_scalar(cost, bounds=(start - 1.5, start + 1.5), options={"xatol": 0.005})
    if present < 1:
        either = np.logaddexp(evidence(plain.x - 0.7), evidence(plain.x + 0.3)) - math.log(2)
        if np.logaddexp(either, absent).sum() > _FLOOR_EVIDENCE - plain.fun:
            log_scale, factor = _most_recognised(lambda x: evidence(x) - absent, plain.x)
            scale = float(f"{math.exp(log_scale) / typical:.3g}")
            return Calibration(Correction(scale), (factor,), words, is_compromise=True)
    floor = min(np.log([1e-4, 1e-3, 1e-2]), key=lambda x: cost(plain.x + 0.2, x))
    simplex = np.array([plain.x + 0.2, floor]) + np.array([[0, 0], [-0.2, 0], [0, -1]])
    floored = minimize(
        lambda x: cost(*x),
        simplex[0],
        method="Nelder-Mead",
        bounds=[(-3, 12), np.log(_FLOORS)],
        options={"initial_simplex": simplex, "xatol": 0.05, "fatol": 0.05, "maxfev": 60},
    )
    best = floored.x if plain.fun - floored.fun > _FLOOR_EVIDENCE else np.array([plain.x])
    factors = _interval_factors(cost, best)
    if not factors[0] <= _WIDEST_FACTOR:
        raise TooFewWords(f"{words} words do not fix the scale to within a factor of 2")
    found = np.exp(best) / [typical, 1][: best.size]
    return Calibration(Correction(*(float(f"{x:.3g}") for x in found)), factors, words)


def _most_recognised(
    log_odds_of: Callable[[float], Array], likeliest: float
) -> tuple[float, float]:
    """The log scale at which the most words are surely no noise, and how far it may be off.

    Where words differ in their scales, the likeliest suits the strong ones, which need no help.
    """
    from scipy.special import expit

    log_scales = likeliest - np.arange(0, 2.5, 0.05)
    counts = np.array([expit(log_odds_of(x)).sum() for x in log_scales])
    near = log_scales[counts > 0.99 * counts.max()]
    return float(log_scales[counts.argmax()]), math.exp(np.ptp(near) / 2)


def _interval_factors(cost: Callable[..., float], best: Array) -> tuple[float, ...]:
    """From the observed information: the curvature of the log-likelihood at its peak."""
    steps = np.diag(_STEPS[: best.size])
    curvature = np.empty(steps.shape)
    for i, j in np.ndindex(steps.shape):
        if i <= j:
            a = steps[i]
            b = steps[j]
            corners = cost(*best + a + b) + cost(*best - a - b)
            corners -= cost(*best + a - b) + cost(*best - a + b)
            curvature[i, j] = curvature[j, i] = corners / (4 * a[i] * b[j])
    if np.linalg.eigvalsh(curvature)[0] < 1e-2:
        return (math.inf,) * best.size
    return tuple(np.exp(_Z * np.sqrt(np.diag(np.linalg.inv(curvature)))).tolist())
