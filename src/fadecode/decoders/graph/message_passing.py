"""Message passing: sum-product (Gallager, 1962), and normalised min-sum (Chen et al., 2005).

The schedule is flooding, or layered (Hocevar, 2004). Each lane of a vector holds one word, and
takes the next word as soon as its own is done.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from fadecode.codes.linear.changes import MotherCode
from fadecode.codes.linear.concatenation import outer_checks
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import TannerGraph
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.decoders.algorithm import Algorithm, Argument
from fadecode.decoders.likeliest import Likeliest
from fadecode.decoders.ordered.osd import OrderedSearch
from fadecode.decoders.plan import Claims, Plan, refused, too_long
from fadecode.decoders.rate_recovery import CERTAIN, CERTAIN_INTEGER, RateRecovery
from fadecode.decoders.rounding import FixedPoint
from fadecode.decoders.search import Decoded
from fadecode.numerics.buffers import PerThread, aligned
from fadecode.numerics.fastmath import exp_minus, minus_log
from fadecode.numerics.jit import Array, inline, interleaved, kernel
from fadecode.numerics.sparse import SparseRows
from fadecode.numerics.vectors import (
    full_like,
    has_integers,
    load,
    mask_bits,
    scaled,
    store,
    where,
    width,
    width_of,
    with_sign_of,
)

_NORMALISER = 0.8
_SUREST = np.float32(80)  # of an LLR that enters a sum-product check; float32 ends near exp(-87)


# Outside this range float32 cannot hold the chances, and the min-sum rule keeps the bits' order.
_FAINTEST = np.float32(1e-5)
_SUREST_ANSWER = np.float32(70)
_MOST_CYCLES_AN_EDGE = 2
_INTEGER_LLRS = 512


class Rule(NamedTuple):
    starts: Array
    columns: Array  # where each edge's bit lies in the beliefs
    iterations: int
    is_layered: bool
    is_sum_product: bool
    stop_starts: Array  # of the checks that end the decoding once they hold
    stop_columns: Array
    decided: int  # so many leading bits must also have a belief that is not zero
    largest_message: float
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


def _space(checks: SparseRows, dtype: DTypeLike) -> _Space:
    degree = int(np.diff(checks.starts).max(initial=1))
    rows = (*[checks.width] * 3, checks.columns.size, *[degree] * 4)
    lanes = width_of(dtype)
    arrays = [aligned((count * lanes,), dtype) for count in rows]
    for array in arrays:
        array.fill(1)
    return _Space._make(
        [
            *arrays,
            np.empty(checks.width, np.uint32),
            np.empty(lanes, np.int32),
            np.zeros(lanes, np.int16 if lanes > 16 else np.int32),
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
        fixed: FixedPoint | None = None,
    ) -> None:
        checks, matching, core = graph
        self._recovery = RateRecovery(code, matching, _has_every_check(code), fixed=fixed)
        dtype = self._recovery.dtype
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
            columns=checks.columns * width_of(dtype),
            iterations=iterations,
            is_layered=schedule == "layered",
            is_sum_product=is_sum_product,
            stop_starts=stop.starts,
            stop_columns=stop.columns,
            decided=decided,
            largest_message=float(_largest_integer_message(checks) if fixed else CERTAIN),
        )
        self._source = matching.source
        self._work = PerThread(lambda: _space(checks, dtype))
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


def _largest_integer_message(checks: SparseRows) -> int:
    """Then no belief overflows, and a shortened bit's stays above every message."""
    return (CERTAIN_INTEGER - 1) // (int(np.bincount(checks.columns).max(initial=0)) + 1)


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
    lanes = width(llr)
    size, words = llr.shape
    waiting = 0
    busy = 0
    for lane in range(lanes):
        space.word[lane] = -1
    while waiting < words or busy:
        for lane in range(lanes):
            if space.word[lane] < 0 and waiting < words:
                _copy_word(llr.reshape(-1)[waiting:], words, space.belief[lane:], lanes, size)
                if not rule.is_layered:
                    _copy_word(space.belief[lane:], lanes, space.channel[lane:], lanes, size)
                space.word[lane] = waiting
                space.age[lane] = 0
                waiting = waiting + 1
                busy = busy + 1
        _iterate(rule, space)
        failing = _failing(rule, space.belief, space.signs)
        for lane in range(lanes):
            word = space.word[lane]
            passes = not failing >> lane & 1
            space.age[lane] += word >= 0
            if word >= 0 and ((passes and rule.stops_early) or space.age[lane] == rule.iterations):
                _copy_word(space.belief[lane:], lanes, llr.reshape(-1)[word:], words, size)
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
    lanes = width(space.belief)
    is_sum_product = rule.is_sum_product and not has_integers(space.belief)
    is_new = load(space.age, 0) == 0  # the messages there are those of the lane's last word
    if not rule.is_layered:
        _copy(space.channel, space.next_belief)
    for check in range(rule.starts.size - 1):
        first = rule.starts[check]
        degree = rule.starts[check + 1] - rule.starts[check]
        bits = rule.columns[first:]
        messages = space.message[first * lanes :]
        sign = full_like(space.belief, 1)
        least = second = full_like(space.belief, rule.largest_message)
        for j in range(degree):
            value = load(space.belief, bits[j]) - where(is_new, 0, load(messages, j * lanes))
            store(space.incoming, j * lanes, value)
            sign = with_sign_of(sign, value)
            second = min(second, max(least, abs(value)))
            least = min(least, abs(value))
        if is_sum_product:
            _sum_product(space, degree)
        factor = 1 if is_sum_product else _NORMALISER
        to_weakest = scaled(second, factor)
        to_others = scaled(least, factor)
        for j in range(degree):
            value = load(space.incoming, j * lanes)
            size = where(abs(value) == least, to_weakest, to_others)
            if is_sum_product:
                exact = load(space.outgoing, j * lanes)
                size = where((size > _FAINTEST) & (exact < _SUREST_ANSWER), exact, size)
            answer = with_sign_of(with_sign_of(size, sign), value)
            store(messages, j * lanes, answer)
            if rule.is_layered:
                store(space.belief, bits[j], value + answer)
            else:
                store(space.next_belief, bits[j], load(space.next_belief, bits[j]) + answer)
    if not rule.is_layered:
        _copy(space.next_belief, space.belief)


