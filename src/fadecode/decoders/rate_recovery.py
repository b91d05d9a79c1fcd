"""Rate recovery: from the bits received to float32 LLRs of the mother word, and back.

Repeated bits add up, a punctured bit is an erasure, and a shortened bit is a certain zero.
"""

import numpy as np

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.decoders.search import Decoded
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, Scalar, inline, kernel

CERTAIN = np.float32(2.0**112)  # sums of thousands of these stay finite
_LARGEST = np.float32(2.0**106)
# No change is free, so a clean word always wins. Multiples of a power of two tie exactly.
_SMALLEST = np.float32(2.0**-110)
_USUAL_EXPONENT = 60


class RateRecovery:
    """A word whose LLRs all lie below 2^`faintest` is scaled up, so that the search resolves it."""

    def __init__(
        self, code: LinearCode, matching: RateMatching, sees_all: bool = False, faintest: int = -40
    ) -> None:
        """`sees_all` says that the search sees the checks of any outer code too."""
        self._code = code
        self._sees_all = sees_all or not code.concatenation
        self._matching = matching
        self._faintest = faintest
        self._size = matching.size + len(matching.parities)
        self._is_first = np.zeros(matching.source.size, bool)
        self._is_first[np.unique(matching.source, return_index=True)[1]] = True
        self._unsent = np.setdiff1d(np.arange(self._size), matching.source)
        self._llr = Buffer()
        self._largest = Buffer()

    def llrs(self, bits: Array, reliability: Array) -> Array:
        """(mother bits, lanes), valid until the next call."""
        source = self._matching.source
        llr = self._llr(self._size, bits.shape[1])
        largest = self._largest(bits.shape[1])
        patterns = largest.view(np.int32)  # sizes sort as their bits do
        _combine(bits, reliability, source, self._is_first, patterns, llr)
        if largest.min(initial=1) < 2.0**self._faintest or largest.max(initial=1) >= _LARGEST:
            _combine(bits, self._in_range(reliability), source, self._is_first, patterns, llr)
        llr[self._unsent] = 0
        llr[self._matching.zeros] = CERTAIN
        return llr

    def words(self, signs: Array, bits: Array, out: Decoded) -> None:
        """Send the mother words that `out.found` marks; elsewhere, keep the hard decisions.

        A word with a 1 in a shortened position, or a failed outer check, is not found after all.
        """
        found = out.found
        source, size, zeros, parities = self._matching
        for position, summed in enumerate(parities, size):
            signs[position] = -1.0 * np.bitwise_xor.reduce(signs[summed] < 0, axis=0)
        if zeros.size:
            found &= (signs[zeros] >= 0).all(axis=0)
        _take_found(signs, source, found, bits, out.words)
        if not self._sees_all:
            found &= self._code.passes(out.words)
            np.copyto(out.words, bits, where=found == 0)
        if not found.all():  # the bits may be a codeword as they are
            found |= self._code.passes(bits)

    def _in_range(self, reliability: Array) -> Array:
        """Scale each word that float32 cannot hold by a power of two, which keeps its order."""
        largest = reliability.max(axis=0)
        median = np.frexp(np.quantile(reliability, 0.5, axis=0, method="lower"))[1]
        down = np.minimum(_USUAL_EXPONENT - median, 0) * (largest >= _LARGEST)
        up = np.maximum(self._faintest - np.frexp(largest)[1], 0)
        return np.asarray(np.ldexp(reliability, up + down))


@kernel
def _combine(
    bits: Array, reliability: Array, source: Array, is_first: Array, largest: Array, llr: Array
) -> None:
    for lane in range(largest.size):
        largest[lane] = 0
    for i in range(source.size):
        total = llr[source[i]]
        signs = bits[i]
        sizes = reliability[i]
        if is_first[i]:
            for lane in range(total.size):
                total[lane] = _signed(signs[lane], sizes[lane], largest, lane)
        else:
            for lane in range(total.size):
                total[lane] += _signed(signs[lane], sizes[lane], largest, lane)


@inline
def _signed(bit: Scalar, reliability: Scalar, largest: Array, lane: int) -> Scalar:
    size = np.float32(max(np.float32(min(reliability, _LARGEST)), _SMALLEST))
    largest[lane] = max(largest[lane], size.view(np.int32))
    return -size if bit else size


@kernel
def _take_found(signs: Array, source: Array, found: Array, bits: Array, out: Array) -> None:
    for i in range(source.size):
        values = signs[source[i]]
        given = bits[i]
        decided = out[i]
        for lane in range(decided.size):
            decided[lane] = given[lane] ^ ((given[lane] ^ (values[lane] < 0)) & found[lane])
