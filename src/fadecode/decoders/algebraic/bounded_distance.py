"""Choosing how to correct up to t errors in a code."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from fadecode.codes.linear.changes import MotherCode
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algebraic.bch import BchDecoder
from fadecode.decoders.algebraic.mother_decoder import ThroughMother
from fadecode.decoders.algebraic.reed_muller import ReedMuller
from fadecode.decoders.algebraic.syndrome_table import SyndromeTable
from fadecode.decoders.algorithm import Algorithm, Claims, Guarantee, Search, keep_bits, too_long
from fadecode.decoders.ordered.osd import OrderedSearch
from fadecode.numerics.jit import Array

_QUICK_TABLE = 1 << 16
_LARGEST_TABLE = 1 << 22
_MOST_CANDIDATES = 1 << 27


def bounded_distance(code: LinearCode) -> Search:
    build = _method(code)
    assert build is not None
    return build()


def refusal(code: LinearCode) -> str | None:
    if code.d_min < 3 or (not too_long(code) and _method(code)):
        return None
    return too_long(code) or (
        f"{code.name} has too many patterns of up to {(code.d_min - 1) // 2} errors to search, and "
        "no algebraic decoder; for bits alone, put hard- before another search"
    )


def _method(code: LinearCode) -> Callable[[], Search] | None:
    t = (code.d_min - 1) // 2
    structure = code.structure
    if t == 0:
        return lambda: keep_bits
    table_size = _patterns(code.n, t) if code.n - code.k <= 64 else math.inf
    if table_size > _QUICK_TABLE and structure.bch is not None and structure.bch.t == t:
        return partial(BchDecoder, code, structure.bch)
    if table_size > _QUICK_TABLE and structure.reed_muller_order is not None:
        return partial(ReedMuller, structure.reed_muller_order, t)
    if table_size <= max(_QUICK_TABLE, _LARGEST_TABLE):
        return partial(SyndromeTable, code, t)
    mother = code.offers(MotherCode)
    is_in_reach = mother and 2 * t + mother.matching.erased.size < mother.code.d_min
    if mother and is_in_reach and (build := _method(mother.code)):
        return lambda: ThroughMother(code, build())
    return partial(_InformationSet, code, t) if _patterns(code.k, t) <= _MOST_CANDIDATES else None


def _patterns(n: int, t: int) -> int:
    return sum(math.comb(n, weight) for weight in range(t + 1))


class _InformationSet:
    """At most t of the errors lie on an information set: search it with every bit costing 1."""

    def __init__(self, code: LinearCode, t: int) -> None:
        self._search = OrderedSearch(code, t, costliest=t + 1)

    def __call__(self, bits: Array, reliability: Array, out: Array) -> None:
        self._search(bits, np.ones(bits.shape, np.float32), out)


def _diversity_order(d: int) -> int:
    return (d + 1) // 2


HARD = Algorithm(
    "hard",
    "up to t errors, from the bits alone",
    bounded_distance,
    reliability="none",
    refusal=refusal,
    uses_distance=True,
    claims=Claims(Guarantee.WITHIN_T, _diversity_order, fails_by_rank=True, is_scale_free=True),
)
