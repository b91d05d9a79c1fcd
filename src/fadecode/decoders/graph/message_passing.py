"""Message passing: sum-product (Gallager, 1962), and normalised min-sum (Chen et al., 2005).

The schedule is flooding, or layered (Hocevar, 2004). Each lane of a vector holds one word, and
takes the next word as soon as its own is done.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from fadecode.codes.linear.changes import MotherCode
from fadecode.codes.linear.concatenation import outer_checks
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import TannerGraph
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.decoders.algorithm import Algorithm, Argument
from fadecode.decoders.likeliest import Likeliest
from fadecode.decoders.ordered.osd import OrderedSearch
from fadecode.decoders.plan import Claims, Plan, refused, too_long
from fadecode.decoders.rate_recovery import CERTAIN, RateRecovery
from fadecode.decoders.search import Decoded
from fadecode.numerics.buffers import PerThread, aligned
from fadecode.numerics.fastmath import exp_minus, minus_log
from fadecode.numerics.jit import Array, inline, interleaved, kernel
from fadecode.numerics.sparse import SparseRows
from fadecode.numerics.vectors import WIDTH, full_like, load, mask_bits, store, where, with_sign_of

_NORMALISER = 0.8
_SUREST = np.float32(80)  # of an LLR that enters a sum-product check; float32 ends near exp(-87)


# Outside this range float32 cannot hold the chances, and the min-sum rule keeps the bits' order.
_FAINTEST = np.float32(1e-5)
_SUREST_ANSWER = np.float32(70)
_MOST_CYCLES_AN_EDGE = 2


class Rule(NamedTuple):
    starts: Array
    columns: Array  # where each edge's bit lies in the beliefs
    iterations: int
    is_layered: bool
    is_sum_product: bool
    stop_starts: Array  # of the checks that end the decoding once they hold
    stop_columns: Array
    decided: int  # so many leading bits must also have a belief that is not zero
    stops_early: bool = True


class _Space(NamedTuple):
    """The last axis of each array is a vector's lanes."""

    channel: Array  # for each bit
    belief: Array
    next_belief: Array  # for flooding
    message: Array  # for each edge, from its check
    incoming: Array  # for each edge of the check in hand
    outgoing: Array  # the sizes of its answers under sum-product
    doubt: Array  # the chance that each bit's sign is wrong
    others_doubt: Array  # the same of the sum of the other bits
    signs: Array  # for each bit, a bit a lane
    word: Array  # the word in each lane, or -1
    age: Array  # its iterations so far


def _space(checks: SparseRows) -> _Space:
    degree = int(np.diff(checks.starts).max(initial=1))
    rows = (*[checks.width] * 3, checks.columns.size, *[degree] * 4)
    arrays = [aligned((count * WIDTH,), np.float32) for count in rows]
    for array in arrays:
        array.fill(1)
    return _Space._make(
        [
            *arrays,
            np.empty(checks.width, np.uint16),
            np.empty(WIDTH, np.int32),
            np.zeros(WIDTH, np.int32),
        ]
    )


def _mother_graph(code: LinearCode) -> TannerGraph:
    """The code's own graph, or else that of its mother code's H."""
    if graph := code.offers(TannerGraph):
        return graph
    mother, matching = code.offers(MotherCode) or (code, RateMatching.whole(code.n))
    checks = mother.sparse_checks or SparseRows.from_dense(mother.H)
    return TannerGraph(checks, matching)


class MessagePassing:
    def __init__(
        self,
        code: LinearCode,
        graph: TannerGraph,
        is_sum_product: bool,
        iterations: int,
        schedule: str,
        osd: int | None,
    ) -> None:
        checks, matching, core = graph
        stop = checks
        decided = 0
        self._later_checks = None
        if core:  # a CRC then ends the decoding, long before the later checks would
            rows = checks.lists()
            crc = SparseRows.from_dense(outer_checks(code, TannerGraph))
            stop = SparseRows.from_lists(rows[:core] + crc.lists(), checks.width)
            decided = int(crc.columns.max()) + 1
            self._later_checks = SparseRows.from_lists(rows[core:], checks.width)
        self.rule = Rule(
            starts=checks.starts,
            columns=checks.columns * WIDTH,
            iterations=iterations,
            is_layered=schedule == "layered",
            is_sum_product=is_sum_product,
            stop_starts=stop.starts,
            stop_columns=stop.columns,
            decided=decided,
        )
        self._source = matching.source
        self._recovery = RateRecovery(code, matching, _has_every_check(code))
        self._work = PerThread(lambda: _space(checks))
        self._finish = None if osd is None else OrderedSearch(code, osd)

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        llr = self._recovery.llrs(bits, reliability)
        _propagate(llr, self.rule, self._work.space, out)
        if out.posterior.size:
            np.take(llr, self._source, 0, out.posterior)
        if self._later_checks:
            _complete(self._later_checks.starts, self._later_checks.columns, out.found, llr)
        self._recovery.words(llr, bits, out)
        if self._finish and (failed := np.flatnonzero(out.found == 0)).size:
            given = (np.take(x, failed, axis=1) for x in (bits, reliability, llr[self._source]))
            out.words[:, failed] = _likelier(self._finish, *given)
            out.found[failed] = 1


