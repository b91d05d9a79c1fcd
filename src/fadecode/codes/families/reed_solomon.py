"""Reed-Solomon codes (Reed and Solomon, 1960), as their binary images. The message comes first."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.polynomial import PRIMITIVE, powers_of_x
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.codes.structures.structure import Structure
from fadecode.errors import InputError, hex_number, whole_number
from fadecode.fingerprint import fingerprint
from fadecode.numerics.galois import Field
from fadecode.numerics.jit import Array
from fadecode.numerics.sparse import SparseRows
from fadecode.numerics.symbols import Checker, Division, Encoder

_FEWEST_BITS = 3
_MOST_BITS = 10


class Symbols(NamedTuple):
    """The Reed-Solomon code whose binary image the mother word is."""

    code: "ReedSolomon"
    matching: RateMatching


class ReedSolomon(LinearCode):
    """Words vanish at beta^first and the powers after it, where beta is the base of `field`.

    `basis` gives the element of the field that each symbol stands for.
    """

    checker: Checker

    def __init__(self, length: int, dimension: int, field: Field, first: int, basis: Array) -> None:
        self.length = length
        self.checks = length - dimension
        self.field = field
        self.first = first
        self.basis = basis
        self.symbol_of = np.argsort(basis).astype(np.uint16)
        self.generator = field.with_roots(first + np.arange(self.checks))
        division = Division(self.symbol_of[field.product(basis[:, None], self.generator[1:])])
        encoder = Encoder(division, dimension)
        reader = SparseRows.unit(encoder.width, encoder.height)
        structure = Structure(self.checks + 1)
        super().__init__(encoder, Checker(division, dimension), reader, structure)
        self.symbol_bits = division.symbol_bits
        self.forms = [Symbols(self, RateMatching.whole(self.n))]

    @cached_property
    def identity(self) -> str:
        return fingerprint(self.length, self.generator, self.field.power, self.basis)

    @cached_property
    def structure(self) -> Structure:
        return self.built

    @cached_property
    def distance_bounds(self) -> tuple[int, int]:
        """Its distance in symbols bounds that in bits."""
        return self.checks + 1, self.n - self.k + 1

    def take_distance(self, distance: object) -> None:
        raise InputError(f"its decoders use its distance in symbols, {self.checks + 1}; drop d=")

    def without_leading(self, count: int) -> LinearCode | None:
        """Without whole symbols, it is a Reed-Solomon code still, at any length."""
        if count % self.symbol_bits:
            return None
        length = self.length - count // self.symbol_bits
        return ReedSolomon(length, length - self.checks, self.field, self.first, self.basis)


def reed_solomon(
    length: str,
    dimension: str,
    *,
    m: str | None = None,
    poly: str | None = None,
    first: str = "1",
    step: str = "1",
) -> LinearCode:
    """The roots are alpha^(step i), for N - K values of i from `first` on, as in libfec."""
    symbols = whole_number("N", length, 2, 2**_MOST_BITS - 1)
    k = whole_number("K", dimension, 1, symbols - 1)
    polynomial = _field_polynomial(symbols, m, poly)
    bits = polynomial.bit_length() - 1
    order = 2**bits - 1
    whole_number(f"N, with symbols of {bits} bits,", symbols, 2, order)
    powers = np.array(powers_of_x(polynomial, order))
    if polynomial % 2 == 0 or np.unique(powers).size < order:
        raise InputError(f"poly must be primitive, as {PRIMITIVE[bits]:#x} is")
    stride = whole_number("step", step, 1, order - 1)
    if math.gcd(stride, order) > 1:
        raise InputError(f"step must share no factor with {order}")
    field = Field.of_powers(powers[np.arange(order) * stride % order])
    root = whole_number("first", first, 0, order)
    code = ReedSolomon(symbols, k, field, root % order, np.arange(order + 1))
    code.definition = f"rs:{symbols},{k},m={bits},poly={polynomial:#x},first={root},step={stride}"
    return code


def ccsds_rs() -> LinearCode:
    """CCSDS 131.0-B, section 4. Bit i of a symbol is the trace of its element times alpha^117i."""
    definition = {"poly": "0x187", "first": "112", "step": "11"}
    plain = reed_solomon("255", "223", **definition).form(Symbols).code
    powers = powers_of_x(0x187, 255)
    symbols = np.zeros(256, int)
    for i in range(8):
        conjugate = plain.field.product(np.arange(256), powers[117 * i % 255])
        trace = np.zeros(256, np.uint16)
        for _ in range(8):
            trace ^= conjugate
            conjugate = plain.field.product(conjugate, conjugate)
        symbols = symbols << 1 | trace
    code = ReedSolomon(255, 223, plain.field, plain.first, np.argsort(symbols))
    code.definition = f"{plain.definition}, in Berlekamp's dual basis"
    return code


def _field_polynomial(symbols: int, m: str | None, poly: str | None) -> int:
    bits = None if m is None else whole_number("m", m, _FEWEST_BITS, _MOST_BITS)
    if poly is None:
        return PRIMITIVE[bits or max(symbols.bit_length(), _FEWEST_BITS)]
    if poly.isdecimal():
        raise InputError(
            f"poly={poly} may be hexadecimal or decimal: write 0x{poly} or {int(poly):#x}"
        )
    polynomial = hex_number("poly", poly, _MOST_BITS + 1)
    degree = polynomial.bit_length() - 1
    if degree < _FEWEST_BITS or bits not in (None, degree):
        wanted = bits or f"{_FEWEST_BITS} to {_MOST_BITS}"
        raise InputError(f"poly must have its top bit and degree {wanted}, not {degree}")
    return polynomial
