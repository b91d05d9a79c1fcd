"""CRC-aided successive-cancellation list decoding of polar and PAC codes (Tal and Vardy, 2015).

It works on LLRs, as in Algorithm 3 of Balatsoukas-Stimming, Bastani Parizi and Burg (2015). The
adaptive list is that of Li, Shen and Tse (2012).
"""

from functools import partial

import numpy as np

from fadecode.codes.linear.concatenation import outer_checks
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import PolarTree
from fadecode.decoders.algorithm import Algorithm, Argument
from fadecode.decoders.plan import Plan, refused
from fadecode.decoders.polar import schedule
from fadecode.decoders.polar.leaves import (
    decide_leaf,
    fork_paths,
    frozen_node,
    rate_one_node,
    rate_zero_node,
)
from fadecode.decoders.polar.paths import Paths, Tree, empty_paths, integers_like
from fadecode.decoders.polar.updates import update_f, update_g, update_partial_sums
from fadecode.decoders.rate_recovery import RateRecovery
from fadecode.decoders.rounding import FixedPoint, Rounding
from fadecode.decoders.search import Decoded
from fadecode.numerics import gf2
from fadecode.numerics.buffers import PerThread, aligned
from fadecode.numerics.jit import Array, inline, kernel
from fadecode.numerics.vectors import (
    full_like,
    largest,
    load,
    permute,
    store,
    where,
    width,
)

_FEWEST_UNITS_A_NAT = 6  # with fewer, integers blur the metric


class ListDecoder:
    """If `adaptive`, the list starts at one path, and doubles for words that fail the CRC."""

    def __init__(
        self, code: LinearCode, list_size: int, adaptive: int, fixed: FixedPoint | None = None
    ) -> None:
        tree = code.form(PolarTree)
        size = tree.is_data.size
        self._segments = [slice(i, i + size) for i in range(0, tree.matching.size, size)]
        checks = outer_checks(code, PolarTree)
        seen = [_checks_within(checks, rows) for rows in self._segments]
        sees_all = sum(map(len, seen)) == len(checks)
        # Path metrics grow by log 2 at each unsure leaf, and would swallow fainter LLRs.
        self._recovery = RateRecovery(code, tree.matching, sees_all, faintest=-6, fixed=fixed)
        dtype = self._recovery.dtype
        nat = fixed.unit / fixed.rounding.step if fixed else 1.0
        self._checks = [gf2.pack(x.T).view(integers_like(dtype))[:, 0].copy() for x in seen]
        self._tree = schedule.scheduled(tree, has_metric=True)
        self._pruned_tree = schedule.scheduled(tree, has_metric=False)
        shorter = [1 << i for i in range((list_size - 1).bit_length())]
        lengths = [*shorter, list_size] if adaptive else [list_size]
        self._work = PerThread(
            lambda: [empty_paths(size, length, dtype, nat) for length in lengths]
        )

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        llr = self._recovery.llrs(bits, reliability)
        out.work.fill(0)
        out.found.fill(1)
        for rows, checks in zip(self._segments, self._checks, strict=True):
            out.found[:] &= self._decode_segment(llr[rows], checks, out.work)
        self._recovery.words(llr, bits, out)

    def _decode_segment(self, llr: Array, checks: Array, work: Array) -> Array:
        found = np.empty(llr.shape[1], np.uint8)
        shortest = self._work.space[0]
        tree = self._tree if shortest.span > 1 else self._pruned_tree
        _decode_list(llr, tree, checks, shortest, found)
        work += shortest.list_size
        for paths in self._work.space[1:]:
            failed = np.flatnonzero(found == 0)
            again = np.take(llr, failed, 1, aligned((len(llr), failed.size), llr.dtype), "clip")
            theirs = found[failed]
            _decode_list(again, self._tree, checks, paths, theirs)
            llr[:, failed] = again
            found[failed] = theirs
            work[failed] += paths.list_size
        return found


def _checks_within(checks: Array, segment: slice) -> Array:
    """Those that a segment's list can choose by: as many as a lane has bits."""
    is_within = checks[:, segment].sum(axis=1) == checks.sum(axis=1)
    return np.asarray(checks[is_within, segment][:32])


