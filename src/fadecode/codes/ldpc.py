"""LDPC codes: 5G's (TS 38.212, 5.3.2), CCSDS's (231.1-O-1), FT8's, and any sparse H."""

from collections.abc import Iterable, Sequence

import numpy as np

from fadecode.codes.equations import MAX_SPARSE_LENGTH, from_equations
from fadecode.codes.forms import TannerGraph
from fadecode.codes.linear import Code
from fadecode.codes.polynomial import powers_of_x
from fadecode.codes.rate_matching import RateMatching
from fadecode.codes.tables import table
from fadecode.errors import InputError, whole_number
from fadecode.notes import log
from fadecode.numerics.sparse import SparseRows

_LIFTINGS = sorted(
    (base << doublings, index)
    for index, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for doublings in range(8)
    if base << doublings <= 384
)
_FT8_CRC = 0x6757
_FT8_BITS = 77
_FT8_PADDING = 5


def from_graph(checks: SparseRows, sent: Sequence[int], message: Sequence[int] = ()) -> Code:
    code = from_equations(checks.lists(), checks.width, sent, message)
    code.forms = [TannerGraph(checks, RateMatching(np.array(sent), checks.width))]
    return code


def nr_ldpc(length: str, dimension: str, *, bg: str | None = None) -> Code:
    """3GPP TS 38.212, for one block at redundancy version 0, with no CRC and no interleaver."""
    k = whole_number("k", dimension, 12, 8448)
    n = whole_number("n", length, k + 1, MAX_SPARSE_LENGTH)
    is_small = (_graph_without_crc(n, k) if bg is None else whole_number("bg", bg, 1, 2)) == 2
    if is_small and k > 3840:
        raise InputError("on base graph 2, one block holds at most 3840 bits")
    columns = 22 if not is_small else 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
    z, index = next(lifting for lifting in _LIFTINGS if columns * lifting[0] >= k)
    graph = table("nr_ldpc")[f"graph_{1 + is_small}"]
    filled = (10 if is_small else 22) * z
    rows = _lifted([[(int(j), shifts[index]) for j, shifts in row.items()] for row in graph], z)
    ring = range(2 * z, k + len(rows))  # fillers are left out, so parity starts at k
    sent = [ring[i % len(ring)] for i in range(n)]
    # Past the first four blocks, a row only makes its own parity bit, which may not be sent.
    rows = rows[: max(4 * z, max(sent) + 1 - k)]
    rows = [[x if x < k else x - filled + k for x in row if not k <= x < filled] for row in rows]
    return from_graph(SparseRows.from_lists(rows, k + len(rows)), sent, range(k))


def base_graph(payload: int, rate: float) -> int:
    """TS 38.212, 7.2.2."""
    return 2 if payload <= 292 or (payload <= 3824 and rate <= 0.67) or rate <= 0.25 else 1


def _graph_without_crc(n: int, k: int) -> int:
    """The choice for k bits of payload, with a note if a CRC among them would change it."""
    chosen = base_graph(k, k / n)
    payload = k - 16
    if base_graph(payload, payload / n) != chosen and k <= 3840:
        log.warning(
            f"nr-ldpc:{n},{k} takes base graph {chosen}, as for {k} bits of payload. If they hold "
            f"a CRC of 16, TS 38.212 chooses by the other {payload}: add bg={3 - chosen}"
        )
    return chosen


def ccsds(length: str, dimension: str) -> Code:
    """The telecommand codes of CCSDS 231.1-O-1."""
    n = whole_number("n", length, 1, MAX_SPARSE_LENGTH)
    if str(n) not in table("ccsds") or 2 * whole_number("k", dimension, 1, n) != n:
        raise InputError("the three codes are ccsds:128,64, ccsds:256,128 and ccsds:512,256")
    blocks = [
        [(j, s) for j, shifts in enumerate(row) for s in shifts] for row in table("ccsds")[str(n)]
    ]
    return from_graph(SparseRows.from_lists(_lifted(blocks, n // 8), n), range(n), range(n // 2))


def ft8() -> Code:
    """77 bits, their CRC of 14, and 83 parity bits. The graph leaves out the dense CRC."""
    checks = np.array([table("ft8")[which] for which in ("first", "second", "third")])
    n = checks.shape[1]
    degree = _FT8_CRC.bit_length() - 1
    rows = [np.flatnonzero((checks == i).any(axis=0)).tolist() for i in range(checks.max() + 1)]
    remainders = powers_of_x(_FT8_CRC, _FT8_BITS + _FT8_PADDING + degree)[::-1]
    crc = [
        [*(i for i in range(_FT8_BITS) if remainders[i] >> bit & 1), _FT8_BITS + place]
        for place, bit in enumerate(reversed(range(degree)))
    ]
    code = from_equations(rows + crc, n, range(n), range(_FT8_BITS))
    code.forms = [TannerGraph(SparseRows.from_lists(rows, n), RateMatching(np.arange(n), n), False)]
    return code


def _lifted(blocks: Iterable[list[tuple[int, int]]], z: int) -> list[list[int]]:
    """Rows from block rows of (block column, shift)."""
    return [[j * z + (i + shift) % z for j, shift in row] for row in blocks for i in range(z)]
