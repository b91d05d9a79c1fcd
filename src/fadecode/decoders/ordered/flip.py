"""Flip decoding of any code: treat the d - 1 weakest bits as unknowns, and solve for them.

Bere, Khan and Hanzo (arXiv:2304.03561) extend flip decoding to all linear codes.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algorithm import Algorithm
from fadecode.decoders.checked import checked
from fadecode.decoders.detection import detection
from fadecode.decoders.ordered.wagner import one_check_or_none
from fadecode.decoders.plan import (
    Claims,
    Guarantee,
    Plan,
    designed_diversity,
    too_long,
)
from fadecode.decoders.search import Decoded
from fadecode.decoders.syndromes import Checks
from fadecode.numerics.buffers import PerThread
from fadecode.numerics.elimination import Ranking, System, any_in_lane, eliminate, rank_lane
from fadecode.numerics.jit import Array, kernel


class Flip:
    def __init__(self, code: LinearCode) -> None:
        self._checks = Checks(code.H)
        words = len(self._checks.columns)
        self._work = PerThread(lambda: (Ranking.empty(code.n), System.empty(words, code.d_min - 1)))

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        np.copyto(out.words, bits)
        out.work.fill(1)
        checks = self._checks
        _solve(checks.columns, checks.syndromes(bits), reliability, *self._work.space, out)


@kernel
def _solve(
    columns: Array,
    syndrome: Array,
    reliability: Array,
    ranking: Ranking,
    work: System,
    out: Decoded,
) -> None:
    system, free, pivot_row = work
    order = ranking.order
    count = work.pivot_row.size
    for lane in range(out.found.size):
        out.found[lane] = 1
        if not any_in_lane(syndrome, lane):
            continue
        rank_lane(reliability, lane, count, ranking)
        eliminate(columns, order, syndrome, lane, work)
        unexplained = np.uint64(0)
        for word in range(free.size):
            unexplained |= system[word, count] & free[word]
        if unexplained:
            out.found[lane] = 0
            continue
        for j in range(count):
            row = pivot_row[j]
            if row >= 0:
                is_wrong = system[row >> 6, count] >> np.uint64(row & 63) & np.uint64(1)
                out.words[order[j], lane] ^= is_wrong


def _plan(code: LinearCode) -> Plan:
    if code.inner:
        return checked(code, _plan(code.inner))
    if short_cut := one_check_or_none(code):
        return short_cut
    claims = Claims(Guarantee.WEAKEST, designed_diversity, fails_by_rank=True, is_scale_free=True)
    plan = Plan("flip", partial(Flip, code), claims)
    if code.d_min == 1:
        plan = detection(code, replace(claims, guarantee=Guarantee.WITHIN_T))
    return replace(plan, refusal=too_long(code), uses_distance=True)


FLIP = Algorithm(
    "flip",
    "errors among the d-1 weakest bits; past one check, csi-ml with floor= is safer",
    _plan,
    reliability="gain",
    accepts_in_c=True,
)
