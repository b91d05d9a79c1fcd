"""Errors and erasures: e errors beside s erased bits or symbols, if 2 e + s < d."""

from functools import partial

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algebraic.bounded_distance import hard_plan
from fadecode.decoders.algebraic.reed_solomon import SymbolErasures, has_symbols, symbols_plan
from fadecode.decoders.algorithm import Algorithm
from fadecode.decoders.checked import checked
from fadecode.decoders.plan import Claims, Plan, refused
from fadecode.decoders.search import NO_RELIABILITY, Decoded


class BitErasures:
    """Of a filling of the erased bits and its opposite, one is at most half wrong."""

    def __init__(self, code: LinearCode, hard: Plan) -> None:
        self._code = code
        self._hard = hard.build()
        self._distance = code.d_min

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        is_erased = reliability == 0
        np.copyto(out.words, bits)
        out.found[:] = self._code.passes(bits)
        out.work.fill(2)
        trial = Decoded.like(bits)
        for filled in (bits, bits ^ is_erased):
            self._hard(filled, NO_RELIABILITY, trial)
            errors = np.count_nonzero((trial.words != bits) & ~is_erased, axis=0)
            is_near = (2 * errors + is_erased.sum(axis=0) < self._distance) & (trial.found == 1)
            np.copyto(out.words, trial.words, where=is_near)
            out.found[is_near] = 1


def _plan(code: LinearCode) -> Plan:
    if code.inner:
        return checked(code, _plan(code.inner))
    claims = Claims(is_scale_free=True)
    if code.symbol_bits > 1:
        return symbols_plan(code, "Reed-Solomon with erasures", SymbolErasures, claims)
    if has_symbols(code):
        return refused("it takes no Reed-Solomon code with single bits changed")
    hard = hard_plan(code)
    build = partial(BitErasures, code, hard)
    return Plan("errors and erasures", build, claims, hard.refusal, uses_distance=True)


ERASURES = Algorithm(
    "erasures",
    "hard, where a reliability of 0 erases its bit or symbol",
    _plan,
    reliability="gain",
    accepts_in_c=True,
)
