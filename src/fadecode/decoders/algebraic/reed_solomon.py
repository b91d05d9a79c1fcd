"""What `hard`, `gmd` and `chase` are on a Reed-Solomon code, where errors count in symbols."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fadecode.codes.families.reed_solomon import Symbols
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.algebraic import bounded_distance, chase_gmd
from fadecode.decoders.algebraic.errata import ErrataDecoder
from fadecode.decoders.algebraic.symbol_ranking import weakest_symbols
from fadecode.decoders.algorithm import NO_RELIABILITY, Algorithm, Claims, Search
from fadecode.decoders.rate_recovery import RateRecovery
from fadecode.numerics.jit import Array


class _Hard:
    """e errors beside s symbols with a punctured bit, if 2 e + s <= N - K."""

    def __init__(self, symbols: Symbols) -> None:
        self._decoder = ErrataDecoder(symbols.code)
        self._erased = _punctured_symbols(symbols)

    def __call__(self, bits: Array, reliability: Array, out: Array) -> None:
        erasures = np.repeat(self._erased[:, None], bits.shape[1], axis=1)
        self._decoder.decode(bits, NO_RELIABILITY, erasures, len(erasures), out)


class _Gmd:
    """Forney (1966): erase more and more of the weakest symbols, and keep the likeliest word."""

    def __init__(self, symbols: Symbols) -> None:
        self._code = symbols.code
        self._decoder = ErrataDecoder(symbols.code)

    def __call__(self, bits: Array, reliability: Array, out: Array) -> None:
        erasures = weakest_symbols(reliability, self._code.symbol_bits, self._code.checks)
        self._decoder.decode(bits, reliability, erasures, 0, out)


class _Changed:
    """A search of the mother code, on a code that lacks some of its bits or has more."""

    def __init__(self, code: LinearCode, search: Search) -> None:
        self._code = code
        self._search = search
        self._symbols = code.form(Symbols)
        self._recovery = RateRecovery(self._symbols.matching)

    def __call__(self, bits: Array, reliability: Array, out: Array) -> None:
        mother = self._symbols.code
        llr = self._recovery.llrs(bits, reliability if reliability.size else np.ones(bits.shape))
        received = llr[: mother.n]
        decoded = np.empty(received.shape, np.uint8)
        self._search((received < 0).view(np.uint8), np.abs(received), decoded)
        found = mother.is_codeword(decoded.T) & ~self._code.is_codeword(bits.T)
        np.negative(decoded, out=received, dtype=np.float32)
        self._recovery.words(llr, found.view(np.uint8), bits, out)


def _punctured_symbols(symbols: Symbols) -> Array:
    return np.unique(symbols.matching.erased // symbols.code.symbol_bits)


def _on(code: LinearCode, search: Search) -> Search:
    return search if code is code.form(Symbols).code else _Changed(code, search)


def _hard(code: LinearCode) -> Search:
    return _on(code, _Hard(code.form(Symbols)))


def _gmd(code: LinearCode) -> Search:
    return _on(code, _Gmd(code.form(Symbols)))


def _chase(code: LinearCode, bits: int) -> Search:
    return chase_gmd.Chase(code, bits, _hard)


def _needs_symbols(code: LinearCode) -> str | None:
    symbols = code.offers(Symbols)
    if symbols and _punctured_symbols(symbols).size <= symbols.code.checks:
        return None
    return "it needs a Reed-Solomon code"


def _needs_whole_symbols(code: LinearCode) -> str | None:
    return None if code.symbol_bits > 1 else "it needs a Reed-Solomon code, with no bit changed"


def _symbols_identity(code: LinearCode) -> object:
    return code.form(Symbols)


def _variant(algorithm: Algorithm, build: Callable[..., Search], claims: Claims) -> Algorithm:
    return replace(
        algorithm,
        build=build,
        claims=claims,
        refusal=_needs_symbols,
        form=_symbols_identity,
        uses_distance=False,
    )


_SCALE_FREE = Claims(is_scale_free=True)
HARD = replace(
    _variant(bounded_distance.HARD, _hard, bounded_distance.HARD.claims),
    refusal=_needs_whole_symbols,
)
GMD = _variant(chase_gmd.GMD, _gmd, Claims())
VARIANTS = [
    HARD,
    _variant(bounded_distance.HARD, _hard, _SCALE_FREE),
    GMD,
    _variant(chase_gmd.CHASE, _chase, _SCALE_FREE),
]
