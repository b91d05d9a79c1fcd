"""Reliabilities of a few bits, as a fixed-point receiver has them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.structures.rate_matching import RateMatching

# In log-odds, by the number of bits. Each is exact in binary, so that equal sums are equal.
DEFAULT_STEPS = {1: 4.0, 2: 2.0, 3: 1.25, 4: 0.75, 5: 0.5, 6: 0.3125, 7: 0.1875, 8: 0.125}


@dataclass(frozen=True)
class Rounding:
    bits: int
    step: float

    @property
    def top(self) -> int:
        return int(2**self.bits - 1)

    def levels(self, reliability: Array) -> Array:
        """The nearest whole number of steps, up to the most that the bits hold."""
        capped = np.minimum(reliability, self.top * self.step)
        return np.asarray(np.floor(capped / self.step + 0.5))

    def saturated_error(self, n: int) -> float:
        """A limit on the chance that any of n bits is wrong at the top level."""
        return n * math.exp(-(2**self.bits - 1.5) * self.step)

    def __call__(self, reliability: Array) -> Array:
        return self.levels(reliability) * self.step


class FixedPoint(NamedTuple):
    """Rounded reliabilities as int16. Above 1, `unit` leaves bits for a search's fractions."""

    rounding: Rounding
    unit: int  # of one level

    @classmethod
    def below(cls, limit: int, matching: RateMatching, rounding: Rounding) -> "FixedPoint | None":
        """With every LLR under `limit`. None where only floats will do."""
        has_repeats = np.unique(matching.source).size < matching.source.size
        if has_repeats or limit <= rounding.top:
            return None
        return cls(rounding, limit >> rounding.bits)
