"""Serial list Viterbi decoding (Seshadri and Sundberg, 1994): paths in turn, until the CRC holds.

Each path is an earlier one with one more detour, nearer the start: there it takes the worse branch
into its state, and survivors from then on back. A heap holds only each listed path's next detour.
A tail-biting path may start anywhere, and must also end where it starts (Yang, Liang, Pan and
Wesel, 2022).

Most paths of a long list do not bite their tails. A potential on each state, added at the start and
taken off at the end, sends those further back and leaves the metric of every codeword as it is.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from fadecode.arrays import Array
from fadecode.codes.linear.concatenation import outer_checks
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import Trellis
from fadecode.decoders.algorithm import Algorithm, Argument
from fadecode.decoders.plan import Claims, Plan, refused
from fadecode.decoders.rate_recovery import CERTAIN, RateRecovery
from fadecode.decoders.rounding import FixedPoint
from fadecode.decoders.search import Decoded
from fadecode.decoders.trellis.sections import Sections, sections_of
from fadecode.decoders.trellis.viterbi import (
    UNREACHED_INTEGER,
    Space,
    end_metric,
    forward_pass,
    open_states,
    whole_levels,
)
from fadecode.numerics import gf2, heap
from fadecode.numerics.buffers import PerThread, aligned
from fadecode.numerics.jit import inline, kernel, subroutine
from fadecode.numerics.vectors import WIDTH, has_integers, width, width_of

_NO_PARENT = -1
_SHORT_LIST = 256  # paths that are tried before potentials are worth their two passes
_NO_POTENTIALS = np.empty((0, 0), np.float32)


class _Rule(NamedTuple):
    sections: Sections
    checks: Array  # (steps, 2^outputs): the CRC's checks that each step's outputs fail
    list_size: int
    is_tail_biting: bool


class _Paths(NamedTuple):
    """Those listed, and those in the heap."""

    metric: Array
    gap: Array  # what its own detour added; with no parent, its metric
    parent: Array
    place: Array  # the step of its detour; with no parent, its last state
    heap: Array
    is_detour: Array  # (steps,), of the path in hand
    outputs: Array  # (steps,), of the same


def _paths(list_size: int, steps: int) -> _Paths:
    metric, gap = np.empty((2, 2 * list_size + 2), np.float32)
    parent, place, queue = np.empty((3, 2 * list_size + 2), np.int32)
    return _Paths(metric, gap, parent, place, queue, *np.zeros((2, steps), np.uint8))


class ListViterbi:
    def __init__(self, code: LinearCode, list_size: int, fixed: FixedPoint | None = None) -> None:
        self._code = code
        trellis = code.form(Trellis)
        checks = outer_checks(code, Trellis)
        self._recovery = RateRecovery(
            code, trellis.matching, len(checks) <= 64, keeps_zeros=True, fixed=fixed
        )
        dtype = self._recovery.dtype
        columns = gf2.pack(checks[:64].T).reshape(trellis.steps, 1, -1)
        outputs = np.arange(2 ** columns.shape[2])[:, None] >> np.arange(columns.shape[2]) & 1
        failed = np.bitwise_xor.reduce(columns * outputs.astype(np.uint64), axis=2)
        self._trellis = trellis
        self._is_staged = (
            trellis.is_tail_biting and trellis.matching.only_punctures and list_size > _SHORT_LIST
        )
        first_size = _SHORT_LIST if self._is_staged else list_size
        self._first = _Rule(
            sections_of(trellis, width_of(dtype)), failed, first_size, trellis.is_tail_biting
        )
        self._work = PerThread(lambda: _memory(self._first, dtype))
        if self._is_staged:
            self._second = self._first._replace(
                sections=sections_of(trellis, WIDTH), list_size=list_size
            )
            self._second_work = PerThread(lambda: _memory(self._second, np.float32))

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        llr = self._recovery.llrs(bits, reliability)
        _decode_lists(llr, _NO_POTENTIALS, self._first, *self._work.space, out.found, out.work)
        if self._is_staged and not out.found.all():
            self._go_on(llr, np.flatnonzero(out.found == 0), out)
        self._recovery.words(llr, bits, out)
        if not reliability.all() or llr.dtype != np.float32:  # changes may be free
            np.copyto(out.words, bits, where=self._code.passes(bits))

    def _go_on(self, llr: Array, lanes: Array, out: Decoded) -> None:
        again = aligned((len(llr), lanes.size), np.float32)
        again[:] = llr[:, lanes]
        found = np.empty(lanes.size, np.uint8)
        work = np.empty(lanes.size, np.float32)
        potentials = _potentials(self._trellis, again)
        _decode_lists(again, potentials, self._second, *self._second_work.space, found, work)
        llr[:, lanes] = again
        out.found[lanes] = found
        out.work[lanes] += work


def _memory(rule: _Rule, dtype: DTypeLike) -> tuple[Space, _Paths]:
    space = Space.empty(rule.sections, dtype, keeps_gaps=True)
    return space, _paths(rule.list_size, len(space.gaps))


def _potentials(trellis: Trellis, llr: Array) -> Array:
    """(states, lanes): half of the best metric into a state, less that out of it.

    A path then gains nothing by a start that suits only the first bits, or such an end.
    """
    states = 2**trellis.memory
    count = len(trellis.generators)
    ones = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(np.float32)
    metrics = ones @ llr.reshape(trellis.steps, count, -1)
    into = out_of = np.zeros((states, llr.shape[1]), np.float32)
    for early, late in zip(metrics, metrics[::-1], strict=True):
        into = (np.tile(into, (2, 1)) + early[trellis.outputs]).reshape(states, 2, -1).min(axis=1)
        leaving = np.repeat(out_of, 2, axis=0) + late[trellis.outputs]
        out_of = leaving.reshape(2, states, -1).min(axis=0)
    difference = (into - out_of) / 2
    return np.asarray(difference - difference.min(axis=0))


@kernel
def _decode_lists(
    llr: Array,
    potentials: Array,
    rule: _Rule,
    space: Space,
    paths: _Paths,
    found: Array,
    work: Array,
) -> None:
    """The path found takes the place of the LLRs, as signs."""
    sections = rule.sections
    for first in range(0, found.size, width(llr)):
        open_states(sections.register_states if rule.is_tail_biting else 1, space)
        words = min(width(llr), found.size - first)
        for state, lane in np.ndindex(len(potentials), words):
            space.path_metrics[0, state, lane] = potentials[state, first + lane]
        forward_pass(llr, first, sections, space)
        for state, lane in np.ndindex(len(potentials), words):
            potential = potentials[state, first + lane]
            space.path_metrics[len(space.gaps) & 1, state, lane] -= potential
            space.taken[lane] = max(space.taken[lane], potential)  # so that no metric is negative
        for word in range(first, first + words):
            found[word], work[word] = _list_paths(llr, word, rule, space, paths)
            if not found[word]:
                continue
            for step in range(paths.outputs.size):
                for j in range(sections.output_count):
                    llr[step * sections.output_count + j, word] = -(paths.outputs[step] >> j & 1)


@subroutine
def _list_paths(
    llr: Array, word: int, rule: _Rule, space: Space, paths: _Paths
) -> tuple[bool, int]:
    """Gives whether a path passed, and how many it tried."""
    none = int(np.int64(_NO_PARENT))
    gap, place = _next_end(llr, word, np.float32(-1), none, rule, space)
    made = waiting = _push(paths, none + 1, none + 1, none, gap, place)
    tried = 0
    while waiting and tried < rule.list_size:
        path = int(np.int64(heap.pop(paths.heap, waiting, paths.metric)))
        waiting -= 1
        tried += 1
        passes, gap, place = _follow(
            path, np.float32(-1), none, word % width(llr), rule, space, paths
        )
        if passes:
            return True, tried
        added = _push(paths, made, waiting, path, gap, place)
        parent = int(np.int64(paths.parent[path]))
        own = int(np.int64(paths.place[path]))
        if parent == _NO_PARENT:
            gap, place = _next_end(llr, word, paths.gap[path], own, rule, space)
        else:
            _, gap, place = _follow(
                parent, paths.gap[path], own, word % width(llr), rule, space, paths
            )
        added += _push(paths, made + added, waiting + added, parent, gap, place)
        made += added
        waiting += added
    return False, tried


@inline
def _push(paths: _Paths, path: int, waiting: int, parent: int, gap: np.float32, place: int) -> int:
    """Gives 0 if there is no such path, or if it would change a shortened bit."""
    if not gap < CERTAIN / 2:
        return 0
    paths.metric[path] = gap if parent == _NO_PARENT else paths.metric[parent] + gap
    paths.gap[path] = gap
    paths.parent[path] = parent
    paths.place[path] = place
    heap.push(paths.heap, waiting, paths.metric, path)
    return 1


@inline
def _is_next(
    gap: np.float32, place: int, last: np.float32, last_place: int, best: np.float32
) -> bool:
    """Of equal gaps the highest place comes first, and places are met from the highest down."""
    return bool(gap < best and (gap > last or (gap == last and place < last_place)))


@inline
def _next_end(
    llr: Array, word: int, last: np.float32, last_state: int, rule: _Rule, space: Space
) -> tuple[np.float32, int]:
    sections = rule.sections
    stride = 1 if sections.is_truncated or rule.is_tail_biting else sections.register_states
    best = np.float32(np.inf)
    end = 0
    for state in range(space.gaps.shape[1] - stride, -1, -stride):
        metric = end_metric(llr, word, state, sections, space)
        if _is_next(metric, state, last, last_state, best):
            best = metric
            end = state
    return best, end


@subroutine
def _follow(
    path: int, last: np.float32, last_step: int, lane: int, rule: _Rule, space: Space, paths: _Paths
) -> tuple[bool, np.float32, int]:
    """Trace a path back. Gives whether it passes, and the gap and step of its next detour."""
    sections = rule.sections
    steps = len(space.gaps)
    earliest = steps if paths.parent[path] == _NO_PARENT else paths.place[path]
    root = path
    while paths.parent[root] != _NO_PARENT:
        paths.is_detour[paths.place[root]] = 1
        root = paths.parent[root]
    state = np.uint64(paths.place[root])
    failed = np.uint64(0)
    best = np.float32(np.inf)
    detour = 0
    unreached = np.float32(UNREACHED_INTEGER if has_integers(space.gaps) else np.inf)
    for step in range(steps - 1, -1, -1):
        gap = np.float32(space.gaps[step, state, lane])
        if (
            step < earliest
            and abs(gap) < unreached
            and _is_next(abs(gap), step, last, last_step, best)
        ):
            best = abs(gap)
            detour = step
        branch = np.uint64(2) * state + np.uint64((gap < 0) != (paths.is_detour[step] == 1))
        paths.is_detour[step] = 0
        outputs = paths.outputs[step] = sections.outputs[branch]
        failed ^= rule.checks[step, outputs]
        state = np.uint64(sections.before[sections.kind[step], branch])
    bites = (
        not rule.is_tail_biting or np.int64(state) == paths.place[root] % sections.register_states
    )
    return bool(bites and not failed), best, detour


def _plan(code: LinearCode, list_size: int) -> Plan:
    if not code.offers(Trellis):
        return refused("it needs a convolutional code")
    build = partial(ListViterbi, code, list_size)
    is_whole = not code.form(Trellis).is_tail_biting and (code.inner or not code.concatenation)
    claims = Claims(fills_fades=bool(is_whole), is_scale_free=True)
    integers = partial(whole_levels, code.form(Trellis))
    return Plan("list Viterbi", build, claims, on_inner=bool(code.inner), fixed_point=integers)


LVA = Algorithm(
    "lva",
    "list Viterbi: up to L paths in turn, until any CRC holds",
    _plan,
    (Argument("L", range(1, 65_537)),),
    examples=(":8",),
    accepts_in_c=True,
)
