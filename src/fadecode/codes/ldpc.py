"""LDPC codes: CCSDS's (231.1-O-1), FT8's, and any sparse H."""

from collections.abc import Iterable, Sequence

import numpy as np

from fadecode.codes.equations import MAX_SPARSE_LENGTH, from_equations
from fadecode.codes.forms import TannerGraph
from fadecode.codes.linear import Code
from fadecode.codes.polynomial import crc_checks
from fadecode.codes.rate_matching import RateMatching
from fadecode.codes.tables import table
from fadecode.errors import InputError, whole_number
from fadecode.numerics.sparse import SparseRows

_FT8_CRC = 0x6757
_FT8_BITS = 77
_FT8_PADDING = 5


def from_graph(checks: SparseRows, sent: Sequence[int], message: Sequence[int] = ()) -> Code:
    code = from_equations(checks.lists(), checks.width, sent, message)
    code.forms = [TannerGraph(checks, RateMatching(np.array(sent), checks.width))]
    return code


def ccsds(length: str, dimension: str) -> Code:
    """The telecommand codes of CCSDS 231.1-O-1."""
    n = whole_number("n", length, 1, MAX_SPARSE_LENGTH)
    if str(n) not in table("ccsds") or 2 * whole_number("k", dimension, 1, n) != n:
        raise InputError("the three codes are ccsds:128,64, ccsds:256,128 and ccsds:512,256")
    blocks = [
        [(j, s) for j, shifts in enumerate(row) for s in shifts] for row in table("ccsds")[str(n)]
    ]
    return from_graph(SparseRows.from_lists(lifted(blocks, n // 8), n), range(n), range(n // 2))


def ft8() -> Code:
    """77 bits, their CRC of 14, and 83 parity bits. The graph leaves out the dense CRC."""
    checks = np.array([table("ft8")[which] for which in ("first", "second", "third")])
    n = checks.shape[1]
    rows = [np.flatnonzero((checks == i).any(axis=0)).tolist() for i in range(checks.max() + 1)]
    crc = crc_checks(_FT8_CRC, _FT8_BITS, _FT8_PADDING)
    code = from_equations(rows + crc, n, range(n), range(_FT8_BITS))
    code.forms = [TannerGraph(SparseRows.from_lists(rows, n), RateMatching(np.arange(n), n), False)]
    return code


def lifted(blocks: Iterable[list[tuple[int, int]]], z: int) -> list[list[int]]:
    """Rows from block rows of (block column, shift)."""
    return [[j * z + (i + shift) % z for j, shift in row] for row in blocks for i in range(z)]
