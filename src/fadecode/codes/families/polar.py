"""Polar codes (Arikan, 2009), with a CRC or without, and PAC codes (Arikan, 2019)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fadecode import arrays
from fadecode.codes.families.crc import plain_crc
from fadecode.codes.linear.equations import from_circuit, from_equations
from fadecode.codes.linear.linear_code import Concatenation, LinearCode
from fadecode.codes.structures.forms import PolarTree
from fadecode.codes.structures.polynomial import crc_checks, crc_polynomial
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.codes.structures.structure import Structure
from fadecode.codes.tables import table
from fadecode.errors import InputError, whole_number
from fadecode.numerics.peeling import ZERO, Circuit

_LONGEST = 1024
_PAC_DELAYS = (2, 3, 5, 6)
_PARITY_PERIOD = 5  # a parity-check leaf sums the earlier data leaves so many apart


@dataclass(frozen=True)
class Layout:
    size: int
    data: Sequence[int]  # the leaves that carry the message and its CRC, in order
    crc: int = 1
    delays: Sequence[int] = ()
    order: Sequence[int] = ()  # which of those bits each such leaf gets, if not the next
    matching: RateMatching | None = None  # it may span several segments
    parity: Sequence[int] = ()  # the parity-check leaves
    fillers: int = 0  # zeros ahead of the message


def polar(
    length: str, dimension: str, frozen: ArrayLike | None = None, *, crc: str = ""
) -> LinearCode:
    size = _power_of_two(length)
    polynomial = crc_polynomial(crc, 31) if crc else 1
    checks = polynomial.bit_length() - 1
    if checks >= size:
        raise InputError(f"a CRC of {checks} bits leaves no room in {size}")
    count = whole_number("k", dimension, 1, size - checks) + checks
    data = (
        sorted(by_reliability(size, count, set()))
        if frozen is None
        else _unfrozen(size, count, frozen)
    )
    return build(Layout(size, data, polynomial))


def pac(length: str, dimension: str, frozen: ArrayLike | None = None) -> LinearCode:
    size = _power_of_two(length)
    k = whole_number("k", dimension, 1, size)
    ones = np.bitwise_count(np.arange(size))
    sizes = [int((ones >= least).sum()) for least in reversed(range(size.bit_length()))]
    if frozen is None and k not in sizes:
        raise InputError(f"k must be a Reed-Muller dimension: {', '.join(map(str, sizes))}")
    data = sorted(np.argsort(ones)[-k:].tolist()) if frozen is None else _unfrozen(size, k, frozen)
    return build(Layout(size, data, delays=_PAC_DELAYS))


def _power_of_two(length: str) -> int:
    size = whole_number("n", length, 2, _LONGEST)
    if size & size - 1:
        raise InputError(f"n must be a power of 2, not {size}; nr-polar has any length")
    return size


def by_reliability(size: int, count: int, frozen: set[int]) -> list[int]:
    """The `count` most reliable leaves in 5G's order, the least reliable first."""
    usable = [i for i in table("nr_polar")["by_reliability"] if i < size and i not in frozen]
    if len(usable) < count:
        raise InputError(f"rate matching leaves {len(usable)} places for {count} bits; raise n")
    return usable[-count:]


def _unfrozen(size: int, count: int, frozen: ArrayLike) -> list[int]:
    given = arrays.numbers("frozen", frozen).ravel()
    given = np.flatnonzero(given) if given.dtype == bool and given.size == size else given
    places = {whole_number("a frozen position", i, 0, size - 1) for i in given.tolist()}
    if not len(places) == given.size == size - count:
        raise InputError(f"frozen must hold {size - count} different positions, or {size} booleans")
    return sorted(set(range(size)) - places)


def build(layout: Layout) -> LinearCode:
    matching = layout.matching or RateMatching.whole(layout.size)
    segments = matching.size // layout.size
    code = _encoded(layout, matching)
    lightest_row = min(2 ** leaf.bit_count() for leaf in (*layout.data, *layout.parity))
    code.built = Structure(max(1, lightest_row - matching.erased.size // segments))
    if layout.crc > 1:
        inner = _encoded(replace(layout, crc=1, fillers=0), RateMatching.whole(matching.size))
        code.concatenation = Concatenation(_crc_of_segments(layout, segments), inner)
    return code


def _encoded(layout: Layout, matching: RateMatching) -> LinearCode:
    each = len(layout.data) - layout.crc.bit_length() + 1
    circuit = Circuit(each * (matching.size // layout.size) - layout.fillers)
    message = [ZERO] * layout.fillers + [*range(circuit.inputs)]
    word = []
    for start in range(0, len(message), each):
        word += _segment(layout, circuit, message[start : start + each])
    word += [ZERO] * len(matching.parities)
    code = from_circuit(circuit, [word[i] for i in matching.source])
    code.forms = [_tree(layout, matching)]
    return code


def _crc_of_segments(layout: Layout, segments: int) -> LinearCode:
    """The outer code: the fillers, and then each segment's bits and their CRC."""
    count = len(layout.data)
    crc = plain_crc(layout.crc, count - layout.crc.bit_length() + 1)
    starts = range(0, segments * count, count)
    rows = [[start + i for i in row] for start in starts for row in crc.check_rows()]
    rows += [[i] for i in range(layout.fillers)]
    message = [start + i for start in starts for i in range(crc.k)][layout.fillers :]
    return from_equations(rows, starts.stop, range(starts.stop), message)


def _segment(layout: Layout, circuit: Circuit, message: list[int]) -> list[int]:
    checks = crc_checks(layout.crc, len(message)) if layout.crc > 1 else []
    block = message + [circuit.xor(message[i] for i in row[:-1]) for row in checks]
    data = [ZERO] * layout.size
    for leaf, bit in zip(layout.data, layout.order or range(len(block)), strict=True):
        data[leaf] = block[bit]
    word = [
        circuit.xor(data[i - d] for d in (0, *layout.delays) if d <= i) for i in range(layout.size)
    ]
    for leaf in layout.parity:
        word[leaf] = circuit.xor(data[leaf % _PARITY_PERIOD : leaf : _PARITY_PERIOD])
    for half in (1 << level for level in range(layout.size.bit_length() - 1)):
        word = [x if i & half else circuit.xor([x, word[i + half]]) for i, x in enumerate(word)]
    return word


def _tree(layout: Layout, matching: RateMatching) -> PolarTree:
    """Without a convolution, the register has a bit for each parity-check leaf."""
    is_data = np.isin(np.arange(layout.size), layout.data)
    feedback = np.full(layout.size, sum(1 << d - 1 for d in layout.delays), np.int32)
    parity_checks = np.zeros_like(feedback)
    for number, leaf in enumerate(layout.parity):
        parity_checks[leaf] = 1 << number
        feedback[leaf % _PARITY_PERIOD : leaf : _PARITY_PERIOD] |= 1 << number
    return PolarTree(is_data, feedback * is_data, bool(layout.delays), matching, parity_checks)