def _has_every_check(code: LinearCode) -> bool:
    """A code's own graph leaves out the dense checks of its CRC."""
    return not (code.offers(TannerGraph) and code.concatenation)


def _likelier(search: OrderedSearch, bits: Array, reliability: Array, belief: Array) -> Array:
    """Beliefs that have not settled may mislead, so the search also starts from the channel."""
    best = Likeliest(bits, reliability)
    trial = Decoded.like(bits)
    search(bits, reliability, trial)
    best.offer(trial)
    search((belief < 0).view(np.uint8), np.abs(belief).astype(reliability.dtype), trial)
    best.offer(trial)
    return best.decoded.words


@kernel
def _propagate(llr: Array, rule: Rule, space: _Space, out: Decoded) -> None:
    """The beliefs take the place of the LLRs."""
    size, words = llr.shape
    waiting = 0
    busy = 0
    for lane in range(WIDTH):
        space.word[lane] = -1
    while waiting < words or busy:
        for lane in range(WIDTH):
            if space.word[lane] < 0 and waiting < words:
                _copy_word(llr.reshape(-1)[waiting:], words, space.belief[lane:], WIDTH, size)
                if not rule.is_layered:
                    _copy_word(space.belief[lane:], WIDTH, space.channel[lane:], WIDTH, size)
                space.word[lane] = waiting
                space.age[lane] = 0
                waiting = waiting + 1
                busy = busy + 1
        _iterate(rule, space)
        failing = _failing(rule, space.belief, space.signs)
        for lane in range(WIDTH):
            word = space.word[lane]
            passes = not failing >> lane & 1
            space.age[lane] += word >= 0
            if word >= 0 and ((passes and rule.stops_early) or space.age[lane] == rule.iterations):
                _copy_word(space.belief[lane:], WIDTH, llr.reshape(-1)[word:], words, size)
                out.found[word] = passes
                out.work[word] = space.age[lane]
                space.word[lane] = -1
                space.age[lane] = 0
                busy = busy - 1


@inline
def _copy_word(source: Array, source_step: int, out: Array, out_step: int, size: int) -> None:
    for i in range(size):
        out[np.uint64(i * out_step)] = source[np.uint64(i * source_step)]


@inline
def _iterate(rule: Rule, space: _Space) -> None:
    is_new = load(space.age, 0) == 0  # the messages there are those of the lane's last word
    if not rule.is_layered:
        _copy(space.channel, space.next_belief)
    for check in range(rule.starts.size - 1):
        first = rule.starts[check]
        degree = rule.starts[check + 1] - rule.starts[check]
        bits = rule.columns[first:]
        messages = space.message[first * WIDTH :]
        sign = full_like(space.belief, 1 if rule.is_sum_product else _NORMALISER)
        least = second = full_like(space.belief, CERTAIN)
        for j in range(degree):
            value = load(space.belief, bits[j]) - where(is_new, 0, load(messages, j * WIDTH))
            store(space.incoming, j * WIDTH, value)
            sign = with_sign_of(sign, value)
            second = min(second, max(least, abs(value)))
            least = min(least, abs(value))
        if rule.is_sum_product:
            _sum_product(space, degree)
        for j in range(degree):
            value = load(space.incoming, j * WIDTH)
            size = where(abs(value) == least, second, least)
            if rule.is_sum_product:
                exact = load(space.outgoing, j * WIDTH)
                size = where((size > _FAINTEST) & (exact < _SUREST_ANSWER), exact, size)
            answer = size * with_sign_of(sign, value)
            store(messages, j * WIDTH, answer)
            if rule.is_layered:
                store(space.belief, bits[j], value + answer)
            else:
                store(space.next_belief, bits[j], load(space.next_belief, bits[j]) + answer)
    if not rule.is_layered:
        _copy(space.next_belief, space.belief)


