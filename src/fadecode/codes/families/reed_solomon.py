"""Reed-Solomon codes (Reed and Solomon, 1960), as their binary images."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fadecode.codes.code import Code
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.polynomial import PRIMITIVE, powers_of_x
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.codes.structures.structure import Structure
from fadecode.errors import InputError, hex_number, one_of, whole_number
from fadecode.fingerprint import fingerprint
from fadecode.numerics.galois import Field
from fadecode.numerics.jit import Array
from fadecode.numerics.linear_map import Chained, LinearMap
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

    def __init__(
        self,
        length: int,
        dimension: int,
        field: Field,
        first: int,
        basis: Array,
        is_message_last: bool = False,
    ) -> None:
        self.length = length
        self.checks = length - dimension
        self.field = field
        self.first = first
        self.basis = basis
        self.is_message_last = is_message_last
        self.symbol_of = np.argsort(basis).astype(np.uint16)
        roots = first + np.arange(self.checks)
        self.generator = field.with_roots(roots)
        # A word read backwards has the inverse roots, so that register makes parity that leads.
        self.feedback = field.with_roots(-roots % (basis.size - 1) if is_message_last else roots)
        division = self._division(self.generator)
        m = division.symbol_bits
        encoder: LinearMap = Encoder(self._division(self.feedback), dimension)
        reader = SparseRows.unit(encoder.width, encoder.height)
        if is_message_last:
            encoder = Chained(_reversal(dimension, m), encoder, _reversal(length, m))
            reader = replace(reader, columns=reader.columns + self.checks * m)
        super().__init__(encoder, Checker(division, dimension), reader, Structure(self.checks + 1))
        self.symbol_bits = m
        self.forms = [Symbols(self, RateMatching.whole(self.n))]

    def _division(self, polynomial: Array) -> Division:
        return Division(self.symbol_of[self.field.product(self.basis[:, None], polynomial[1:])])

    @cached_property
    def identity(self) -> str:
        return (
            fingerprint(self.length, self.generator, self.field.power, self.basis)
            + "l" * self.is_message_last
        )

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
        if count % self.symbol_bits or self.is_message_last:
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
    basis: str = "conventional",
    reverse: str = "0",
    parity: str | None = None,
    pad: str = "start",
) -> Code:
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
    root = whole_number("first", first, 0, order)
    is_dual = one_of("basis", basis, ["conventional", "dual"]) == "dual"
    is_reversed = bool(whole_number("reverse", reverse, 0, 1))
    pads_end = one_of("pad", pad, ["start", "end"]) == "end"
    parity = one_of("parity", parity or ("first" if is_reversed else "last"), ["first", "last"])
    # The full code is cyclic, so zeros between message and parity are zeros ahead of the parity.
    field = Field.of_powers(powers[np.arange(order) * (-stride if is_reversed else stride) % order])
    elements = _dual_basis(polynomial) if is_dual else np.arange(order + 1)
    code = ReedSolomon(symbols, k, field, root % order, elements, is_reversed != pads_end)
    code.definition = f"rs:{symbols},{k},m={bits},poly={polynomial:#x},first={root},step={stride}"
    code.definition += ",basis=dual" * is_dual + ",reverse=1" * is_reversed + ",pad=end" * pads_end
    if (parity == "first") == code.is_message_last:
        return Code(code)
    code.definition += f",parity={parity}"
    return Code(
        code, np.roll(np.arange(code.n), (code.n - code.k) * (1 if parity == "first" else -1))
    )


def ccsds_rs() -> Code:
    """CCSDS 131.0-B, section 4."""
    return reed_solomon("255", "223", poly="0x187", first="112", step="11", basis="dual")


def _dual_basis(polynomial: int) -> Array:
    """Berlekamp's, in CCSDS 131.0-B: bit i of a symbol is its element's trace, times alpha^117i."""
    if polynomial != 0x187:
        raise InputError("basis=dual is that of CCSDS, and needs poly=0x187")
    powers = powers_of_x(polynomial, 255)
    field = Field.of_powers(np.array(powers))
    symbols: Array = np.zeros(256, np.uint16)
    for bit in range(8):
        conjugate = field.product(np.arange(256), np.array(powers[117 * bit % 255]))
        trace = np.zeros(256, np.uint16)
        for _ in range(8):
            trace ^= conjugate
            conjugate = field.product(conjugate, conjugate)
        symbols = symbols << 1 | trace
    return np.argsort(symbols)


def _reversal(symbols: int, symbol_bits: int) -> SparseRows:
    bits = np.arange(symbols * symbol_bits)
    backwards = bits.reshape(symbols, symbol_bits)[::-1].ravel()
    return SparseRows(np.arange(bits.size + 1), backwards, bits.size)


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
