"""Codes from a generator polynomial, held as an int whose bit i is the coefficient of x^i."""

from functools import cache

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError, whole_number
from fadecode.notes import log

PRIMITIVE = {2: 0x7, 3: 0xB, 4: 0x13, 5: 0x25, 6: 0x43, 7: 0x89, 8: 0x11D, 9: 0x211, 10: 0x409}
# Larger fields serve only shortened codes, such as those of flash memory and DVB.
FIELDS = PRIMITIVE | {11: 0x805, 12: 0x1053, 13: 0x201B, 14: 0x4443, 15: 0x8003, 16: 0x1100B}


def powers_of_x(modulus: int, count: int) -> list[int]:
    """x^0 .. x^(count - 1), modulo a polynomial of degree 1 or more."""
    powers = [1]
    for _ in range(count - 1):
        shifted = powers[-1] << 1
        powers.append(min(shifted, shifted ^ modulus))
    return powers


@cache
def field_powers(m: int) -> Array:
    """alpha^0 .. alpha^(2^m - 2) in GF(2^m)."""
    return np.array(powers_of_x(FIELDS[m], 2**m - 1))


def systematic_generator(polynomial: int, n: int) -> Array:
    """The message, most significant bit first, and then its remainder."""
    degree = polynomial.bit_length() - 1
    remainders = powers_of_x(polynomial, n)[degree:][::-1]
    parity = [[int(bit) for bit in f"{value:0{degree}b}"] for value in remainders]
    return np.hstack([np.eye(n - degree), parity]).astype(np.uint8)


def crc_checks(polynomial: int, k: int, padding: int = 0) -> list[list[int]]:
    """For each bit of a CRC: the message bits that it sums, and then its own position."""
    degree = polynomial.bit_length() - 1
    remainders = powers_of_x(polynomial, k + padding + degree)[::-1]
    return [
        [*(i for i in range(k) if remainders[i] >> bit & 1), k + place]
        for place, bit in enumerate(reversed(range(degree)))
    ]


@cache
def bch_polynomials(m: int) -> dict[int, tuple[int, int]]:
    """For each k of a primitive narrow-sense BCH code: its polynomial, and its largest t."""
    n = 2**m - 1
    power = powers_of_x(PRIMITIVE[m], n)
    log = {value: exponent for exponent, value in enumerate(power)}
    codes = {}
    roots = set[int]()
    product = [1]
    for t in range(1, n // 2 + 1):
        for root in {(2 * t - 1) * 2**i % n for i in range(m)} - roots:
            scaled = [power[(log[c] + root) % n] if c else 0 for c in product]
            product = [a ^ b for a, b in zip([0, *product], [*scaled, 0], strict=True)]
            roots.add(root)
        codes[n - len(roots)] = (sum(c << i for i, c in enumerate(product)), t)
    return codes


def crc_polynomial(text: str, highest_degree: int, width: str | None = None) -> int:
    """Datasheets leave out the top bit. Without a `width`, it counts as written."""
    written = _number(text)
    if width is not None:
        degree = whole_number("width", width, 1, highest_degree)
        if written >> degree > 1:
            raise InputError(f"{text} has too many bits for width={degree}")
        return parse_polynomial(hex(written | 1 << degree) if written else text, highest_degree)
    polynomial = parse_polynomial(text, highest_degree)
    degree = polynomial.bit_length() - 1
    digits = len(text) - 2
    if text.startswith("0x") and (degree % 8 or digits != degree // 4 + 1):
        other = 4 * digits + 4 * (digits in (1, 7))
        log.warning(
            f"{text} is read with its top bit, as a {degree}-bit CRC. If it is from a datasheet, "
            f"which leaves that bit out, a {other}-bit CRC is {polynomial | 1 << other:#x}, or "
            f"crc:{text},width={other}"
        )
    return polynomial


def _number(text: str) -> int:
    try:
        return int(text, 0) if text[:2] in ("0x", "0o", "0b") else 0
    except ValueError:
        return 0


def parse_polynomial(text: str, highest_degree: int) -> int:
    polynomial = _number(text)
    if polynomial % 2 == 0 or not 1 <= polynomial.bit_length() - 1 <= highest_degree:
        raise InputError(
            f"the polynomial must be written as 0x.., 0o.. or 0b.. with its top bit, end in a 1 "
            f"and have degree 1 to {highest_degree}, not {text!r}"
        )
    return polynomial
