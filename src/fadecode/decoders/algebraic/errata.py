"""Errors and erasures in Reed-Solomon words, for all numbers of erasures in one pass.

The code's roots are beta^b .. beta^(b + r - 1), where r = N - K. Position i has the locator
X = beta^(N - 1 - i). For a received word R(x) whose errata have the values Y:

    syndromes        S_j = R(beta^(b + j)) = sum of Y X^(b + j),     S(x) = sum of S_j x^j
    error locator    Lambda(x) = product of (1 - X x) over the e errors
    erasure locator  Gamma(x) = product of (1 - X x) over the s erasures
    errata locator   Psi(x) = Lambda(x) Gamma(x)
    key equation     Omega(x) = S(x) Psi(x) mod x^r,     of degree below e + s
    Forney (1965)    Y = X^(1 - b) Omega(1/X) / Psi'(1/X) = X^-b Omega(1/X) / Psi_odd(1/X)

The last step holds since x Psi'(x) keeps just the odd terms of Psi in a field of characteristic 2.

Berlekamp-Massey leaves two error locators, of which all solutions of the key equation are made.
Each erasure gives one of them a root, which moves from Lambda to Gamma (Koetter, 1996). The shorter
one is then the true Lambda if 2 e + s <= r.
"""

from typing import NamedTuple

import numpy as np

from fadecode.codes.families.reed_solomon import ReedSolomon
from fadecode.decoders.algebraic.error_locator import berlekamp_massey
from fadecode.decoders.algebraic.evaluation import Terms, value_at, values_from
from fadecode.decoders.search import Decoded
from fadecode.numerics.buffers import PerThread
from fadecode.numerics.galois import Field, log_ratio, times
from fadecode.numerics.jit import Array, inline, kernel, lowest_one
from fadecode.numerics.symbols import SYMBOL_WIDTH, whole_vectors
from fadecode.numerics.vectors import load, mask_bits, store


class _Tables(NamedTuple):
    field: Field
    at_roots: Terms  # of the code; a coefficient is a symbol as it is sent
    at_positions: Terms  # at the inverse of each position's locator X
    forney_logs: Array  # of X^-b
    symbol_of: Array
    length: int
    checks: int
    symbol_bits: int


class _Space(NamedTuple):
    syndromes: Array  # S
    error_locators: Array  # two candidates for Lambda, each lowest coefficient first
    lengths: Array  # of each
    is_new: Array  # or else it has only lost roots since it was tried, and gives the same word
    erasure_locator: Array  # Gamma
    errata_locator: Array  # Psi
    evaluator: Array  # Omega
    numerators: Array  # Omega(1/X), at each position
    denominators: Array  # Psi_odd(1/X)
    found: Array  # a candidate's positions, above their errors
    best: Array


class ErrataDecoder:
    def __init__(self, code: ReedSolomon) -> None:
        self._checker = code.checker
        length = code.length
        checks = code.checks
        at_roots = Terms.of(code.field, checks - 1, code.first, checks)
        order = code.field.log.size - 1
        self._tables = _Tables(
            field=code.field,
            at_roots=Terms(at_roots.runs, np.ascontiguousarray(at_roots.starts[:, code.basis])),
            at_positions=Terms.of(code.field, checks, 1 - length, length),
            forney_logs=code.first * (np.arange(length) + 1 - length) % order,
            symbol_of=code.symbol_of,
            length=length,
            checks=checks,
            symbol_bits=code.symbol_bits,
        )
        size = whole_vectors(length)
        shapes = size, (2, checks + 2), 2, 2, size, size, size, size, size, (2, checks), (2, checks)
        self._work = PerThread(lambda: _Space._make(np.empty(x, np.uint16) for x in shapes))

    def decode(
        self, bits: Array, reliability: Array, erasures: Array, fewest: int, out: Decoded
    ) -> None:
        """`erasures` is (ranks, lanes). Each count of them from `fewest` on gives a candidate."""
        np.copyto(out.words, bits)
        remainders = self._checker.remainders(bits)
        _decode(remainders, reliability, erasures, fewest, self._tables, self._work.space, out)


@kernel
def _decode(
    remainders: Array,
    reliability: Array,
    erasures: Array,
    fewest: int,
    tables: _Tables,
    space: _Space,
    out: Decoded,
) -> None:
    m = tables.symbol_bits
    for lane in range(out.found.size):
        out.found[lane] = 1
        out.work[lane] = 1
        if _find_syndromes(remainders[lane], tables, space):
            count, tried = _likeliest_errata(reliability, erasures, fewest, lane, tables, space)
            out.found[lane] = count > 0
            out.work[lane] = max(tried, 1)
            for i in range(count):
                last = (space.best[0, i] + 1) * m - 1
                for bit in range(m):
                    out.words[np.uint64(last - bit), lane] ^= space.best[1, i] >> bit & 1


@inline
def _find_syndromes(remainder: Array, tables: _Tables, space: _Space) -> bool:
    """Gives whether any is not zero."""
    checks = tables.checks
    nonzero = 0
    for at in range(0, checks, SYMBOL_WIDTH):
        nonzero |= mask_bits(load(remainder, at) != 0)
    if nonzero:
        for at in range(0, checks, SYMBOL_WIDTH):
            values = values_from(tables.at_roots, remainder[checks - 1 :: -1], range(checks), at)
            store(space.syndromes, at, values)
    return nonzero != 0


