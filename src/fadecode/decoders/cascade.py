"""Cheap searches first, and dearer ones only on the words that are still in doubt."""

import math
from functools import partial

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algebraic.bounded_distance import hard_plan
from fadecode.decoders.algebraic.chase_gmd import gmd_plan
from fadecode.decoders.algebraic.reed_solomon import has_symbols
from fadecode.decoders.algorithm import Algorithm
from fadecode.decoders.likeliest import Likeliest
from fadecode.decoders.ordered.osd import osd_plan
from fadecode.decoders.plan import Claims, Plan
from fadecode.decoders.search import Decoded
from fadecode.decoders.soft_output.random_code import (
    log_rank_lost,
    odds_against,
    random_competitors,
)
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import kernel

_SETTLED = math.log(1e-9)  # a word with less doubt than this goes no further
_CHANGES = Buffer(np.uint16)
_CHANGED = Buffer(np.uint8)


class Cascade:
    """Its work is the number of searches that a word took."""

    def __init__(self, code: LinearCode, plans: list[Plan]) -> None:
        self._code = code
        self._searches = [plan.build() for plan in plans]
        self._symbol_bits = (code.inner or code).symbol_bits
        self._harmless = _harmless_changes(code, self._symbol_bits)

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        first, *others = self._searches
        first(bits, reliability, out)
        out.work.fill(1)
        lanes = np.flatnonzero(~self._is_near(bits, out))
        for search in others:
            lanes = lanes[self._is_in_doubt(bits, reliability, out, lanes)]
            if not lanes.size:
                break
            some = np.take(bits, lanes, axis=1), np.take(reliability, lanes, axis=1)
            best = Likeliest(*some)
            best.offer(Decoded(out.words[:, lanes], out.found[lanes], out.work[lanes]))
            trial = Decoded.like(some[0])
            search(*some, trial)
            trial.work.fill(1)
            best.offer(trial)
            out.put(lanes, best.decoded)

    def _is_near(self, bits: Array, out: Decoded) -> Array:
        """This needs no reliability, so it holds where interference makes those false."""
        lanes = bits.shape[1]
        changes = _CHANGES(lanes)
        _count_changes(bits, out.words, self._symbol_bits, _CHANGED(lanes), changes)
        return np.asarray((changes <= self._harmless) & (out.found == 1))

    def _is_in_doubt(self, bits: Array, reliability: Array, out: Decoded, lanes: Array) -> Array:
        is_in_doubt = np.ones(lanes.size, bool)
        is_found = out.found[lanes] == 1
        if is_found.any():
            some = (np.take(x, lanes[is_found], axis=1) for x in (bits, reliability, out.words))
            at_random = random_competitors(self._code, odds_against(*some))
            is_in_doubt[is_found] = at_random + log_rank_lost(self._code) > _SETTLED
        return is_in_doubt


def _harmless_changes(code: LinearCode, symbol_bits: int) -> int:
    """The most symbols within which a random word hardly ever has a Reed-Solomon codeword."""
    length = code.n // symbol_bits
    near = 1
    changes = 0
    while symbol_bits > 1:
        near += math.comb(length, changes + 1) * (2**symbol_bits - 1) ** (changes + 1)
        if math.log(near) - (code.n - code.k) * math.log(2) > _SETTLED:
            break
        changes += 1
    return changes


@kernel
def _count_changes(bits: Array, words: Array, m: int, changed: Array, out: Array) -> None:
    for lane in range(out.size):
        out[lane] = 0
    for first in range(0, len(bits), m):
        for lane in range(out.size):
            changed[lane] = 0
        for i in range(first, first + m):
            for lane in range(out.size):
                changed[lane] |= bits[i, lane] ^ words[i, lane]
        for lane in range(out.size):
            out[lane] += changed[lane]


def _plan(code: LinearCode) -> Plan:
    """On a binary code, `hard` may cost more than OSD, which stops early by itself."""
    osd = osd_plan(code, 2)
    if not has_symbols(code):
        return osd
    plans = [plan for plan in (hard_plan(code), gmd_plan(code), osd) if not plan.refusal]
    caveat = osd.refusal and f"stops after gmd: for osd, {osd.refusal}"
    claims = Claims(finds_a_codeword=not osd.refusal)
    return Plan("cascade", partial(Cascade, code, plans), claims, caveat=caveat, form=plans[0].form)


CASCADE = Algorithm(
    "cascade", "on Reed-Solomon: hard, gmd and osd:2 in turn, while in doubt; else osd:2", _plan
)
