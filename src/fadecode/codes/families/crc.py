"""CRCs as datasheets give them, in the model of Williams (1993) that the RevEng catalogue uses."""

import math
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.code import Code
from fadecode.codes.linear.concatenation import checked_by
from fadecode.codes.linear.equations import MAX_SPARSE_LENGTH
from fadecode.codes.linear.linear_code import MAX_LENGTH, LinearCode
from fadecode.codes.structures.polynomial import (
    crc_checks,
    crc_polynomial,
    powers_of_x,
)
from fadecode.codes.structures.structure import Structure
from fadecode.errors import InputError, hex_number, whole_number
from fadecode.numerics.sparse import SparseRows
from fadecode.specs import Entry, parsed

_WIDEST_OUTER = 64


@dataclass(frozen=True)
class Model:
    polynomial: int  # with its top bit
    init: int = 0
    xorout: int = 0
    reflects_input: bool = False
    reflects_output: bool = False

    @property
    def width(self) -> int:
        return self.polynomial.bit_length() - 1

    def __str__(self) -> str:
        keys = f"width={self.width},init={self.init:#x},xorout={self.xorout:#x}"
        reflect = ",reflect=1" if self.reflects_input else ""
        odd = (
            ", with only its output reflected" if self.reflects_output > self.reflects_input else ""
        )
        return f"crc:{self.polynomial ^ 1 << self.width:#x},{keys}{reflect}{odd}"


def crc(
    name: str,
    *,
    k: str,
    width: str | None = None,
    init: str | None = None,
    xorout: str | None = None,
    reflect: str | None = None,
) -> Code:
    if name[:1].isdigit():
        polynomial = crc_polynomial(name, MAX_LENGTH - 1, width)
        degree = polynomial.bit_length() - 1
        reflects = bool(whole_number("reflect", reflect or 0, 0, 1))
        start = hex_number("init", init or "0", degree)
        model = Model(
            polynomial, start, hex_number("xorout", xorout or "0", degree), reflects, reflects
        )
        return crc_code(model, k)
    if (width, init, xorout, reflect) != (None,) * 4:
        raise InputError("a named CRC has its own width, init, xorout and reflect")
    model = _named(name)
    code = crc_code(model, k)
    code.linear.definition = str(model)
    return code


def crc_of_any_length(text: str, k: int) -> Code:
    """For a packet, whose lengths are too many to count the weights of each."""
    with parsed("crc", f"crc:{text},k={k}", ["crc"]) as spec:
        code = Entry("crc:NAME", "", crc).make(spec)
    code.linear.trust_construction()
    code.name = str(spec)
    return code


def model_of(text: str) -> Model:
    """From a polynomial with its top bit, or a name."""
    return Model(crc_polynomial(text, _WIDEST_OUTER)) if text[:1].isdigit() else _named(text)


def with_crc(inner: Code, model: Model) -> Code:
    """The CRC takes its place from the message."""
    if model.width >= inner.k:
        raise InputError(f"a CRC of {model.width} bits leaves no room in a message of {inner.k}")
    outer = crc_code(model, inner.k - model.width)
    inner.linear.name = inner.name or "the inner code"
    return Code(checked_by(outer.linear, inner.linear), inner.order, inner.encode(outer.mask))


@cache
def catalogue() -> dict[str, Model]:
    from crccheck.crc import ALLCRCCLASSES

    return {
        name.lower(): Model(
            one.poly() | 1 << one.width(),
            one.initvalue(),
            one.xor_output(),
            one.reflect_input(),
            one.reflect_output(),
        )
        for one in ALLCRCCLASSES
        for name in one._names  # noqa: SLF001  # its public class names are not RevEng's
    }


def _named(name: str) -> Model:
    if name not in catalogue():
        close = ", ".join(get_close_matches(name, catalogue(), 5, 0.4)) or "crc-16/ibm-3740"
        raise InputError(
            f"{name!r} is no polynomial such as 0x1021, nor a RevEng name; try {close}"
        )
    return catalogue()[name]


def crc_code(model: Model, length: str | int) -> Code:
    width = model.width
    k = whole_number("k", length, 1, MAX_SPARSE_LENGTH)
    if model.reflects_input and k % 8:
        raise InputError(f"a reflected CRC takes whole bytes, so k must divide by 8, not {k}")
    start = model.init
    for _ in range(k):  # the start value runs through the register as the message does
        start = min(start << 1, start << 1 ^ model.polynomial)
    # For each bit sent: its power of two in the CRC's value, and its power of x in the register.
    weights = _lowest_byte_first(width) if model.reflects_output else np.arange(width)[::-1]
    powers = width - 1 - weights if model.reflects_output else weights
    summed = [row[:-1] for row in crc_checks(model.polynomial, k)]
    turn = 7 if model.reflects_input else 0
    linear = _systematic([sorted(i ^ turn for i in summed[width - 1 - x]) for x in powers], k)
    linear.built = _distance(model.polynomial, linear.n)
    pairs = zip(powers.tolist(), weights.tolist(), strict=True)
    offset = [(start >> power ^ model.xorout >> weight) & 1 for power, weight in pairs]
    return Code(linear, mask=[0] * k + offset)


def _lowest_byte_first(width: int) -> Array:
    return np.array(sorted(range(width), key=lambda weight: (weight // 8, -weight)))


def plain_crc(polynomial: int, k: int, padding: int = 0) -> LinearCode:
    """As an outer code: k bits, and their remainder once so many zeros have followed them."""
    return _systematic([row[:-1] for row in crc_checks(polynomial, k, padding)], k)


def _systematic(summed: list[list[int]], k: int) -> LinearCode:
    """The message, and then a sum of some of its bits for each list."""
    encoder = SparseRows.from_lists([*([i] for i in range(k)), *summed], k)
    n = encoder.height
    checker = SparseRows.from_lists([[*row, own] for own, row in enumerate(summed, k)], n)
    return LinearCode(encoder, checker, SparseRows.unit(k, n), Structure())


def _distance(polynomial: int, n: int) -> Structure:
    """Up to 4, in linear time. A word stays one when it is shifted, so let it start at x^0."""
    powers = powers_of_x(polynomial, n)
    distinct = set(powers)
    if len(distinct) < n:
        return Structure(2, exact=True)
    if any(power ^ 1 in distinct for power in powers):
        return Structure(3, exact=True)
    # If there are more pairs of bits than syndromes, two pairs share one.
    return Structure(4, exact=math.comb(n, 2) > 2 ** (polynomial.bit_length() - 1))
