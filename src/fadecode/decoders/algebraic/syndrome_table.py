"""Syndrome decoding (Slepian, 1956), from a table of all correctable error patterns."""

import numpy as np

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.search import Decoded
from fadecode.decoders.syndromes import Checks
from fadecode.numerics.jit import Array, Scalar, kernel

_INDEX_BITS = 16


class SyndromeTable:
    """For at most 64 checks."""

    def __init__(self, code: LinearCode, t: int) -> None:
        self._checks = Checks(code.H)
        patterns = np.full((1, t), -1, np.int16)
        sums = np.zeros(1, np.uint64)
        all_patterns = []
        all_sums = []
        for weight in range(t):
            parents, added = np.nonzero(patterns.max(axis=1)[:, None] < np.arange(code.n))
            patterns = patterns[parents]
            sums = sums[parents] ^ self._checks.columns[0, added]
            patterns[:, weight] = added
            all_patterns.append(patterns)
            all_sums.append(sums)
        order = np.argsort(np.concatenate(all_sums), kind="stable")
        self._sums = np.concatenate(all_sums)[order]
        self._patterns = np.concatenate(all_patterns)[order]
        # Where each value of the top bits starts: for few checks, that is the whole search.
        shift = np.uint64(max(code.n - code.k - _INDEX_BITS, 0))
        self._first = (
            shift,
            np.searchsorted(
                self._sums >> shift, np.arange(2**_INDEX_BITS + 1, dtype=np.uint64)
            ).astype(np.int32),
        )

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        np.copyto(out.words, bits)
        out.work.fill(1)
        _look_up(self._checks.syndromes(bits)[0], self._sums, self._first, self._patterns, out)


@kernel
def _look_up(
    syndrome: Array, sums: Array, first: tuple[Scalar, Array], patterns: Array, out: Decoded
) -> None:
    shift, starts = first
    for lane in range(syndrome.size):
        wanted = syndrome[lane]
        out.found[lane] = not wanted
        if not wanted:
            continue
        low = int(np.int64(starts[wanted >> shift]))
        size = starts[(wanted >> shift) + np.uint64(1)] - low
        while size > 1:  # a search with no branch to mispredict
            half = size >> 1
            low += half * (sums[np.uint64(low + half)] <= wanted)
            size -= half
        if size and sums[low] == wanted:
            out.found[lane] = 1
            for position in patterns[low]:
                if position >= 0:
                    out.words[position, lane] ^= 1