@kernel
def _decode_list(llr: Array, tree: Tree, checks: Array, paths: Paths, found: Array) -> None:
    """Where a path passes the CRC, the best one's signs take the place of the LLRs."""
    batch = paths.metric.size // paths.span
    for first in range(0, llr.shape[1], batch):
        words = min(batch, llr.shape[1] - first)
        _start_paths(llr, first, words, paths)
        for action, size, leaf in tree.steps:
            if action == schedule.F:
                update_f(paths, size)
            elif action == schedule.G:
                update_g(paths, size, leaf)
            elif action == schedule.PARTIAL_SUMS:
                update_partial_sums(paths, size, leaf)
            elif action == schedule.RATE_ZERO:
                rate_zero_node(paths, size, leaf)
            elif action == schedule.RATE_ONE:
                rate_one_node(paths, size, leaf, tree)
            elif action == schedule.FROZEN:
                frozen_node(paths, size, leaf, tree)
            elif paths.span == 1:
                decide_leaf(paths, leaf, tree)
            else:
                fork_paths(paths, leaf, tree)
        _final_metrics(paths, checks)
        for word in range(words):
            best = _best_path(paths, word)
            found[first + word] = best >= 0
            if best >= 0 and paths.span > 1:
                for i in range(len(llr)):
                    llr[i, first + word] = paths.signs[i, best]
        if paths.span == 1:
            _copy_single_paths(paths, first, found[first : first + words], llr)


@inline
def _start_paths(llr: Array, first: int, words: int, paths: Paths) -> None:
    size, lanes = llr.shape
    columns = paths.metric.size
    for column in range(0, columns, width(paths.llr)):
        start = first + min(column // paths.span, words - 1)
        for i in range(size):
            spread = load(llr, i * lanes + start)
            if paths.span > 1:
                spread = permute(spread, load(paths.word_of, 0))
            store(paths.llr, (size + i) * columns + column, spread)
    for column in range(columns):
        paths.metric[column] = largest(paths.llr) if column & paths.span - 1 else 0
        paths.register[column] = 0


@inline
def _best_path(paths: Paths, word: int) -> int:
    """The column of a word's likeliest path that passes the CRC, or -1."""
    best = -1
    least = largest(paths.llr)
    for column in range(word * paths.span, word * paths.span + paths.list_size):
        if paths.sibling_metric[column] < least:
            best = column
            least = paths.sibling_metric[column]
    return best


@inline
def _copy_single_paths(paths: Paths, first: int, found: Array, llr: Array) -> None:
    """With one path a word, the columns are the words, and go out a vector at a time."""
    whole = found.size // width(paths.llr) * width(paths.llr)
    for i in range(len(llr)):
        row = llr[i, first:]
        signs = paths.signs[i]
        for column in range(0, whole, width(paths.llr)):
            failed = load(paths.sibling_metric, column) == largest(paths.llr)
            store(row, column, where(failed, load(row, column), load(signs, column)))
        for word in range(whole, found.size):
            row[word] = signs[word] if found[word] else row[word]


@inline
def _final_metrics(paths: Paths, checks: Array) -> None:
    """Put each path's exact metric in `sibling_metric`: the LLRs that its word goes against.

    `checks` has the CRC's checks on each bit. A path that fails one is never chosen.
    """
    size, columns = paths.signs.shape
    for column in range(0, columns, width(paths.llr)):
        total = where(
            load(paths.metric, column) < largest(paths.llr),
            full_like(paths.metric, 0),
            largest(paths.llr),
        )
        if paths.span > 1:
            for at in range(column, size * columns, columns):
                agreement = load(paths.signs, at) * load(paths.llr, size * columns + at)
                total = total - min(agreement, 0)
        syndrome = full_like(checks, 0)
        for i in range(size):
            is_one = load(paths.signs, i * columns + column) < 0
            syndrome = syndrome ^ where(is_one, full_like(checks, checks[i]), 0)
        store(paths.sibling_metric, column, where(syndrome != 0, largest(paths.llr), total))


def _plan(code: LinearCode, list_size: int = 1, adaptive: int = 0) -> Plan:
    if not code.offers(PolarTree):
        return refused("it needs a polar or PAC code")
    if adaptive and not code.concatenation:
        return refused(f"adaptive=1 needs a CRC, which {code.name} lacks")
    build = partial(ListDecoder, code, list_size, adaptive)
    return Plan(
        "successive cancellation", build, fixed_point=partial(_fixed_point, code, list_size)
    )


def _fixed_point(code: LinearCode, list_size: int, rounding: Rounding) -> FixedPoint | None:
    """A leaf's LLR may be the sum of all of them. The CRC and the register must fit a lane too."""
    tree = code.form(PolarTree)
    fits = len(outer_checks(code, PolarTree)) <= 16 and tree.feedback.max() < 1 << 15
    if not fits or list_size > 8 or tree.matching.zeros.size:
        return None
    fixed = FixedPoint.below(2**15 // tree.is_data.size, tree.matching, rounding)
    return fixed if fixed and fixed.unit / rounding.step >= _FEWEST_UNITS_A_NAT else None


SC = Algorithm("sc", "successive cancellation, for polar and PAC codes", _plan)
SCL = Algorithm(
    "scl",
    "the same with a list of L, aided by any CRC; key adaptive=1",
    _plan,
    (Argument("L", range(1, 257)), Argument("adaptive", range(2), 0)),
    examples=(":4", ":3,adaptive=1"),
)
