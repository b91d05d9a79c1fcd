"""Rates and their 95% intervals, from a tally."""

import math

import numpy as np

from fadecode.results.tally import Tally

Z = 1.959963984540054
Estimate = tuple[float, float, float]  # the rate, and the ends of its interval; NaN if unknown


def clopper_pearson(rate: float, trials: float) -> tuple[float, float]:
    errors = rate * trials
    clean = (1 - rate) * trials
    low = beta_quantile(errors, clean + 1, 0.025) if errors > 0 else 0.0
    high = beta_quantile(errors + 1, clean, 0.975) if clean > 0 else 1.0
    return low, high


def beta_quantile(a: float, b: float, chance: float) -> float:
    """SciPy's inverse is far off at some counts, such as 1000, so its answer is only a guess."""
    from scipy.special import betainc, betaincinv

    guess = float(betaincinv(a, b, chance))
    if abs(betainc(a, b, guess) - chance) < 1e-7:
        return guess
    low = math.log(1e-300)
    high = 0.0
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if betainc(a, b, math.exp(middle)) < chance else (low, middle)
    return math.exp(high)


def student_widening(degrees: float) -> float:
    """How much a variance from few samples must grow for Z to stand for Student's t."""
    share = beta_quantile(0.5, degrees / 2, 0.95)
    return degrees * share / (1 - share) / Z**2


def plain(
    sums: Tally, k: int, frames_a_fade: float, recorded_words: float = math.inf
) -> list[Estimate]:
    """Clopper-Pearson intervals at the number of independent trials that the variance implies.

    That number is the frames for word and frame errors of independent frames. It is less than
    the bits for bit errors, which cluster, and less again when frames share fades. Frames beyond
    the `recorded_words` of a replay add no trials.
    """
    frames = float(sums.frames)
    chunks = float(sums.chunks)
    fewest = max(chunks, frames / frames_a_fade)
    variances = sums.frame_variance
    if frames_a_fade > 1:
        widening = student_widening(chunks - 1) if chunks > 1 else 0
        by_chunk = sums.chunk_variance * widening
        variances = np.where(by_chunk > 0, np.maximum(variances, by_chunk), 0)
    if frames > recorded_words:
        variances = np.maximum(variances, sums.frame_variance * frames / recorded_words)
        fewest = min(fewest, recorded_words)
    estimates = []
    for count, variance, size in zip(sums.counts, variances, (1, 1, k, 1, 1), strict=True):
        total = frames * size
        rate = float(count) / total
        trials = fewest
        if variance > 0 and 0 < rate < 1:
            trials = min(max(total**2 * rate * (1 - rate) / variance, fewest), total)
        estimates.append((rate, *clopper_pearson(rate, trials)) if rate >= 0 else (rate,) * 3)
    return estimates


def weighted(sums: Tally, k: int, scale: float, heaviest: float) -> list[Estimate]:
    """Normal intervals. With no errors, a limit from the `heaviest` weight that one could have."""
    frames = float(sums.frames)
    estimates = []
    variances = sums.frame_variance
    for total, variance, size in zip(sums.values, variances, (1, 1, k, 1, 1), strict=True):
        rate, half = (float(x) * scale / (frames * size) for x in (total, Z * math.sqrt(variance)))
        high = rate + half if rate else heaviest * clopper_pearson(0, frames)[1]
        estimates.append((min(rate, 1.0), min(max(rate - half, 0.0), 1.0), min(high, 1.0)))
    return estimates
