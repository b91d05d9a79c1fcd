"""A format file's lines, and the stage that each one makes for so many bits."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeVar

import numpy as np

from fadecode.arrays import Array
from fadecode.codes import catalogue
from fadecode.codes.code import Code
from fadecode.codes.families.convolutional import in_sent_order
from fadecode.codes.families.crc import crc_of_any_length
from fadecode.codes.families.reed_solomon import ReedSolomon
from fadecode.codes.structures.forms import Trellis
from fadecode.codes.structures.polynomial import parse_polynomial
from fadecode.errors import InputError, hex_number, one_of, shown, whole_number
from fadecode.packets.convolved import Convolved
from fadecode.packets.stages import Differential, Rearranged, Stage
from fadecode.packets.words import Words
from fadecode.specs import Spec, parsed

_Made = TypeVar("_Made")
LONGEST_FRAME = 1 << 17  # bits
_NOTHING = np.empty(0, np.uint8)
_REGISTERS = {"ccsds": ("0x1a9",), "pn9": ("0x221", "lsb-first")}


@dataclass(frozen=True)
class Line:
    number: int
    text: str

    @property
    def kind(self) -> str:
        return self.text.split()[0].lower()

    @property
    def words(self) -> list[str]:
        return self.text.split()[1:]

    @property
    def is_continuous(self) -> bool:
        return self.kind == "code" and "continuous" in self.words

    def call(self, function: Callable[..., _Made], *first: object) -> _Made:
        """Its words are the function's further arguments, and its KEY=VALUE words the keywords."""
        is_key = re.compile("[a-z]+=").match
        keys = [word.partition("=") for word in self.words if is_key(word)]
        named = {"from_" if key == "from" else key: value for key, _, value in keys}
        given = [*first, *(word for word in self.words if not is_key(word))]
        try:
            inspect.signature(function).bind(*given, **named)
        except TypeError:
            raise InputError(f"write it as {function.__doc__}") from None
        if len(named) < len(keys):
            raise InputError("a key is given twice")
        return function(*given, **named)


@dataclass(frozen=True)
class Place:
    """Where in a frame a stage stands."""

    size: int  # of its input, in bits
    payload_bits: int
    has_outer_code: bool


def bits_in(text: str) -> Array:
    """Hexadecimal, or binary after 0b."""
    if re.fullmatch("0b[01]+", text):
        return np.array(list(text[2:]), np.uint8)
    digits = text.lower().removeprefix("0x")
    if not re.fullmatch("[0-9a-f]+", digits):
        raise InputError(f"{shown(text)} is neither hexadecimal nor binary after 0b")
    return number_bits(int(digits, 16), 4 * len(digits))


def number_bits(value: int, count: int) -> Array:
    return np.array(list(f"{value:0{count}b}"), np.uint8)


def _count(name: str, text: str | int, least: int = 1) -> int:
    return whole_number(name, text, least, LONGEST_FRAME)


