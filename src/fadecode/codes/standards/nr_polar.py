"""5G NR's polar codes, for uplink and downlink control. Clauses are those of 3GPP TS 38.212."""

import math

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.code import Code
from fadecode.codes.families.polar import Layout, build, by_reliability
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.polynomial import powers_of_x
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.codes.tables import table
from fadecode.errors import InputError, hex_number, one_of, whole_number

_CRC_6 = 0x61
_CRC_11 = 0xE21
_CRC_24C = 0x1B2B117
_LONGEST = 8192  # bits sent of one segment
_PARITY_CHECKS = 3


def nr_polar(length: str, dimension: str, *, link: str = "up", rnti: str | None = None) -> Code:
    if one_of("link", link, ["up", "down"]) == "down":
        return _downlink(length, dimension, rnti)
    if rnti is not None:
        raise InputError("rnti= goes with link=down")
    return Code(_uplink(length, dimension))


def _uplink(length: str, dimension: str) -> LinearCode:
    """6.3.1.2 to 6.3.1.5."""
    k = whole_number("k on the uplink", dimension, 12, 1706)
    n = whole_number("n", length, 1, 2 * _LONGEST)
    segments = 2 if k >= 1013 or (k >= 360 and n >= 1088) else 1
    crc = _CRC_6 if k < 20 else _CRC_11
    count = -(-k // segments) + crc.bit_length() - 1
    checks = _PARITY_CHECKS if k < 20 else 0
    whole_number(
        f"n, for {k} bits and their CRC,", n, (count + checks) * segments, _LONGEST * segments
    )
    each = n // segments
    source, size, frozen, zeros = _rate_matching(each, count, 10)
    leaves = by_reliability(size, count + checks, frozen)
    parity = _parity_check_leaves(leaves, each - count + 3 > 192) if checks else []
    starts = size * np.arange(segments)[:, None]
    sent, known = ((starts + x).ravel() for x in (source[_triangle(each)], zeros))
    matching = RateMatching(sent, size * segments, known)
    if n % segments:  # a zero fills the word: the parity bit of no positions
        matching = matching._replace(source=np.append(sent, matching.size), parities=(zeros[:0],))
    data = sorted(set(leaves) - set(parity))
    return build(Layout(size, data, crc, matching=matching, parity=parity, fillers=-k % segments))


def _downlink(length: str, dimension: str, rnti: str | None) -> Code:
    """7.3.2 to 7.3.4. Without an RNTI, the CRC has no leading ones either."""
    k = whole_number("k on the downlink", dimension, 1, 140)
    count = k + 24
    n = whole_number(f"n, for {k} bits and their CRC,", length, count, _LONGEST)
    source, size, frozen, zeros = _rate_matching(n, count, 9)
    order = [p - 164 + count for p in table("nr_polar")["input_interleaver"] if p >= 164 - count]
    data = sorted(by_reliability(size, count, frozen))
    code = build(
        Layout(size, data, _CRC_24C, order=order, matching=RateMatching(source, size, zeros))
    )
    if rnti is None:
        return Code(code)
    if k < 12:
        raise InputError("a control message has 12 bits or more; pad it with zeros")
    added = hex_number("rnti", rnti, 16)
    for remainder in powers_of_x(_CRC_24C, count + 24)[count:]:
        added ^= remainder
    ones = np.array(
        [leaf for leaf, bit in zip(data, order, strict=True) if added >> count - 1 - bit & 1]
    )
    return Code(code, mask=(ones[:, None] & source == source).sum(axis=0) % 2)


def _rate_matching(n: int, count: int, most_levels: int) -> tuple[Array, int, set[int], Array]:
    """5.3.1 and 5.4.1: the positions sent, the mother size, the leaves frozen, and known zeros."""
    levels = (n - 1).bit_length()
    levels -= 16 * n <= 9 * 2**levels and 16 * count < 9 * n
    size = 2 ** max(5, min(levels, (8 * count - 1).bit_length(), most_levels))
    width = size // 32
    shuffled = (
        np.array(table("nr_polar")["sub_blocks"])[:, None] * width + np.arange(width)
    ).ravel()
    if n >= size:  # repetition
        return np.resize(shuffled, n), size, set(), shuffled[:0]
    if 16 * count > 7 * n:  # shortening
        return shuffled[:n], size, set(shuffled[n:].tolist()), shuffled[n:]
    lowest = math.ceil(3 * size / 4 - n / 2 if 4 * n >= 3 * size else 9 * size / 16 - n / 4)
    return (
        shuffled[size - n :],
        size,
        {*shuffled[: size - n].tolist(), *range(lowest)},
        shuffled[:0],
    )


def _parity_check_leaves(leaves: list[int], takes_a_light_row: bool) -> list[int]:
    """5.3.1.2: the least reliable, or two of those and the most reliable row of least weight."""
    if not takes_a_light_row:
        return leaves[:_PARITY_CHECKS]
    return [*leaves[: _PARITY_CHECKS - 1], min(leaves[_PARITY_CHECKS:][::-1], key=int.bit_count)]


def _triangle(n: int) -> list[int]:
    """5.4.1.3: rows of a triangle in, columns out."""
    side = math.ceil((math.sqrt(8 * n + 1) - 1) / 2)
    columns = [column for row in range(side) for column in range(side - row)]
    return sorted(range(n), key=columns.__getitem__)
