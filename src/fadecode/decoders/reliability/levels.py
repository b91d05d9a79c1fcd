"""The signal and the noise in soft values of unknown scale: y = +-signal * gain + Gaussian noise.

It maximises the likelihood with the signs unknown (Pauluzzi and Beaulieu, 2000, compare such
estimators). Moments alone would lose the noise among fading gains.
"""

from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array

_LEAST_SHARE = 0.2  # of the power that is signal. Under it, the values cannot tell
_LEAST_NOISE = 1e-4
_NEWTON_STEPS = 5
# A variance from N values gives Student's tails, not Gauss's. Down to e^-14, or 1e-6, a variance
# that is larger by 14 / N covers them.
_SPREAD = 14


class Levels(NamedTuple):
    signal: Array
    noise_var: Array  # N0: twice the variance of a value

    @property
    def scale(self) -> Array:
        """The factor that turns a value, times its gain, into an LLR."""
        return np.asarray(4 * self.signal / self.noise_var)


def fit_levels(values: Array, gains: Array | None, counts: Array | int) -> Levels:
    """For each row, which has so many values, and otherwise zeros in both arrays."""
    power = _positive(np.square(values, dtype=float).sum(axis=-1) / counts)
    gain_power = np.ones(1)
    if gains is not None:
        gain_power = _positive(np.square(gains, dtype=float).sum(axis=-1) / counts)
    weighted = np.abs(values if gains is None else values * gains)
    unit = np.sqrt(power * gain_power)[..., None]
    amplitude = _likeliest_amplitude((weighted / unit).astype(np.float32), counts)
    noise_share = np.maximum(1 - amplitude**2, _LEAST_NOISE) * (1 + _SPREAD / counts)
    return Levels(amplitude * np.sqrt(power / gain_power), 2 * noise_share * power)


def _positive(power: Array) -> Array:
    return np.where(power > 0, power, 1)


def _likeliest_amplitude(sizes: Array, counts: Array | int) -> Array:
    """At unit power it solves a = mean(y tanh(a y / (1 - a^2))), down from hard decisions."""
    least = _LEAST_SHARE**0.5
    most = np.clip(sizes.sum(axis=-1, dtype=float) / counts, least, (1 - _LEAST_NOISE) ** 0.5)
    power = np.square(sizes).sum(axis=-1, dtype=float) / counts
    amplitude = most
    for _ in range(_NEWTON_STEPS):
        noise = 1 - amplitude**2
        soft = np.tanh(sizes * (amplitude / noise).astype(np.float32)[..., None])
        soft *= sizes
        excess = amplitude - soft.sum(axis=-1, dtype=float) / counts
        unsure = power - np.square(soft, out=soft).sum(axis=-1, dtype=float) / counts
        slope = 1 - unsure * (1 + amplitude**2) / noise**2
        amplitude = np.clip(amplitude - excess / np.maximum(slope, 0.02), least, most)
    return np.asarray(amplitude)
