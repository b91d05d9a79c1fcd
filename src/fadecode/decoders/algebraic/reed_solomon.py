"""What `hard` and `gmd` are on a Reed-Solomon code, where errors count in symbols."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fadecode.codes.families.reed_solomon import ReedSolomon, Symbols
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algebraic.errata import ErrataDecoder
from fadecode.decoders.algebraic.symbol_ranking import weakest_symbols
from fadecode.decoders.algebraic.through_mother import ThroughMother
from fadecode.decoders.likeliest import Likeliest
from fadecode.decoders.plan import Claims, Plan
from fadecode.decoders.search import NO_RELIABILITY, Decoded, Search
from fadecode.numerics.jit import Array


class SymbolErrors:
    """e errors beside s symbols with a punctured bit, if 2 e + s <= N - K."""

    def __init__(self, symbols: Symbols) -> None:
        self._decoder = ErrataDecoder(symbols.code)
        self._erased = _punctured_symbols(symbols)

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        erasures = np.repeat(self._erased[:, None], bits.shape[1], axis=1)
        self._decoder.decode(bits, NO_RELIABILITY, erasures, len(erasures), out)


class SymbolErasures:
    """The same where a reliability of 0 erases its symbol."""

    def __init__(self, symbols: Symbols) -> None:
        self._code = symbols.code
        self._decoder = ErrataDecoder(symbols.code)

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        is_erased = (reliability == 0).reshape(self._code.length, -1, bits.shape[1]).any(axis=1)
        counts = is_erased.sum(axis=0)
        np.copyto(out.words, bits)
        out.found[:] = self._code.passes(bits)
        out.work.fill(1)
        for count in np.unique(counts[counts <= self._code.checks]).tolist():
            lanes = np.flatnonzero(counts == count)
            erasures = np.nonzero(is_erased[:, lanes].T)[1].reshape(lanes.size, count).T.copy()
            some = np.take(bits, lanes, axis=1)
            part = Decoded.like(some)
            self._decoder.decode(some, NO_RELIABILITY, erasures, count, part)
            out.put(lanes, part)


class SymbolGmd:
    """Forney (1966): erase more and more of the weakest symbols, and keep the likeliest word."""

    def __init__(self, symbols: Symbols) -> None:
        self._code = symbols.code
        self._decoder = ErrataDecoder(symbols.code)

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        erasures = weakest_symbols(reliability, self._code.symbol_bits, self._code.checks)
        self._decoder.decode(bits, reliability, erasures, 0, out)


class CheckedGmd:
    """The likeliest of those words whose CRC holds."""

    def __init__(self, code: LinearCode, inner: ReedSolomon) -> None:
        self._code = code
        self._inner = inner
        self._decoder = ErrataDecoder(inner)

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        checks = self._inner.checks
        erasures = weakest_symbols(reliability, self._inner.symbol_bits, checks)
        self._decoder.decode(bits, reliability, erasures, 0, out)
        lanes = np.flatnonzero(~self._code.passes(out.words))
        if not lanes.size:
            return
        bits, reliability, erasures = (np.take(x, lanes, 1) for x in (bits, reliability, erasures))
        best = Likeliest(bits, reliability)
        trial = Decoded.like(bits)
        for count in range(checks % 2, checks + 1, 2):
            self._decoder.decode(bits, NO_RELIABILITY, erasures[:count], count, trial)
            trial.found[:] &= self._code.passes(trial.words)
            best.offer(trial)
        out.put(lanes, best.decoded)


def _punctured_symbols(symbols: Symbols) -> Array:
    return np.unique(symbols.matching.erased // symbols.code.symbol_bits)


def has_symbols(code: LinearCode) -> bool:
    """Whether it is a Reed-Solomon code, with no more symbols punctured than it has checks."""
    symbols = code.offers(Symbols)
    return symbols is not None and _punctured_symbols(symbols).size <= symbols.code.checks


def symbols_plan(
    code: LinearCode, method: str, search: Callable[[Symbols], Search], claims: Claims
) -> Plan:
    symbols = code.form(Symbols)
    plan = Plan(method, partial(search, symbols), claims, form=symbols)
    if code is symbols.code:
        return plan
    return replace(plan, build=partial(ThroughMother, code, symbols.matching, plan))