@inline
def _copy(source: Array, out: Array) -> None:
    lanes = width(out)
    for at in range(0, out.size, lanes):
        store(out, at, load(source, at))


@interleaved
def _sum_product(space: _Space, degree: int) -> None:
    """On chances of a wrong sign, which keep their precision where tanh would round to 1."""
    lanes = width(space.doubt)
    doubt = space.doubt
    others = space.others_doubt
    one = np.float32(1)
    for i in range(degree * lanes):
        odds = exp_minus(min(abs(space.incoming[i]), _SUREST))
        doubt[i] = odds / (one + odds)
    before = after = full_like(doubt, 1e-36)
    for at in range(0, degree * lanes, lanes):
        store(others, at, before)
        before = before + load(doubt, at) * (1 - 2 * before)
    for at in range((degree - 1) * lanes, -1, -lanes):
        store(others, at, after + load(others, at) * (1 - 2 * after))
        after = after + load(doubt, at) * (1 - 2 * after)
    for i in range(degree * lanes):
        space.outgoing[i] = max(minus_log(others[i] / (one - others[i])), np.float32(0))


@inline
def _failing(rule: Rule, belief: Array, signs: Array) -> int:
    """A bit for each lane in which some check fails."""
    lanes = width(belief)
    for bit in range(signs.size):
        signs[bit] = mask_bits(load(belief, bit * lanes) < 0)
    failing = 0
    for check in range(rule.stop_starts.size - 1):
        odd = 0
        for column in rule.stop_columns[rule.stop_starts[check] : rule.stop_starts[check + 1]]:
            odd ^= signs[np.uint64(column)]
        failing |= odd
    for bit in range(rule.decided):
        failing |= mask_bits(load(belief, bit * lanes) == 0)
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
    plan = Plan(
        "message passing",
        partial(MessagePassing, code, graph, is_sum_product, iterations, schedule, osd),
        Claims(finds_a_codeword=osd is not None, is_scale_free=not is_sum_product),
        caveat=_dense_graph(mother.checks),
        form=(graph.checks, graph.matching[:3], _has_every_check(code)),
        gives_posterior=True,
    )
    if is_sum_product or _largest_integer_message(graph.checks) < _INTEGER_LLRS:
        return plan
    return replace(plan, fixed_point=partial(FixedPoint.below, _INTEGER_LLRS, graph.matching))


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
