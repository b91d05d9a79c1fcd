"""Log-odds that doubt themselves: a scale on them, and a floor under each bit's chance of error.

A bit of log-odds r is taken to be wrong with chance E + (1 - 2 E) / (1 + exp(S r)).
"""

from dataclasses import dataclass

import numpy as np

from fadecode.numerics.fastmath import exp_minus_any, minus_log_any
from fadecode.numerics.jit import Array, Scalar, kernel

_LARGEST = 1e290  # sums of these stay finite


@dataclass(frozen=True)
class Correction:
    scale: float = 1.0
    floor: float = 0.0

    def __call__(self, log_odds: Array) -> Array:
        """In float64, and in the same order."""
        if not self.floor:
            return np.asarray(np.minimum(log_odds, _LARGEST / self.scale, dtype=float) * self.scale)
        out = np.empty(log_odds.shape)
        width = log_odds.dtype.type
        _floored(log_odds.ravel(), width(self.scale), width(self.floor), out.reshape(-1))
        return out


@kernel
def _floored(log_odds: Array, scale: Scalar, floor: Scalar, out: Array) -> None:
    rest = np.float32(1) - floor
    for i in range(out.size):
        odds = exp_minus_any(log_odds[i] * scale)
        floored = abs(minus_log_any((floor + rest * odds) / (rest + floor * odds)))
        # At the ceiling all values round alike. This keeps their order, and changes them by 1e-9.
        out[i] = floored * (1 - 1e-9 / (1 + np.float64(log_odds[i]) * scale))


NO_CORRECTION = Correction()
