"""Small codes of radio standards, as their public implementations define them."""

import numpy as np

from fadecode.codes.code import Code
from fadecode.codes.families.classical import from_polynomial, golay, spc
from fadecode.codes.families.convolutional import convolutional
from fadecode.codes.families.crc import crc
from fadecode.codes.linear.changes import extended, shortened
from fadecode.codes.linear.concatenation import concatenated
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.linear.matrices import from_generator
from fadecode.codes.structures.structure import Structure
from fadecode.errors import whole_number
from fadecode.files.hex_text import parse_word

_LORA_PARITY = ((1, 0, 1, 1), (1, 1, 1, 0), (1, 1, 0, 1), (0, 1, 1, 1))  # one row a data bit
_NR_ROWS = (0xFFFFFFFF, 0xCC95A5D2, 0x5A7089BE, 0x39CC64B6, 0x07C3E38E, 0x003FF07E, 0x2671B8CE,
            0x0DAF22D6, 0x371843BE, 0x62ED85B2, 0xFFFF0F42)  # fmt: skip


_M17_MASK = (
    "d6b5e23082ff8462ba4e9690d898dd5d0cc85243911df86e682f35da14eacd76198dd580d133871357182d2978c3"
)


def lora(length: str) -> LinearCode:
    n = whole_number("n", length, 5, 8)
    if n == 5:
        return spc("5")
    return from_generator(np.hstack([np.eye(4), _LORA_PARITY])[:, :n], Structure())


def nr(dimension: str) -> LinearCode:
    rows = np.array(_NR_ROWS[: whole_number("k", dimension, 3, 11)])
    return from_generator(rows[:, None] >> np.arange(32)[::-1] & 1, Structure())


def pocsag() -> LinearCode:
    return extended(from_polynomial(0x769, 31))


def dmr_golay() -> LinearCode:
    return shortened(golay("24", "12"), [0, 1, 2, 3])


def dmr_qr() -> LinearCode:
    return extended(from_polynomial(0x139, 15))


def bluetooth() -> LinearCode:
    return from_polynomial(0x35, 15)


def ccsds_conv(dimension: str) -> Code:
    """CCSDS 131.0-B, section 3."""
    code = convolutional("171", "133", k=dimension, invert="2")
    code.linear.definition = f"conv:171,133,k={code.k},invert=2"
    return code


def m17_lsf() -> Code:
    """The M17 protocol's link setup frame."""
    inner = convolutional("23", "35", k="240", pattern="1" + "1011" * 15)
    outer = crc("crc-16/m17", k="224")
    plain = Code(concatenated(outer.linear, inner.linear), mask=inner.encode(outer.mask))
    i = np.arange(plain.n)
    code = plain.rearranged((45 * i + 92 * i**2) % plain.n, parse_word(_M17_MASK, plain.n))
    code.linear.definition = (
        "crc:crc-16/m17,k=224; conv:23,35,k=240 punctured by 1 and then 1011 fifteen times; the "
        f"order (45 i + 92 i^2) mod 368; mask={_M17_MASK}"
    )
    return code