def _length(
    place: Place, bits: str, order: str = "high-byte-first", *, add: str = "0"
) -> list[Stage]:
    """length BITS [low-byte-first] [add=N]"""
    width = whole_number("its bits", bits, 1, 32)
    value = place.payload_bits // 8 + whole_number("add", add, -LONGEST_FRAME, LONGEST_FRAME)
    field = number_bits(whole_number("the length", value, 0, 2**width - 1), width)
    if one_of("order", order, ["high-byte-first", "low-byte-first"]) == "low-byte-first":
        field = field[_reversal(width, width // 8, 8)]
    return [Rearranged.between(field, place.size, _NOTHING)]


def _crc(place: Place, spec: str) -> list[Stage]:
    """crc NAME, or crc POLY,width=W[,init=HEX][,xorout=HEX][,reflect=1]"""
    return [Words(crc_of_any_length(spec, place.size), 1, is_fitted=True)]


def _code(
    place: Place, spec: str, mode: str = "", *, depth: str = "1", decoder: str | None = None
) -> list[Stage]:
    """code SPEC [continuous] [depth=WORDS] [decoder=SPEC]"""
    words = _count("depth", depth)
    if mode:
        one_of("mode", mode, ["continuous"])
    is_plain = spec.lower().startswith("conv:") and words == 1 and not decoder
    if is_plain and (inner := _convolved(place, spec, bool(mode))):
        return [inner]
    if mode:
        raise InputError("only conv:G0,G1 can be continuous, and it takes only the key invert=")
    code, is_fitted = _fitted(spec, place.size // words)
    if place.size % (code.k * words):
        raise InputError(
            f"its {place.size} bits do not fill words of {code.k}"
            + f", {words} at a time" * (words > 1)
        )
    stage = Words(code, place.size // code.k, is_fitted, decoder)
    if decoder:
        _ = stage.decoder  # one that does not fit is a mistake in this line
    if words == 1:
        return [stage]
    m = (code.linear.inner or code.linear).symbol_bits
    dealt = _by_blocks(place.size, _transposition(code.k // m, words, m))
    joined = _by_blocks(stage.size, _transposition(words, code.n // m, m))
    return [Rearranged.of(place.size, dealt), stage, Rearranged.of(stage.size, joined)]


def _convolved(place: Place, text: str, is_continuous: bool) -> Convolved | None:
    """None unless it is a plain inner code."""
    with parsed("code", text, ["conv"]) as spec:
        end = spec.keys.get("end", "zeros")
    allowed = {"invert"} if is_continuous else {"invert", "pattern", "end"}
    is_inner = is_continuous or place.has_outer_code
    if not is_inner or spec.keys.keys() - allowed or end == "tail-biting":
        return None
    register = _code_named(f"{text},k=64").linear.form(Trellis)
    count = len(register.generators)
    pattern = np.array(list(in_sent_order(spec.keys.get("pattern", "1"), count))) == "1"
    inverted = (np.arange(1, count + 1) == int(spec.keys.get("invert", 0))).astype(np.uint8)
    return Convolved(
        register, place.size, "continuous" if is_continuous else end, pattern, inverted
    )


@lru_cache(maxsize=64)
def _code_named(text: str) -> Code:
    if re.fullmatch("[01]+(/[01]+)*", text):
        rows = text.split("/")
        if len(set(map(len, rows))) > 1:
            raise InputError("the rows of a generator matrix must be equally long")
        return catalogue.code(G=[list(map(int, row)) for row in rows])
    return catalogue.code(text)


def _fitted(text: str, size: int) -> tuple[Code, bool]:
    """A convolutional code with no k= takes all the bits, and Reed-Solomon is shortened to them."""
    if text.lower().startswith("conv:") and not re.search(r",k=", text.lower()):
        return _code_named(f"{text},k={size}"), True
    code = _code_named(text)
    full = code.linear
    if not isinstance(full, ReedSolomon) or size >= code.k or size % full.symbol_bits:
        return code, isinstance(full, ReedSolomon) and size == code.k
    assert full.definition is not None
    with parsed("code", full.definition, ["rs"]) as spec:
        symbols = size // full.symbol_bits
        shorter: Spec = replace(spec, args=(str(symbols + full.checks), str(symbols)))
    return _code_named(str(shorter)), True


def _transposition(rows: int, columns: int, unit: int) -> Array:
    return np.arange(rows * columns * unit).reshape(rows, columns, unit).swapaxes(0, 1).ravel()


def _reversal(size: int, count: int, unit: int) -> Array:
    return _by_blocks(size, np.arange(count * unit).reshape(count, unit)[::-1].ravel())


def _by_blocks(size: int, order: Array) -> Array:
    if not order.size or size % order.size:
        raise InputError(f"its {size} bits do not fill blocks of {order.size}")
    return np.asarray(np.arange(0, size, order.size)[:, None] + order).ravel()


def _interleave(
    place: Place, shape: str, *, unit: str = "1", from_: str | None = None
) -> list[Stage]:
    """interleave ROWSxCOLUMNS [unit=BITS] [from=UNITS]"""
    rows, _, columns = shape.lower().partition("x")
    sizes = _count("rows", rows), _count("columns", columns), _count("unit", unit)
    start = _count("from", from_ or 0, 0) * sizes[2]
    if (end := start + sizes[0] * sizes[1] * sizes[2]) > place.size:
        raise InputError(f"its block ends at bit {end}, but there are only {place.size}")
    order = _transposition(*sizes)
    if from_ is None:
        return [Rearranged.of(place.size, _by_blocks(place.size, order))]
    source = np.arange(place.size)
    source[start:end] = start + order
    return [Rearranged.of(place.size, source)]


def _order(place: Place, places: str, *, unit: str = "1") -> list[Stage]:
    """order I,J,K.. [unit=BITS]"""
    listed = [_count("a place", text, 0) for text in places.split(",")]
    if sorted(listed) != list(range(len(listed))):
        raise InputError(f"an order holds each of 0 to {len(listed) - 1} once")
    width = whole_number("unit", unit, 1, max(place.size // len(listed), 1))
    order = np.arange(len(listed) * width).reshape(-1, width)[listed].ravel()
    return [Rearranged.of(place.size, _by_blocks(place.size, order))]


def _reverse(place: Place, count: str, *, unit: str = "1") -> list[Stage]:
    """reverse COUNT [unit=BITS]"""
    width = _count("unit", unit)
    units = whole_number("COUNT", count, 1, max(place.size // width, 1))
    return [Rearranged.of(place.size, _reversal(place.size, units, width))]


def _whiten(
    place: Place, *register: str, table: str | None = None, start: str | None = None
) -> list[Stage]:
    """whiten ccsds|pn9, whiten POLY [lsb-first] [start=HEX], or whiten table=HEX"""
    if (table is None) == (not register) or (table and start):
        raise InputError(f"write it as {_whiten.__doc__}")
    sequence = (
        bits_in(table)
        if table
        else _sequence(_REGISTERS.get(" ".join(register), register), start, place.size)
    )
    return [Rearranged(place.size, np.arange(place.size), np.resize(sequence, place.size))]


def _sequence(register: tuple[str, ...], start: str | None, size: int) -> Array:
    """Bit i + m sums the bits i + j, for the lower terms x^j of a polynomial of degree m."""
    polynomial = parse_polynomial(register[0].lower(), 64)
    degree = polynomial.bit_length() - 1
    first = hex_number("start", start, degree) if start else 2**degree - 1
    state = int(f"{first:0{degree}b}"[::-1], 2)
    bits = []
    for _ in range(-(-size // 8) * 8):
        bits.append(state & 1)
        state = state >> 1 | (state & polynomial).bit_count() % 2 << degree - 1
    if register[1:]:
        one_of("word", " ".join(register[1:]), ["lsb-first"])
        return np.array(bits, np.uint8).reshape(-1, 8)[:, ::-1].ravel()
    return np.array(bits, np.uint8)


def _append(place: Place, bits: str, *, multiple: str = "1") -> list[Stage]:
    """append HEX [multiple=BITS]"""
    pattern = bits_in(bits)
    count = pattern.size + -(place.size + pattern.size) % _count("multiple", multiple)
    return [Rearranged.between(_NOTHING, place.size, np.resize(pattern, count))]


def _sync(place: Place, bits: str) -> list[Stage]:
    """sync HEX"""
    return [Rearranged.between(bits_in(bits), place.size, _NOTHING)]


def _manchester(place: Place, zero: str) -> list[Stage]:
    """manchester 10 or manchester 01, which are the chips of a 0"""
    chips = bits_in("0b" + one_of("pair of chips", zero, ["10", "01"]))
    return [Rearranged(place.size, np.arange(2 * place.size) // 2, np.tile(chips, place.size))]


def _differential(place: Place) -> list[Stage]:
    """differential"""
    return [Differential(place.size)]


def _invert(place: Place) -> list[Stage]:
    """invert"""
    return [Rearranged(place.size, np.arange(place.size), np.ones(place.size, np.uint8))]


def preamble(bits: str, mode: str = "", *, times: str = "1") -> tuple[Array, bool]:
    """preamble HEX [once] [times=N]"""
    pattern = bits_in(bits)
    count = whole_number("times", times, 1, LONGEST_FRAME // pattern.size or 1)
    return np.tile(pattern, count), bool(mode and one_of("mode", mode, ["once"]))


# Each one's docstring is how its line is written.
STAGES: dict[str, Callable[..., list[Stage]]] = {
    "length": _length,
    "crc": _crc,
    "code": _code,
    "interleave": _interleave,
    "order": _order,
    "reverse": _reverse,
    "whiten": _whiten,
    "append": _append,
    "sync": _sync,
    "manchester": _manchester,
    "differential": _differential,
    "invert": _invert,
}
