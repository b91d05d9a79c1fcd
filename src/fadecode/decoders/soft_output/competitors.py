"""The exact odds of all competing codewords against one, on any trellis."""

from abc import ABC, abstractmethod

import numpy as np

from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array

_LINEAR_COST = 300  # a word that overrides more than this is weighed in logarithms


class Competitors(ABC):
    def __init__(self, branches: int) -> None:
        self.branches = branches
        self._odds = Buffer(np.float64)

    @abstractmethod
    def summed(self, odds: Array, in_logs: bool) -> Array:
        """The sum, over the codewords but zero, of the product of the odds at their ones."""

    def __call__(self, against: Array) -> Array:
        """log of the sum, from the (n, lanes) log-odds of each bit against changing it."""
        odds = np.negative(against, out=self._odds(*against.shape))
        with np.errstate(over="ignore", divide="ignore"):
            total = np.log(self.summed(np.exp(odds, out=odds), False))
        overridden = -np.minimum(against, 0).sum(axis=0)
        if (extreme := np.flatnonzero(~(total < np.inf) | (overridden > _LINEAR_COST))).size:
            total[extreme] = self.summed(-np.take(against, extreme, axis=1).astype(float), True)
        return np.asarray(total)