@inline
def _copy(source: Array, out: Array) -> None:
    for at in range(0, out.size, WIDTH):
        store(out, at, load(source, at))


@interleaved
def _sum_product(space: _Space, degree: int) -> None:
    """On chances of a wrong sign, which keep their precision where tanh would round to 1."""
    doubt = space.doubt
    others = space.others_doubt
    one = np.float32(1)
    for i in range(degree * WIDTH):
        odds = exp_minus(min(abs(space.incoming[i]), _SUREST))
        doubt[i] = odds / (one + odds)
    before = after = full_like(doubt, 1e-36)
    for at in range(0, degree * WIDTH, WIDTH):
        store(others, at, before)
        before = before + load(doubt, at) * (1 - 2 * before)
    for at in range((degree - 1) * WIDTH, -1, -WIDTH):
        store(others, at, after + load(others, at) * (1 - 2 * after))
        after = after + load(doubt, at) * (1 - 2 * after)
    for i in range(degree * WIDTH):
        space.outgoing[i] = max(minus_log(others[i] / (one - others[i])), np.float32(0))


@inline
def _failing(rule: Rule, belief: Array, signs: Array) -> int:
    """A bit for each lane in which some check fails."""
    for bit in range(signs.size):
        signs[bit] = mask_bits(load(belief, bit * WIDTH) < 0)
    failing = 0
    for check in range(rule.stop_starts.size - 1):
        odd = 0
        for column in rule.stop_columns[rule.stop_starts[check] : rule.stop_starts[check + 1]]:
            odd ^= signs[np.uint64(column)]
        failing |= odd
    for bit in range(rule.decided):
        failing |= mask_bits(load(belief, bit * WIDTH) == 0)
    return failing


@kernel
def _complete(starts: Array, columns: Array, found: Array, llr: Array) -> None:
    """In the words found, set each check's last bit so that the check holds."""
    for check in range(starts.size - 1):
        own = llr[columns[starts[check + 1] - 1]]
        for lane in range(found.size):
            own[lane] = 1 if found[lane] else own[lane]
        for edge in range(starts[check], starts[check + 1] - 1):
            other = llr[columns[edge]]
            for lane in range(found.size):
                own[lane] = -own[lane] if found[lane] & (other[lane] < 0) else own[lane]


def _dense_graph(checks: SparseRows) -> str | None:
    """Message passing takes its inputs to be independent, which short cycles make false."""
    from scipy.sparse import csr_array, triu

    if not checks.columns.size:
        return None
    matrix = csr_array((np.ones(checks.columns.size), checks.columns, checks.starts))
    shared = triu(matrix @ matrix.T, 1).data
    cycles = int((shared * (shared - 1) / 2).sum())
    if cycles <= _MOST_CYCLES_AN_EDGE * checks.columns.size:
        return None
    return f"passes messages on a dense H, with {cycles} cycles of length 4; osd suits it better"


def _plan(
    is_sum_product: bool, code: LinearCode, iterations: int, schedule: str, osd: int | None
) -> Plan:
    if not (code.sparse_checks or code.offers(TannerGraph)) and (reason := too_long(code)):
        return refused(reason)
    if osd is not None and (reason := too_long(code)):
        return refused(f"osd= cannot finish it: {reason}")
    mother = _mother_graph(code)
    graph = mother.with_parity_checks()
    return Plan(
        "message passing",
        partial(MessagePassing, code, graph, is_sum_product, iterations, schedule, osd),
        Claims(finds_a_codeword=osd is not None, is_scale_free=not is_sum_product),
        caveat=_dense_graph(mother.checks),
        form=(graph.checks, graph.matching[:3], _has_every_check(code)),
        gives_posterior=True,
    )


def _algorithm(name: str, meaning: str, is_sum_product: bool) -> Algorithm:
    return Algorithm(
        name,
        f"{meaning}; keys schedule=layered and osd=ORDER",
        partial(_plan, is_sum_product),
        (
            Argument("ITERATIONS", range(1, 10_001)),
            Argument("schedule", ("flooding", "layered"), "flooding"),
            Argument("osd", range(10**9 + 1)),
        ),
        examples=(":5", ":5,schedule=layered,osd=1"),
    )


BP = _algorithm("bp", "sum-product belief propagation", True)
MINSUM = _algorithm("minsum", "normalised min-sum", False)
