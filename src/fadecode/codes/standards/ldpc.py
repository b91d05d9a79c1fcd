"""The LDPC codes of CCSDS (231.1-O-1) and FT8."""

import numpy as np

from fadecode.codes.families.crc import plain_crc
from fadecode.codes.families.ldpc import from_graph, lifted
from fadecode.codes.linear.equations import MAX_SPARSE_LENGTH, from_equations
from fadecode.codes.linear.linear_code import Concatenation, LinearCode
from fadecode.codes.tables import table
from fadecode.errors import InputError, whole_number
from fadecode.numerics.sparse import SparseRows

_FT8_CRC = 0x6757
_FT8_BITS = 77
_FT8_PADDING = 5


def ccsds(length: str, dimension: str) -> LinearCode:
    """The telecommand codes of CCSDS 231.1-O-1."""
    n = whole_number("n", length, 1, MAX_SPARSE_LENGTH)
    if str(n) not in table("ccsds") or 2 * whole_number("k", dimension, 1, n) != n:
        raise InputError("the three codes are ccsds:128,64, ccsds:256,128 and ccsds:512,256")
    blocks = [
        [(j, s) for j, shifts in enumerate(row) for s in shifts] for row in table("ccsds")[str(n)]
    ]
    return from_graph(SparseRows.from_lists(lifted(blocks, n // 8), n), range(n), range(n // 2))


def ft8() -> LinearCode:
    """77 bits, their CRC of 14, and 83 parity bits. The graph leaves out the dense CRC."""
    checks = np.array([table("ft8")[which] for which in ("first", "second", "third")])
    n = checks.shape[1]
    rows = [np.flatnonzero((checks == i).any(axis=0)).tolist() for i in range(checks.max() + 1)]
    crc = plain_crc(_FT8_CRC, _FT8_BITS, _FT8_PADDING)
    inner = from_graph(SparseRows.from_lists(rows, n), range(n), range(crc.n))
    code = from_equations(rows + crc.check_rows(), n, range(n), range(crc.k))
    code.forms = inner.forms
    code.concatenation = Concatenation(crc, inner)
    return code
