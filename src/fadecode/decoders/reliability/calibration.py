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
from fadecode.notes import log

_FEWEST_FAILURES = 10
_WIDEST_FACTOR = 2.0  # of the scale's interval, each way
_FLOOR_EVIDENCE = 3.3  # in log-likelihood, which chance gives once in 200 captures
_FLOORS = 1e-7, 0.2
_STEPS = np.array([0.05, 0.2])  # in the logarithms of the scale and the floor
_Z = 1.96
_FEWEST_VALUES = 256
_LOG_FACTORS = np.arange(-12.0, 8, 1.5)
_HIGH_FLOOR = 0.02
_BY_VALUES = "of which few fail a check, so the spread of their values gives the scale"
_AT_LEAST = "of which few fail a check; the scale is the least that this allows"


class TooFewWords(Exception):
    """Its message says what is lacking."""


@dataclass(frozen=True)
class Calibration:
    correction: Correction
    factors: tuple[float, ...]  # 95% intervals reach so far each way: the scale's, and any floor's
    words: int
    basis: str | None = None  # if it is not the peak of the syndromes' likelihood

    def __str__(self) -> str:
        if self.basis:
            return f"from {self.words} words {self.basis}"
        found = zip(("scale", "floor"), vars(self.correction).values(), self.factors, strict=False)
        ranges = [f"{name} {x / factor:.3g} to {x * factor:.3g}" for name, x, factor in found]
        floor = "" if self.correction.floor else "; they show no floor"
        return f"from {self.words} words, with 95% intervals of {' and '.join(ranges)}{floor}"

    def warn_of_wrong_code(self, name: str, rate: float) -> None:
        """No link is built with a floor whose entropy takes half of the code's redundancy."""
        floor = self.correction.floor
        entropy = -(floor and floor * math.log2(floor) + (1 - floor) * math.log2(1 - floor))
        if floor > _HIGH_FLOOR and entropy > (1 - rate) / 2:
            log.warning(
                f"a floor of {floor:g} says that strong bits are wrong that often. More likely "
                f"{name} is the wrong code, or has the wrong order or mask"
            )


def supported_factor(chance: SyndromeChance, log_odds: Array, present: float) -> float:
    """On these log-odds: 1 unless the syndromes rule that out, or else the least that fits."""
    from scipy.optimize import brentq, minimize_scalar

    def cost(log_factor: float) -> float:
        return _cost(chance(np.minimum(log_odds * math.exp(log_factor), 1e6)), present)

    start = min(_LOG_FACTORS, key=cost)
    best = minimize_scalar(cost, bounds=(start - 1, start + 1), options={"xatol": 0.02})
    if cost(0) < best.fun + _FLOOR_EVIDENCE:
        return 1.0
    if cost(_LOG_FACTORS[0]) < best.fun + 1:  # they fit the code no better than noise does
        return 1.0 if present < 1 else math.exp(_LOG_FACTORS[0])
    return math.exp(brentq(lambda x: cost(x) - best.fun - 1, _LOG_FACTORS[0], best.x, xtol=0.01))


def _cost(log_chances: Array, present: float) -> float:
    absent = math.log1p(-present) if present < 1 else -math.inf
    return -float(np.logaddexp(log_chances + math.log(present), absent).sum())


def calibrate(
    chance: SyndromeChance, log_odds: Array, present: float, guess: float | None
) -> Calibration:
    """`log_odds` are the lanes that `chance` holds. The share `present` are words, not noise.

    `guess` is a scale that the values themselves suggest. It serves if few checks fail.
    """
    try:
        return _from_failures(chance, log_odds, present)
    except TooFewWords:
        if log_odds.size < _FEWEST_VALUES or not log_odds.any():
            raise
    start = guess or 1 / float(np.median(log_odds[log_odds > 0]))
    factor = supported_factor(chance, log_odds * start, present)
    basis = _BY_VALUES if guess and factor == 1 else _AT_LEAST
    return Calibration(Correction(float(f"{start * factor:.3g}")), (), log_odds.shape[1], basis)


def _from_failures(chance: SyndromeChance, log_odds: Array, present: float) -> Calibration:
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
            basis = (
                "that differ in their scales; this one tells most from noise, and any within a "
                f"factor of {factor:.1f} does nearly as well"
            )
            return Calibration(Correction(scale), (), words, basis)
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
