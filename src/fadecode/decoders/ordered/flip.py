"""Flip decoding of any code: treat the d - 1 weakest bits as unknowns, and solve for them.

Bere, Khan and Hanzo (arXiv:2304.03561) extend flip decoding to all linear codes.
"""

import numpy as np

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algorithm import Algorithm, Claims, Guarantee, full_diversity
from fadecode.decoders.syndromes import Checks
from fadecode.numerics.buffers import PerThread
from fadecode.numerics.elimination import Ranking, System, any_in_lane, eliminate, rank_lane
from fadecode.numerics.jit import Array, kernel


class Flip:
    def __init__(self, code: LinearCode) -> None:
        self._checks = Checks(code.H)
        self._unknowns = code.d_min - 1
        words = len(self._checks.columns)
        self._work = PerThread(lambda: (Ranking.empty(code.n), System.empty(words, code.d_min - 1)))

    def __call__(self, bits: Array, reliability: Array, out: Array) -> None:
        np.copyto(out, bits)
        if self._unknowns:
            checks = self._checks
            _solve(checks.columns, checks.syndromes(bits), reliability, *self._work.space, out)


@kernel
def _solve(
    columns: Array, syndrome: Array, reliability: Array, ranking: Ranking, work: System, out: Array
) -> None:
    system, free, pivot_row = work
    order = ranking.order
    count = work.pivot_row.size
    for lane in range(out.shape[1]):
        if not any_in_lane(syndrome, lane):
            continue
        rank_lane(reliability, lane, count, ranking)
        eliminate(columns, order, syndrome, lane, work)
        unexplained = np.uint64(0)
        for word in range(free.size):
            unexplained |= system[word, count] & free[word]
        if unexplained:
            continue
        for j in range(count):
            row = pivot_row[j]
            if row >= 0:
                out[order[j], lane] ^= system[row >> 6, count] >> np.uint64(row & 63) & np.uint64(1)


FLIP = Algorithm(
    "flip",
    "errors among the d-1 weakest bits; past one check, csi-ml with floor= is safer",
    Flip,
    reliability="gain",
    uses_distance=True,
    claims=Claims(
        Guarantee.WEAKEST, full_diversity, is_wagner=True, fails_by_rank=True, is_scale_free=True
    ),
)
