"""Bounded-distance decoding of a changed code by its mother code's decoder.

A punctured bit is an erasure. Of filling all erasures with 0 and all with 1, one is at most half
wrong, so e errors and s erasures are corrected if 2 e + s < d.
"""

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.changes import MotherCode
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algorithm import NO_RELIABILITY, Search
from fadecode.decoders.rate_recovery import RateRecovery


class ThroughMother:
    def __init__(self, code: LinearCode, mother_search: Search) -> None:
        self._code = code
        self._search = mother_search
        self._matching = code.form(MotherCode).matching
        self._recovery = RateRecovery(self._matching)
        self._erased = self._matching.erased

    def __call__(self, bits: Array, reliability: Array, out: Array) -> None:
        source, size, _, parities = self._matching
        received = np.zeros((size + len(parities), bits.shape[1]), np.uint8)
        received[source] = bits
        decoded = np.zeros_like(received)
        candidates = np.empty_like(bits)
        np.copyto(out, bits)
        for filling in range(2 if self._erased.size else 1):
            received[self._erased] = filling
            self._search(received[:size], NO_RELIABILITY, decoded[:size])
            found = np.ones(bits.shape[1], np.uint8)
            self._recovery.words(np.negative(decoded, dtype=np.float32), found, bits, candidates)
            is_near = 2 * np.count_nonzero(candidates != bits, axis=0) < self._code.d_min
            np.copyto(out, candidates, where=is_near & self._code.is_codeword(candidates.T))
