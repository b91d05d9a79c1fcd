"""Decoding a shortened, punctured or extended code by a search of its mother code."""

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.decoders.plan import Plan
from fadecode.decoders.rate_recovery import RateRecovery
from fadecode.decoders.search import Decoded


class ThroughMother:
    """With `t`, the search is a bounded-distance decoder that knows nothing of erasures.

    Of filling the punctured bits with 0 and with 1, one is at most half wrong. So it tries both,
    and takes a word that lies within t bits.
    """

    def __init__(
        self, code: LinearCode, matching: RateMatching, mother: Plan, t: int | None = None
    ) -> None:
        self._code = code
        self._search = mother.build()
        self._recovery = RateRecovery(code, matching)
        self._size = matching.size
        self._erased = matching.erased
        self._fillings = (0, 1) if t is not None and self._erased.size else (0,)
        self._most_errors = code.n if t is None else t

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        np.copyto(out.words, bits)
        out.found[:] = self._code.passes(bits)
        out.work.fill(0)
        llr = self._recovery.llrs(bits, reliability if reliability.size else np.ones(bits.shape))
        received = (llr[: self._size] < 0).view(np.uint8)
        sizes = np.abs(llr[: self._size])
        mother = Decoded.like(received)
        candidate = mother._replace(words=np.empty_like(bits))
        for filling in self._fillings:
            received[self._erased] = filling
            self._search(received, sizes, mother)
            np.negative(mother.words, out=llr[: self._size], dtype=np.float32)
            self._recovery.words(llr, bits, candidate)
            is_near = np.count_nonzero(candidate.words != bits, axis=0) <= self._most_errors
            is_new = is_near & (candidate.found > out.found)
            np.copyto(out.words, candidate.words, where=is_new)
            out.found[is_new] = 1
            out.work[:] += mother.work
