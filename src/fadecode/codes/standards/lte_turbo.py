"""LTE's turbo code (Berrou et al., 1993). Clauses are those of 3GPP TS 36.212."""

from bisect import bisect_left

import numpy as np

from fadecode.codes.linear.equations import from_equations
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.standards.nr_ldpc import redundancy_versions
from fadecode.codes.structures.forms import Trellis, Turbo
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.codes.tables import table
from fadecode.errors import InputError, whole_number
from fadecode.numerics.jit import Array

_FEEDBACK = 0o13
_PARITY = 0o15
_MEMORY = 3
_COLUMNS = 32
_LONGEST = 1 << 15


def lte_turbo(size: str, *, n: str | None = None, rv: str | None = None) -> LinearCode:
    """Without n= or rv=, the three streams of 5.1.3.2 take turns, bit by bit."""
    k = whole_number("K", size, 40, 6144)
    interleaver = _internal_interleaver(k)
    length = 3 * k + 4 * _MEMORY
    sent = np.arange(length)
    if n is not None or rv is not None:
        versions = redundancy_versions(rv or "0")
        count = whole_number("n", length if n is None else n, 1, _LONGEST // len(versions))
        sent = np.concatenate([_select_bits(k + 4, count, version) for version in versions])

    # The tails follow in the order of 5.1.3.2.2: each encoder's input and parity, step by step.
    tails = 3 * k + np.arange(4 * _MEMORY).reshape(2, _MEMORY, 2)
    first = np.column_stack([3 * np.arange(k), 3 * np.arange(k) + 1])
    second = np.column_stack([3 * interleaver, 3 * np.arange(k) + 2])
    positions = np.concatenate([[first, second], tails], axis=1)
    register = constituent(k)
    rows = _equations(register, positions[0], length)
    rows += _equations(register, positions[1], length + k)
    ambiguity = (
        f"by itself this transmission does not fix all {k} bits; raise n, or decode it together "
        "with another, as in rv=0+2"
    )
    message = range(0, 3 * k, 3)
    code = from_equations(rows, length + 2 * k, sent.tolist(), message, ambiguity)
    is_whole = np.array_equal(sent, np.arange(length))
    mother = code if is_whole else from_equations(rows, length + 2 * k, range(length), message)
    code.forms = [Turbo(register, positions, mother.encoder, RateMatching(sent, length))]
    return code


def _internal_interleaver(k: int) -> Array:
    """5.1.3.2.3: a quadratic permutation polynomial."""
    sizes, linear, quadratic = (table("lte_turbo")[name] for name in ("K", "f1", "f2"))
    row = bisect_left(sizes, k)
    if sizes[row] != k:
        raise InputError(
            f"K must be a size of table 5.1.3-3, such as {sizes[row - 1]} or {sizes[row]}"
        )
    i = np.arange(k)
    return np.asarray((linear[row] * i + quadratic[row] * i * i) % k)


def constituent(k: int) -> Trellis:
    whole = RateMatching.whole(2 * (k + _MEMORY))
    return Trellis((_FEEDBACK, _PARITY), _MEMORY, k, "zeros", whole, _FEEDBACK)


def _equations(trellis: Trellis, positions: Array, first_state: int) -> list[list[int]]:
    """5.1.3.2.1. What enters the register at each step is a variable, and in the tail it is 0."""
    rows = []
    for step, outputs in enumerate(positions.tolist()):
        for output, taps in zip(outputs, trellis.generators, strict=True):
            rows.append([output, *(first_state + i for i in trellis.tapped(step, taps))])
    return rows


def _select_bits(stream_length: int, count: int, version: int) -> Array:
    """5.1.4.1: the sub-block interleavers, and a full circular buffer. Dummy bits are negative."""
    rows = -(-stream_length // _COLUMNS)
    size = rows * _COLUMNS
    columns = np.array([int(f"{column:05b}"[::-1], 2) for column in range(_COLUMNS)])
    read = (columns[:, None] + _COLUMNS * np.arange(rows)).ravel()
    systematic, first, second = (
        3 * (order - size + stream_length) + stream
        for stream, order in enumerate([read, read, (read + 1) % size])
    )
    buffer = np.append(systematic, np.column_stack([first, second]))
    buffer = np.roll(buffer, -rows * (24 * version + 2))
    return np.resize(buffer[buffer >= 0], count)
