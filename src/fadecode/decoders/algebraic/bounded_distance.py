"""Choosing how to correct up to t errors in a code."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fadecode.codes.linear.changes import MotherCode
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algebraic.bch import BchDecoder
from fadecode.decoders.algebraic.reed_muller import ReedMuller
from fadecode.decoders.algebraic.reed_solomon import SymbolErrors, has_symbols, symbols_plan
from fadecode.decoders.algebraic.syndrome_table import SyndromeTable
from fadecode.decoders.algebraic.through_mother import ThroughMother
from fadecode.decoders.algorithm import Algorithm
from fadecode.decoders.checked import checked
from fadecode.decoders.detection import detection
from fadecode.decoders.ordered.osd import OrderedSearch
from fadecode.decoders.plan import Claims, Guarantee, Plan, refused, too_long
from fadecode.decoders.search import Decoded, Search
from fadecode.numerics.jit import Array

_QUICK_TABLE = 1 << 16
_LARGEST_TABLE = 1 << 22
_MOST_CANDIDATES = 1 << 27


def hard_plan(code: LinearCode) -> Plan:
    if code.inner:
        return checked(code, hard_plan(code.inner))
    if has_symbols(code):
        claims = _CLAIMS if code.symbol_bits > 1 else Claims(is_scale_free=True)
        return symbols_plan(code, "Reed-Solomon", SymbolErrors, claims)
    t = (code.d_min - 1) // 2
    if t == 0:
        plan = detection(code, _CLAIMS)
    elif build := not too_long(code) and _method(code, t):
        plan = Plan("bounded distance", build, _CLAIMS)
    else:
        too_many = (
            f"{code.name} has too many patterns of up to {t} errors to search, and no algebraic "
            "decoder; for bits alone, put hard- before another search"
        )
        plan = refused(too_long(code) or too_many, _CLAIMS)
    return replace(plan, uses_distance=True)


def _method(code: LinearCode, t: int) -> Callable[[], Search] | None:
    """They all give the same word."""
    structure = code.structure
    table_size = _patterns(code.n, t) if code.n - code.k <= 64 else math.inf
    if table_size > _QUICK_TABLE and structure.bch is not None and structure.bch.t == t:
        return partial(BchDecoder, code, structure.bch)
    if table_size > _QUICK_TABLE and structure.reed_muller_order is not None:
        return partial(ReedMuller, structure.reed_muller_order, t)
    if table_size <= max(_QUICK_TABLE, _LARGEST_TABLE):
        return partial(SyndromeTable, code, t)
    mother = code.offers(MotherCode)
    if mother and 2 * t + mother.matching.erased.size < mother.code.d_min:
        plan = hard_plan(mother.code)
        if not plan.refusal:
            return partial(ThroughMother, code, mother.matching, plan, t)
    return partial(_InformationSet, code, t) if _patterns(code.k, t) <= _MOST_CANDIDATES else None


def _patterns(n: int, t: int) -> int:
    return sum(math.comb(n, weight) for weight in range(t + 1))


class _InformationSet:
    """At most t of the errors lie on an information set: search it with every bit costing 1."""

    def __init__(self, code: LinearCode, t: int) -> None:
        self._search = OrderedSearch(code, t, costliest=t + 1)

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        self._search(bits, np.ones(bits.shape, np.float32), out)


def _diversity_order(code: LinearCode) -> int:
    return (code.d_min + 1) // 2


_CLAIMS = Claims(Guarantee.WITHIN_T, _diversity_order, fails_by_rank=True, is_scale_free=True)
HARD = Algorithm(
    "hard", "up to t errors, from the bits alone", hard_plan, reliability="none", accepts_in_c=True
)
