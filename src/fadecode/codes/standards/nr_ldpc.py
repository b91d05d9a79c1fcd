"""5G NR's LDPC code, alone or as one transport block. Clauses are those of 3GPP TS 38.212."""

import re
from dataclasses import dataclass

import numpy as np

from fadecode.codes.families.crc import plain_crc
from fadecode.codes.families.ldpc import from_graph, lifted
from fadecode.codes.linear.equations import MAX_SPARSE_LENGTH, from_equations
from fadecode.codes.linear.linear_code import Concatenation, LinearCode
from fadecode.codes.structures.forms import TannerGraph
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.codes.tables import table
from fadecode.errors import InputError, one_of, real_number, whole_number
from fadecode.notes import log
from fadecode.numerics.sparse import SparseRows

_LIFTINGS = sorted(
    (base << doublings, index)
    for index, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for doublings in range(8)
    if base << doublings <= 384
)
_CRC_16 = 0x11021
_CRC_24A = 0x1864CFB
_CORE_ROWS = 4  # of blocks; each later row only gives its own parity bit


@dataclass(frozen=True)
class _BaseGraph:
    number: int
    message_columns: int
    starts: tuple[int, ...]  # of each redundancy version, in blocks: table 5.4.2.1-2


_GRAPHS = {1: _BaseGraph(1, 22, (0, 17, 33, 56)), 2: _BaseGraph(2, 10, (0, 13, 25, 43))}


def nr_ldpc(length: str, dimension: str, *, bg: str | None = None) -> LinearCode:
    """One code block at redundancy version 0, with no CRC and no interleaver."""
    k = whole_number("k", dimension, 12, 8448)
    n = whole_number("n", length, k + 1, MAX_SPARSE_LENGTH)
    graph = _graph_without_crc(n, k) if bg is None else _GRAPHS[whole_number("bg", bg, 1, 2)]
    block = _CodeBlock(k, graph)
    checks, sent = block.graph_of(block.select_bits(n, 0))
    return from_graph(checks, sent, range(k))


def nr_sch(
    length: str, size: str, *, rv: str = "0", qm: str = "2", rate: str | None = None
) -> LinearCode:
    """With a full circular buffer, one layer and no scrambling."""
    payload = whole_number("A", size, 1, 8424)
    bits_a_symbol = int(one_of("qm", qm, ["1", "2", "4", "6", "8", "10"]))
    versions = redundancy_versions(rv)
    n = whole_number("N", length, bits_a_symbol, MAX_SPARSE_LENGTH // len(versions))
    if n % bits_a_symbol:
        raise InputError(f"N must be whole symbols of qm={bits_a_symbol} bits")
    polynomial = _CRC_24A if payload > 3824 else _CRC_16  # 7.2.1
    graph = _select_base_graph(payload, payload / n if rate is None else _code_rate(rate))
    block = _CodeBlock(payload + polynomial.bit_length() - 1, graph)
    selected = [np.reshape(block.select_bits(n, rv), (bits_a_symbol, -1)) for rv in versions]
    checks, sent = block.graph_of(np.ravel([x.T for x in selected]).tolist())  # 5.4.2.2
    crc = plain_crc(polynomial, payload)
    ambiguity = (
        f"by itself this transmission does not fix all {payload} bits; decode it together with "
        "another, as in rv=0+2"
    )
    rows = checks.lists() + crc.check_rows()
    code = from_equations(rows, checks.width, sent, range(payload), ambiguity)
    matching = RateMatching(np.array(sent), checks.width)
    code.forms = [TannerGraph(checks, matching, _CORE_ROWS * block.z)]
    code.concatenation = Concatenation(crc, from_graph(checks, range(checks.width), range(crc.n)))
    code.definition = (
        f"a CRC of {crc.n - crc.k} bits, base graph {graph.number}, lifting size {block.z}"
    )
    return code


def redundancy_versions(text: str) -> list[int]:
    if not re.fullmatch(r"[0-3](\+[0-3]){0,7}", text):
        raise InputError(f"rv is 0, 1, 2 or 3, or several in a row as in 0+2, not {text!r}")
    return [int(digit) for digit in text[::2]]


def _code_rate(text: str) -> float:
    """The tables of modulation and coding give it as a number over 1024."""
    top, _, bottom = text.partition("/")
    divisor = real_number("the rate's divisor", bottom or 1, 1, 1e6)
    return real_number("rate", real_number("rate", top, 0, 1e6) / divisor, 1e-3, 1)


def _select_base_graph(payload: int, rate: float) -> _BaseGraph:
    """7.2.2."""
    return _GRAPHS[2 if payload <= 292 or (payload <= 3824 and rate <= 0.67) or rate <= 0.25 else 1]


def _graph_without_crc(n: int, k: int) -> _BaseGraph:
    """The choice for k bits of payload, with a note if a CRC among them would change it."""
    chosen = _select_base_graph(k, k / n)
    other = _select_base_graph(k - 16, (k - 16) / n)
    if other != chosen and k <= 3840:
        log.warning(
            f"nr-ldpc:{n},{k} takes base graph {chosen.number}, as for {k} bits of payload. If "
            f"they hold a CRC, TS 38.212 chooses by the other {k - 16}: add bg={other.number}"
        )
    return chosen


class _CodeBlock:
    """5.2.2 and 5.3.2. Its bits are numbered without the fillers, so parity starts at k."""

    def __init__(self, k: int, graph: _BaseGraph) -> None:
        most = 384 * graph.message_columns
        if k > most:
            raise InputError(
                f"on base graph {graph.number}, one block holds at most {most} bits, and several "
                "code blocks are not covered"
            )
        columns = (
            22 if graph.number == 1 else 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
        )
        self.z, index = next(lifting for lifting in _LIFTINGS if columns * lifting[0] >= k)
        self._k = k
        self._graph = graph
        self._filled = graph.message_columns * self.z
        blocks = table("nr_ldpc")[f"graph_{graph.number}"]
        shifts = [[(int(j), sets[index]) for j, sets in row.items()] for row in blocks]
        self._rows = [self._without_fillers(row) for row in lifted(shifts, self.z)]

    def select_bits(self, n: int, rv: int) -> list[int]:
        """5.4.2.1: the circular buffer leaves out the first two blocks."""
        buffer = np.arange(2 * self.z, self._filled + len(self._rows))
        ring = self._without_fillers(np.roll(buffer, -self._graph.starts[rv] * self.z).tolist())
        return [ring[i % len(ring)] for i in range(n)]

    def graph_of(self, sent: list[int]) -> tuple[SparseRows, list[int]]:
        """Without the checks whose own parity bit is not sent; and `sent`, numbered anew."""
        core = self._k + _CORE_ROWS * self.z
        kept = sorted({*range(core), *sent})
        number = {bit: i for i, bit in enumerate(kept)}
        rows = [[number[x] for x in self._rows[bit - self._k]] for bit in kept[self._k :]]
        return SparseRows.from_lists(rows, len(kept)), [number[bit] for bit in sent]

    def _without_fillers(self, bits: list[int]) -> list[int]:
        k = self._k
        return [x if x < k else x - self._filled + k for x in bits if not k <= x < self._filled]
