"""Polar codes (Arikan, 2009), 5G's (TS 38.212, 5.3.1 and 5.4.1), and PAC codes (Arikan, 2019)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.codes.equations import from_circuit
from fadecode.codes.forms import PolarTree
from fadecode.codes.linear import Code
from fadecode.codes.polynomial import crc_polynomial, powers_of_x
from fadecode.codes.rate_matching import RateMatching
from fadecode.codes.structure import Structure
from fadecode.codes.tables import table
from fadecode.errors import InputError, one_of, whole_number
from fadecode.numerics.peeling import ZERO, Circuit

_LONGEST = 1024
_PAC_DELAYS = (2, 3, 5, 6)
_CRC_11 = 0xE21
_CRC_24C = 0x1B2B117


@dataclass(frozen=True)
class _Plan:
    size: int
    data: Sequence[int]  # the leaves that carry the message and its CRC, in order
    crc: int = 1
    delays: Sequence[int] = ()
    order: Sequence[int] = ()  # which of those bits each such leaf gets, if not the next
    matching: RateMatching | None = None


def polar(length: str, dimension: str, frozen: ArrayLike | None = None, *, crc: str = "") -> Code:
    size = _power_of_two(length)
    polynomial = crc_polynomial(crc, 31) if crc else 1
    checks = polynomial.bit_length() - 1
    if checks >= size:
        raise InputError(f"a CRC of {checks} bits leaves no room in {size}")
    count = whole_number("k", dimension, 1, size - checks) + checks
    data = _most_reliable(size, count, set()) if frozen is None else _unfrozen(size, count, frozen)
    return _build(_Plan(size, data, polynomial))


def pac(length: str, dimension: str, frozen: ArrayLike | None = None) -> Code:
    size = _power_of_two(length)
    k = whole_number("k", dimension, 1, size)
    ones = np.bitwise_count(np.arange(size))
    sizes = [int((ones >= least).sum()) for least in reversed(range(size.bit_length()))]
    if frozen is None and k not in sizes:
        raise InputError(f"k must be a Reed-Muller dimension: {', '.join(map(str, sizes))}")
    data = sorted(np.argsort(ones)[-k:].tolist()) if frozen is None else _unfrozen(size, k, frozen)
    return _build(_Plan(size, data, delays=_PAC_DELAYS))


def nr_polar(length: str, dimension: str, *, link: str = "up") -> Code:
    """3GPP TS 38.212, for one block."""
    is_up = one_of("link", link, ["up", "down"]) == "up"
    crc = _CRC_11 if is_up else _CRC_24C
    k = whole_number(f"k on the {link}link", dimension, *((20, 1012) if is_up else (1, 140)))
    count = k + crc.bit_length() - 1
    most = 1087 if is_up and k >= 360 else 8192  # past that, the standard makes two blocks
    n = whole_number(f"n, for {k} bits and their CRC,", length, count, most)
    bits = (n - 1).bit_length()
    bits -= 16 * n <= 9 * 2**bits and 16 * count < 9 * n
    size = 2 ** max(5, min(bits, (8 * count - 1).bit_length(), 10 if is_up else 9))
    width = size // 32
    facts = table("nr_polar")
    shuffled = [block * width + i for block in facts["sub_blocks"] for i in range(width)]
    source, frozen, zeros = _rate_matched(shuffled, n, count)
    matching = RateMatching(
        np.array(source)[_triangle(n) if is_up else slice(None)], size, np.array(zeros, int)
    )
    order = (
        [] if is_up else [p - 164 + count for p in facts["input_interleaver"] if p >= 164 - count]
    )
    return _build(_Plan(size, _most_reliable(size, count, frozen), crc, (), order, matching))


def _rate_matched(shuffled: list[int], n: int, count: int) -> tuple[list[int], set[int], list[int]]:
    """The places sent, the leaves that this freezes, and the unsent places that hold 0."""
    size = len(shuffled)
    if n >= size:
        return [shuffled[i % size] for i in range(n)], set(), []
    if 16 * count > 7 * n:
        return shuffled[:n], set(shuffled[n:]), shuffled[n:]
    lowest = math.ceil(3 * size / 4 - n / 2 if 4 * n >= 3 * size else 9 * size / 16 - n / 4)
    return shuffled[size - n :], {*shuffled[: size - n], *range(lowest)}, []


def _triangle(n: int) -> list[int]:
    """The uplink's interleaver: rows of a triangle in, columns out."""
    side = math.ceil((math.sqrt(8 * n + 1) - 1) / 2)
    columns = [column for row in range(side) for column in range(side - row)]
    return sorted(range(n), key=columns.__getitem__)


def _power_of_two(length: str) -> int:
    size = whole_number("n", length, 2, _LONGEST)
    if size & size - 1:
        raise InputError(f"n must be a power of 2, not {size}; nr-polar has any length")
    return size


def _most_reliable(size: int, count: int, frozen: set[int]) -> list[int]:
    usable = [i for i in table("nr_polar")["by_reliability"] if i < size and i not in frozen]
    if len(usable) < count:
        raise InputError(f"rate matching leaves {len(usable)} places for {count} bits; raise n")
    return sorted(usable[-count:])


def _unfrozen(size: int, count: int, frozen: ArrayLike) -> list[int]:
    given = arrays.numbers("frozen", frozen).ravel()
    given = np.flatnonzero(given) if given.dtype == bool and given.size == size else given
    places = {whole_number("a frozen position", i, 0, size - 1) for i in given.tolist()}
    if not len(places) == given.size == size - count:
        raise InputError(f"frozen must hold {size - count} different positions, or {size} booleans")
    return sorted(set(range(size)) - places)


def _build(plan: _Plan) -> Code:
    count = len(plan.data)
    checks = plan.crc.bit_length() - 1
    circuit = Circuit(count - checks)
    order = plan.order or range(count)
    remainders = powers_of_x(plan.crc, count)[::-1] if checks else [0] * count
    block = [*range(circuit.inputs)]
    block += [
        circuit.xor(i for i in range(circuit.inputs) if remainders[i] >> bit & 1)
        for bit in reversed(range(checks))
    ]
    leaves = [ZERO] * plan.size
    feedback = np.zeros(plan.size, np.int32)
    for leaf, bit in zip(plan.data, order, strict=True):
        leaves[leaf] = block[bit]
        feedback[leaf] = remainders[bit] + sum(1 << d - 1 for d in plan.delays)
    word = [
        circuit.xor(leaves[i - d] for d in (0, *plan.delays) if d <= i) for i in range(plan.size)
    ]
    for half in (1 << level for level in range(plan.size.bit_length() - 1)):
        word = [x if i & half else circuit.xor([x, word[i + half]]) for i, x in enumerate(word)]
    matching = plan.matching or RateMatching(np.arange(plan.size), plan.size)
    code = from_circuit(circuit, [word[i] for i in matching.source])
    unsent = max(plan.size - code.n - matching.zeros.size, 0)
    code.built = Structure(max(1, min(2 ** leaf.bit_count() for leaf in plan.data) - unsent))
    code.forms = [
        PolarTree(np.isin(np.arange(plan.size), plan.data), feedback, bool(plan.delays), matching)
    ]
    return code