@inline
def _likeliest_errata(
    reliability: Array, erasures: Array, fewest: int, lane: int, tables: _Tables, space: _Space
) -> tuple[int, int]:
    """Leaves them in `space.best`. Gives their number, and how many locators it tried."""
    _start(tables, space)
    least = np.inf
    tried = 0
    count = 0
    for erased in range(len(erasures) + 1):
        short = int(space.lengths[1] < space.lengths[0])
        length = int(np.int64(space.lengths[short]))
        if space.is_new[short] and erased >= fewest and length < space.lengths[1 - short]:
            space.is_new[short] = False
            tried += 1
            if _find_errata(space.error_locators[short], length, erased, tables, space):
                cost = _cost(reliability, lane, length + erased, tables.symbol_bits, space.found)
                if cost < least:
                    least = cost
                    count = length + erased
                    for i in range(count):
                        space.best[0, i] = space.found[0, i]
                        space.best[1, i] = space.found[1, i]
        if erased == len(erasures) or (length == 0 and erased >= fewest):
            break
        _erase(erasures[erased, lane], erased, short, tables, space)
    return count, tried


@inline
def _start(tables: _Tables, space: _Space) -> None:
    locator = space.error_locators[0]
    other = space.error_locators[1]
    syndromes = space.syndromes[: tables.checks]
    length, shift = berlekamp_massey(tables.field, syndromes, 1, locator, other)
    for i in range(other.size - 1, -1, -1):
        other[i] = other[i - shift] if i >= shift else 0
    space.lengths[0] = length
    space.lengths[1] = tables.checks + 1 - length
    space.is_new[0] = space.is_new[1] = True
    space.erasure_locator[0] = 1


@inline
def _erase(position: int, earlier: int, short: int, tables: _Tables, space: _Space) -> None:
    """Make one locator vanish at 1/X, by adding a multiple of the other; then move that root."""
    field = tables.field
    locators = space.error_locators
    lengths = space.lengths
    value = value_at(tables.at_positions, locators[short], lengths[short], position)
    rooted = 1 - short if value else short
    if value:
        other = value_at(tables.at_positions, locators[rooted], lengths[rooted], position)
        if other:
            scale = log_ratio(field, other, value)
            _add_multiple(field, locators[short, : lengths[short] + 1], scale, locators[rooted])
            space.is_new[rooted] = True
    log_locator = tables.length - 1 - position
    _remove_root(field, locators[rooted], lengths[rooted], log_locator)
    lengths[rooted] -= 1
    _add_root(field, space.erasure_locator, earlier, log_locator)


@inline
def _add_multiple(field: Field, polynomial: Array, log_factor: int, total: Array) -> None:
    for i in range(polynomial.size):
        total[i] ^= times(field, polynomial[i], log_factor)


@inline
def _add_root(field: Field, locator: Array, degree: int, log_locator: int) -> None:
    """Multiplies by 1 - X x."""
    locator[degree + 1] = 0
    for i in range(degree, -1, -1):
        locator[np.uint64(i + 1)] ^= times(field, locator[np.uint64(i)], log_locator)


@inline
def _remove_root(field: Field, locator: Array, length: int, log_locator: int) -> None:
    """Divides by 1 - X x."""
    quotient = np.uint16(0)
    for i in range(length + 1):
        quotient = locator[i] = np.uint16(locator[i] ^ times(field, quotient, log_locator))


@inline
def _multiply(field: Field, one: Array, other: Array, out: Array) -> None:
    """As many of the product's coefficients as `out` holds."""
    for i in range(out.size):
        out[i] = 0
    for i in range(min(one.size, out.size)):
        _add_multiple(field, other[: out.size - i], field.log[one[i]], out[i:])


@inline
def _find_errata(errors: Array, length: int, erased: int, tables: _Tables, space: _Space) -> bool:
    """Fills `space.found`, if the errors and the erasures lie at so many different positions."""
    if not _chien_search(errors, length, tables, space):
        return False
    locator = space.errata_locator[: length + erased + 1]
    _multiply(tables.field, errors[: length + 1], space.erasure_locator[: erased + 1], locator)
    if erased and not _chien_search(locator, length + erased, tables, space):
        return False
    _forney(locator, length + erased, tables, space)
    return True


@inline
def _chien_search(locator: Array, length: int, tables: _Tables, space: _Space) -> bool:
    """Whether it has as many roots 1/X as its length: there its odd and even terms are equal."""
    terms = tables.at_positions
    positions = space.found[0]
    count = 0
    for at in range(0, tables.length, SYMBOL_WIDTH):
        odd = values_from(terms, locator, range(1, length + 1, 2), at)
        roots = mask_bits(odd == values_from(terms, locator, range(0, length + 1, 2), at))
        store(space.denominators, at, odd)
        roots &= (1 << min(tables.length - at, SYMBOL_WIDTH)) - 1
        while roots:
            positions[count] = at + lowest_one(np.uint64(roots))
            count += 1
            roots &= roots - 1
    return count == length


@inline
def _forney(locator: Array, length: int, tables: _Tables, space: _Space) -> None:
    field = tables.field
    evaluator = space.evaluator
    _multiply(field, space.syndromes[:length], locator, evaluator[:length])
    for at in range(0, tables.length, SYMBOL_WIDTH):
        store(space.numerators, at, values_from(tables.at_positions, evaluator, range(length), at))
    for i in range(length):
        position = space.found[0, i]
        factor = field.power[tables.forney_logs[position]]
        scale = log_ratio(field, factor, space.denominators[position])
        space.found[1, i] = tables.symbol_of[times(field, space.numerators[position], scale)]


@inline
def _cost(reliability: Array, lane: int, count: int, m: int, errata: Array) -> float:
    total = 0.0
    for i in range(count if reliability.size else 0):
        last = (errata[0, i] + 1) * m - 1
        error = np.int64(errata[1, i])
        symbol = 0.0
        for bit in range(m):
            symbol += reliability[np.uint64(last - bit), lane] * (error >> bit & 1)
        total += symbol
    return total
