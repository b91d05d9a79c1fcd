"""Codes from standards, as their public implementations define them (see docs/codes.md)."""

import numpy as np

from fadecode.codes.convolutional import convolutional
from fadecode.codes.crc import crc
from fadecode.codes.families import from_polynomial, golay, spc
from fadecode.codes.frame import concatenated, framed
from fadecode.codes.linear import Code, from_generator
from fadecode.codes.structure import Structure
from fadecode.errors import whole_number
from fadecode.files.hex_text import parse_word

_LORA_PARITY = ((1, 0, 1, 1), (1, 1, 1, 0), (1, 1, 0, 1), (0, 1, 1, 1))  # one row a data bit
_NR_ROWS = (0xFFFFFFFF, 0xCC95A5D2, 0x5A7089BE, 0x39CC64B6, 0x07C3E38E, 0x003FF07E, 0x2671B8CE,
            0x0DAF22D6, 0x371843BE, 0x62ED85B2, 0xFFFF0F42)  # fmt: skip


_M17_MASK = (
    "d6b5e23082ff8462ba4e9690d898dd5d0cc85243911df86e682f35da14eacd76198dd580d133871357182d2978c3"
)


def lora(length: str) -> Code:
    n = whole_number("n", length, 5, 8)
    if n == 5:
        return spc("5")
    return from_generator("", np.hstack([np.eye(4), _LORA_PARITY])[:, :n], Structure())


def nr(dimension: str) -> Code:
    rows = np.array(_NR_ROWS[: whole_number("k", dimension, 3, 11)])
    return from_generator("", rows[:, None] >> np.arange(32)[::-1] & 1, Structure())


def pocsag() -> Code:
    return from_polynomial(0x769, 31).extend()


def dmr_golay() -> Code:
    return golay("24", "12").shorten(4)


def dmr_qr() -> Code:
    return from_polynomial(0x139, 15).extend()


def bluetooth() -> Code:
    return from_polynomial(0x35, 15)


def ccsds_conv(dimension: str) -> Code:
    """CCSDS 131.0-B, section 3."""
    code = convolutional("171", "133", k=dimension, invert="2")
    code.definition = f"conv:171,133,k={code.k},invert=2"
    return code


def m17_lsf() -> Code:
    """The M17 protocol's link setup frame."""
    inner = convolutional("23", "35", k="240", pattern="1" + "1011" * 15)
    code = concatenated(crc("crc-16/m17", k="224"), inner)
    i = np.arange(code.n)
    code = framed(code, (45 * i + 92 * i**2) % code.n, parse_word(_M17_MASK, code.n))
    code.definition = (
        "crc:crc-16/m17,k=224; conv:23,35,k=240 punctured by 1 and then 1011 fifteen times; the "
        f"order (45 i + 92 i^2) mod 368; mask={_M17_MASK}"
    )
    return code
