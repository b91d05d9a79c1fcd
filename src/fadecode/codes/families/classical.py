"""The classical families: parity checks, Hamming, BCH, Golay, Reed-Muller and cyclic codes."""

from itertools import combinations

import numpy as np

from fadecode.codes.linear.changes import extended
from fadecode.codes.linear.linear_code import MAX_LENGTH, LinearCode
from fadecode.codes.linear.matrices import from_generator
from fadecode.codes.structures.polynomial import (
    PRIMITIVE,
    bch_polynomials,
    parse_polynomial,
    powers_of_x,
    systematic_generator,
)
from fadecode.codes.structures.structure import BchRoots, Structure
from fadecode.errors import InputError, whole_number
from fadecode.numerics.sparse import SparseRows

MAX_SPC_LENGTH = 65536
GOLAY = 0xC75


def spc(length: str) -> LinearCode:
    n = whole_number("n", length, 2, MAX_SPC_LENGTH)
    encoder = SparseRows.unit(n - 1, n - 1).with_parity_row()
    checker = SparseRows.unit(0, n).with_parity_row()
    return LinearCode(encoder, checker, SparseRows.unit(n - 1, n), Structure(2, exact=True))


def uncoded(length: str) -> LinearCode:
    n = whole_number("n", length, 1, MAX_SPC_LENGTH)
    same = SparseRows.unit(n, n)
    return LinearCode(same, SparseRows.unit(0, n), same, Structure(1, exact=True))


def repetition(length: str) -> LinearCode:
    n = whole_number("n", length, 1, MAX_LENGTH)
    return from_generator(np.ones((1, n)), Structure(n, exact=True))


def hamming(length: str, dimension: str) -> LinearCode:
    sizes = [(2**m - odd, 2**m - 1 - m) for m in PRIMITIVE for odd in (1, 0)]
    n, k = _valid_size("hamming", length, dimension, sizes)
    code = _bch((n - 1).bit_length(), k)
    return code if n % 2 else extended(code)


def bch(length: str, dimension: str) -> LinearCode:
    n, k = _valid_size("bch", length, dimension, _bch_sizes(length, 1))
    return _bch(n.bit_length(), k)


def extended_bch(length: str, dimension: str) -> LinearCode:
    n, k = _valid_size("ebch", length, dimension, _bch_sizes(length, 0))
    return extended(_bch(n.bit_length() - 1, k))


def golay(length: str, dimension: str) -> LinearCode:
    n, _ = _valid_size("golay", length, dimension, [(23, 12), (24, 12)])
    code = from_generator(systematic_generator(GOLAY, 23), Structure(7, exact=True))
    return code if n == 23 else extended(code)


def reed_muller(order_text: str, m_text: str) -> LinearCode:
    """Rows are monomials, by rising degree; the first variable is the top bit of a position."""
    m = whole_number("m", m_text, 1, 10)
    order = whole_number("the order", order_text, 0, m)
    variables = np.arange(2**m) >> np.arange(m)[::-1, None] & 1
    rows = [
        variables[list(chosen)].all(axis=0)
        for degree in range(order + 1)
        for chosen in combinations(range(m), degree)
    ]
    structure = Structure(2 ** (m - order), exact=True, reed_muller_order=order)
    return from_generator(np.array(rows), structure)


def cyclic(length: str, polynomial_text: str) -> LinearCode:
    n = whole_number("n", length, 2, MAX_LENGTH)
    polynomial = parse_polynomial(polynomial_text, n - 1)
    if powers_of_x(polynomial, n + 1)[n] != 1:
        k = n - polynomial.bit_length() + 1
        raise InputError(
            f"{polynomial:#x} does not divide x^{n} + 1; for the shortened code use "
            f"crc:{polynomial:#x},k={k}"
        )
    return from_polynomial(polynomial, n)


def from_polynomial(polynomial: int, n: int) -> LinearCode:
    return from_generator(systematic_generator(polynomial, n), Structure())


def _bch(m: int, k: int) -> LinearCode:
    n = 2**m - 1
    polynomial, t = bch_polynomials(m)[k]
    structure = Structure(2 * t + 1, t == 1, BchRoots(m, t, tuple(range(n))[::-1]))
    return from_generator(systematic_generator(polynomial, n), structure)


def _bch_sizes(length: str, less: int) -> list[tuple[int, int]]:
    n = whole_number("n", length, 1, MAX_LENGTH)
    m = min(PRIMITIVE, key=lambda m: abs(2**m - less - n))
    return [(2**m - less, k) for k in bch_polynomials(m)]


def _valid_size(
    family: str, length: str, dimension: str, sizes: list[tuple[int, int]]
) -> tuple[int, int]:
    n = whole_number("n", length, 1, MAX_LENGTH)
    k = whole_number("k", dimension, 1, MAX_LENGTH)
    if (n, k) in sizes:
        return n, k
    nearest = sorted(sizes, key=lambda size: (abs(size[0] - n), abs(size[1] - k)))[:2]
    names = " and ".join(f"{family}:{size[0]},{size[1]}" for size in nearest)
    raise InputError(f"there is no such code; the nearest are {names}")
