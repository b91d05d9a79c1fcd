"""Rate recovery: from the bits received to LLRs of the mother word, and back.

Repeated bits add up, a punctured bit is an erasure, and a shortened bit is a certain zero.
LLRs are float32, or int16 for a search on rounded reliabilities, which has twice the lanes.
"""

import numpy as np
from numpy.typing import DTypeLike

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.decoders.rounding import FixedPoint
from fadecode.decoders.search import Decoded
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, Scalar, inline, kernel

CERTAIN = np.float32(2.0**112)  # sums of thousands of these stay finite
_LARGEST = np.float32(2.0**106)
# No change is free, so a clean word always wins. Multiples of a power of two tie exactly.
_SMALLEST = np.float32(2.0**-110)
_USUAL_EXPONENT = 60
CERTAIN_INTEGER = 1 << 14


class RateRecovery:
    """A word whose LLRs all lie below 2^`faintest` is scaled up, so that the search resolves it."""

    def __init__(
        self,
        code: LinearCode,
        matching: RateMatching,
        sees_all: bool = False,
        faintest: int = -40,
        keeps_zeros: bool = False,
        fixed: FixedPoint | None = None,
    ) -> None:
        """`sees_all` says that the search sees the checks of any outer code too."""
        self._code = code
        self._sees_all = sees_all or not code.concatenation
        self._matching = matching
        self._faintest = faintest
        self._smallest = np.float32(0) if keeps_zeros else _SMALLEST
        self._size = matching.size + len(matching.parities)
        self._is_first = np.zeros(matching.source.size, bool)
        self._is_first[np.unique(matching.source, return_index=True)[1]] = True
        self._unsent = np.setdiff1d(np.arange(self._size), matching.source)
        self._fixed = fixed
        self.dtype: DTypeLike = np.int16 if fixed else np.float32
        self._llr = Buffer(self.dtype)
        self._largest = Buffer()

    def llrs(self, bits: Array, reliability: Array) -> Array:
        """(mother bits, lanes), valid until the next call."""
        llr = self._llr(self._size, bits.shape[1])
        if self._fixed:
            self._fill_integers(bits, reliability, self._fixed, llr)
        elif not self._fill_floats(bits, reliability, llr):
            self._fill_floats(bits, self._in_range(reliability), llr)
        llr[self._unsent] = 0
        llr[self._matching.zeros] = CERTAIN_INTEGER if self._fixed else CERTAIN
        return llr

    def _fill_floats(self, bits: Array, reliability: Array, llr: Array) -> bool:
        """Gives whether every word is in range."""
        largest = self._largest(bits.shape[1])
        patterns = largest.view(np.int32)  # sizes sort as their bits do
        source = self._matching.source
        _combine(bits, reliability, self._smallest, source, self._is_first, patterns, llr)
        return bool(
            2.0**self._faintest <= largest.min(initial=1) <= largest.max(initial=1) < _LARGEST
        )

    def _fill_integers(
        self, bits: Array, reliability: Array, fixed: FixedPoint, llr: Array
    ) -> None:
        rounding, unit = fixed
        steps = np.array([rounding.top * rounding.step, rounding.step, 0.5], reliability.dtype)
        _round(bits, reliability, steps, unit, int(self._smallest > 0), self._matching.source, llr)

    def words(self, signs: Array, bits: Array, out: Decoded) -> None:
        """Send the mother words that `out.found` marks; elsewhere, keep the hard decisions.

        A word with a 1 in a shortened position, or a failed outer check, is not found after all.
        """
        found = out.found
        source, size, zeros, parities = self._matching
        for position, summed in enumerate(parities, size):
            signs[position] = -1 * np.bitwise_xor.reduce(signs[summed] < 0, axis=0)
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
    bits: Array,
    reliability: Array,
    smallest: Scalar,
    source: Array,
    is_first: Array,
    largest: Array,
    llr: Array,
) -> None:
    for lane in range(largest.size):
        largest[lane] = 0
    for i in range(source.size):
        total = llr[source[i]]
        signs = bits[i]
        sizes = reliability[i]
        if is_first[i]:
            for lane in range(total.size):
                total[lane] = _signed(signs[lane], sizes[lane], smallest, largest, lane)
        else:
            for lane in range(total.size):
                total[lane] += _signed(signs[lane], sizes[lane], smallest, largest, lane)


@inline
def _signed(
    bit: Scalar, reliability: Scalar, smallest: Scalar, largest: Array, lane: int
) -> Scalar:
    size = np.float32(max(np.float32(min(reliability, _LARGEST)), smallest))
    largest[lane] = max(largest[lane], size.view(np.int32))
    return -size if bit else size


@kernel
def _round(
    bits: Array, reliability: Array, steps: Array, unit: int, least: int, source: Array, llr: Array
) -> None:
    """`Rounding.levels`, in the same arithmetic, and with no array between."""
    cap, step, half = steps[0], steps[1], steps[2]
    for i in range(source.size):
        out = llr[source[i]]
        signs = bits[i]
        sizes = reliability[i]
        for lane in range(out.size):
            level = np.int16(np.int32(min(sizes[lane], cap) / step + half))
            size = max(np.int16(level * unit), np.int16(least))
            out[lane] = -size if signs[lane] else size


@kernel
def _take_found(signs: Array, source: Array, found: Array, bits: Array, out: Array) -> None:
    for i in range(source.size):
        values = signs[source[i]]
        given = bits[i]
        decided = out[i]
        for lane in range(decided.size):
            decided[lane] = given[lane] ^ ((given[lane] ^ (values[lane] < 0)) & found[lane])
