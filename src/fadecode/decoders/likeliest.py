"""Keeping the likeliest of the codewords that several searches find."""

import numpy as np

from fadecode.arrays import Array
from fadecode.decoders.search import Decoded


class Likeliest:
    def __init__(self, bits: Array, reliability: Array) -> None:
        lanes = bits.shape[1]
        self._bits = bits
        self._reliability = reliability
        self._costs = np.full(lanes, np.inf)
        self.decoded = Decoded(bits.copy(), np.zeros(lanes, np.uint8), np.zeros(lanes, np.float32))

    def offer(self, trial: Decoded) -> None:
        """Of equally likely words, the first stays."""
        costs = np.sum(self._reliability, axis=0, dtype=float, where=trial.words != self._bits)
        is_better = (trial.found == 1) & (costs < self._costs)
        np.copyto(self.decoded.words, trial.words, where=is_better)
        np.copyto(self._costs, costs, where=is_better)
        self.decoded.found[:] |= is_better
        self.decoded.work[:] += trial.work
