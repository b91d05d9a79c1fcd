"""Successive cancellation with a list (Tal and Vardy), for polar and PAC codes.

A row of every working array has a column for each path of several words. When paths fork, no
memory moves: each subtree hands up a permutation, which is applied as its results are read.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fadecode.codes.forms import PolarTree
from fadecode.codes.linear import Code
from fadecode.decoders.algorithm import Argument, Kind
from fadecode.decoders.rate_recovery import RateRecovery
from fadecode.errors import InputError
from fadecode.numerics.buffers import PerThread, aligned
from fadecode.numerics.jit import Array, inline, kernel, lowest_one
from fadecode.numerics.vectors import (
    WIDTH,
    Vector,
    full_like,
    gather,
    load,
    mask_bits,
    permute,
    store,
    where,
)

_LEFT, _RIGHT, _JOIN, _FROZEN, _DATA = range(5)  # steps at a node
_NEVER = np.float32(np.inf)
_LANES = np.arange(WIDTH, dtype=np.int32)


class _Tree(NamedTuple):
    steps: Array  # (steps, 3): what to do, the size that it works on, and its first leaf
    feedback: Array
    checks_after: Array  # for each leaf, -log of the chance that a random rest passes them
    shift: int  # of the register at each leaf: 1 for a convolution, 0 for a CRC


class _Paths(NamedTuple):
    kept: int  # paths a word
    span: int  # columns a word: the next power of two
    word_of: Array  # (WIDTH,): which of a vector's words each column belongs to
    llr: Array  # (2 N, columns): a node of size s has the rows from s
    signs: Array  # (N, columns): +1 or -1, the word of each finished subtree
    origin: Array  # (columns,): where each path stood when the last subtree began
    left_origin: Array  # (levels, columns): the same for each pending left subtree
    cost: Array
    rival: Array  # the cost of each path's other child
    turned: Array  # -1 where a path took that child
    register: Array
    spare: Array
    before: Array  # the cost of each path's better child, before any was ousted
    lost: Array  # -log of the chance of the codewords below the children dropped in each column


def _paths(size: int, kept: int) -> _Paths:
    span = 1 << (kept - 1).bit_length()
    columns = max(span, (4 if span == 1 else 2) * WIDTH)

    def rows(*count: int, dtype: type = np.float32) -> Array:
        return aligned((*count, columns), dtype)

    return _Paths(
        kept=kept,
        span=span,
        word_of=np.arange(WIDTH, dtype=np.int32) // span,
        llr=rows(2 * size),
        signs=rows(size),
        origin=rows(dtype=np.int32),
        left_origin=rows(size.bit_length(), dtype=np.int32),
        cost=rows(),
        rival=rows(),
        turned=rows(),
        register=rows(dtype=np.int32),
        spare=rows(dtype=np.int32),
        before=rows(),
        lost=rows(),
    )


def _steps(tree: PolarTree, first: int, size: int) -> Iterator[tuple[int, int, int]]:
    is_zero = not tree.is_data[0 if tree.is_convolved else first : first + size].any()
    if is_zero or size == 1:
        yield _DATA if tree.is_data[first] else _FROZEN, size, first
        return
    half = size // 2
    yield _LEFT, half, first
    yield from _steps(tree, first, half)
    yield _RIGHT, half, first
    yield from _steps(tree, first + half, half)
    yield _JOIN, half, first


class PolarList:
    """If `adaptive`, the list starts at one path, and doubles for words that fail the CRC."""

    def __init__(self, code: Code, kept: int = 1, adaptive: int = 0) -> None:
        tree = code.offers(PolarTree)
        assert tree is not None
        if adaptive and (tree.is_convolved or not tree.feedback.any()):
            raise InputError(f"adaptive=1 needs a CRC, which {code.name} lacks")
        size = tree.matching.size
        # Path metrics grow by log 2 at each unsure leaf, and would swallow fainter LLRs.
        self._recovery = RateRecovery(tree.matching, faintest=-6)
        frozen_after = np.cumsum(~tree.is_data[::-1])[::-1]
        after = np.log(2) * (frozen_after + tree.is_data.sum() - code.k)
        self._tree = _Tree(
            np.array([*_steps(tree, 0, size)]),
            tree.feedback,
            after.astype(np.float32),
            int(tree.is_convolved),
        )
        shorter = [1 << i for i in range((kept - 1).bit_length())]
        lengths = [*shorter, kept] if adaptive else [kept]
        self._work = PerThread(lambda: [_paths(size, length) for length in lengths])

    def __call__(self, bits: Array, reliability: Array, out: Array) -> None:
        self._run(bits, reliability, out, False)

    def weigh(self, bits: Array, log_odds: Array, out: Array) -> Array:
        """The rest of the list, and at random what was dropped from it (Yuan, Duffy and Medard)."""
        return self._run(bits, log_odds, out, True)

    def _run(self, bits: Array, reliability: Array, out: Array, weighs: bool) -> Array:
        extended = self._recovery.llrs(bits, reliability)
        llr = extended[: self._tree.feedback.size]  # the tree has no leaf for an added parity bit
        rivals = np.empty(bits.shape[1])
        _search(llr, self._tree, self._work.space[0], weighs, rivals)
        for paths in self._work.space[1:]:
            failed = np.flatnonzero(rivals == np.inf)
            again, theirs = aligned((len(llr), failed.size), np.float32), rivals[failed]
            _search(np.take(llr, failed, 1, again, "clip"), self._tree, paths, weighs, theirs)
            llr[:, failed], rivals[failed] = again, theirs
        self._recovery.words(extended, (rivals < np.inf).view(np.uint8), bits, out)
        return rivals


@kernel
def _search(llr: Array, tree: _Tree, paths: _Paths, weighs: bool, rivals: Array) -> None:
    """Where a path passes the CRC, the best one's signs take the place of the LLRs.

    Where none does, `rivals` is infinite. Elsewhere, if it `weighs`, that gets their log-odds.
    """
    batch = paths.cost.size // paths.span
    for first in range(0, llr.shape[1], batch):
        words = min(batch, llr.shape[1] - first)
        _start_paths(llr, first, words, paths)
        for action, size, leaf in tree.steps:
            if action == _LEFT:
                _go_left(paths, size)
            elif action == _RIGHT:
                _go_right(paths, size, leaf)
            elif action == _JOIN:
                _join(paths, size, leaf)
            elif action == _FROZEN:
                _freeze(paths, size, leaf, tree.shift)
            elif paths.span == 1 and not weighs:
                _follow(paths, leaf, tree)
            else:
                _fork(paths, words, leaf, tree)
                if weighs:
                    _count_lost(paths, tree.checks_after[leaf])
        _price(paths)
        for word in range(words):
            best = _best_path(paths, word, tree.shift)
            if best < 0:
                rivals[first + word] = np.inf
                continue
            rivals[first + word] = (
                _rivals(paths, word * paths.span, best, tree.shift) if weighs else 0
            )
            if paths.span > 1:
                for i in range(len(llr)):
                    llr[i, first + word] = paths.signs[i, best]
        if paths.span == 1:
            _copy_single_paths(paths, tree.shift, first, rivals[first : first + words], llr)


@inline
def _start_paths(llr: Array, first: int, words: int, paths: _Paths) -> None:
    size, lanes = llr.shape
    columns = paths.cost.size
    for column in range(0, columns, WIDTH):
        start = first + min(column // paths.span, words - 1)
        for i in range(size):
            spread = permute(load(llr, i * lanes + start), load(paths.word_of, 0))
            store(paths.llr, (size + i) * columns + column, spread)
    for column in range(columns):
        paths.cost[column] = _NEVER if column & paths.span - 1 else 0
        paths.register[column] = 0
        paths.lost[column] = _NEVER


@inline
def _best_path(paths: _Paths, word: int, shift: int) -> int:
    """The column of a word's likeliest path that passes the CRC, or -1."""
    best = -1
    least = _NEVER
    for column in range(word * paths.span, word * paths.span + paths.kept):
        if paths.rival[column] < least and (shift or not paths.register[column]):
            best = column
            least = paths.rival[column]
    return best


@inline
def _copy_single_paths(paths: _Paths, shift: int, first: int, rivals: Array, llr: Array) -> None:
    """With one path a word, the columns are the words, and go out a vector at a time."""
    whole = rivals.size // WIDTH * WIDTH
    for i in range(len(llr)):
        row = llr[i, first:]
        signs = paths.signs[i]
        for column in range(0, whole, WIDTH):
            failed = (load(paths.register, column) & shift - 1) != 0
            store(row, column, where(failed, load(row, column), load(signs, column)))
        for word in range(whole, rivals.size):
            row[word] = signs[word] if rivals[word] < np.inf else row[word]


@inline
def _count_lost(paths: _Paths, checks_after: float) -> None:
    for column in range(0, paths.cost.size, WIDTH):
        ousted = where(load(paths.turned, column) < 0, load(paths.before, column), _NEVER)
        dropped = _either(load(paths.rival, column), ousted) + checks_after
        store(paths.lost, column, _either(load(paths.lost, column), dropped))


@inline
def _either(cost: Vector, other: Vector) -> Vector:
    """The cost of two exclusive events together."""
    return min(cost, other) - _bump(abs(cost - other))


@inline
def _rivals(paths: _Paths, first: int, best: int, shift: int) -> float:
    total = 1e-300
    for column in range(first, first + paths.kept):
        total += math.exp(min(np.float64(paths.cost[best] - paths.lost[column]), 600))
        if column != best and (shift or not paths.register[column]):
            total += math.exp(np.float64(paths.rival[best] - paths.rival[column]))
    return math.log(total)


@inline
def _price(paths: _Paths) -> None:
    """Put each finished path's exact cost in `rival`: the LLRs that its word goes against."""
    size, columns = paths.signs.shape
    for column in range(0, columns, WIDTH):
        price = where(load(paths.cost, column) < _NEVER, full_like(paths.cost, 0), _NEVER)
        if paths.span > 1:
            for at in range(column, size * columns, columns):
                agreement = load(paths.signs, at) * load(paths.llr, size * columns + at)
                price = price - min(agreement, 0)
        store(paths.rival, column, price)


@inline
def _moved(paths: _Paths, rows: Array, row: int, column: int, origin: Vector) -> Vector:
    """A vector of a row that was written before the paths last forked."""
    start = row * paths.cost.size
    if paths.span == 1:
        return load(rows, start + column)
    if paths.span <= WIDTH:
        return permute(load(rows, start + column), origin & (WIDTH - 1))
    return gather(rows, start, origin)


@inline
def _bump(x: Vector) -> Vector:
    """log(1 + exp(-x)) to 0.02, for x from 0. Without it, min-sum would lose up to 0.07 dB."""
    root = max(0.9552 - 0.086 * x, 0)
    square = root * root
    return (square * square) * (square * square)


@inline
def _go_left(paths: _Paths, half: int) -> None:
    """The LLRs of the left child: those of the sum of two bits. Equation (8a)."""
    count = half * paths.cost.size
    for at in range(0, count, WIDTH):
        a, b = load(paths.llr, 2 * count + at), load(paths.llr, 3 * count + at)
        least, most = min(abs(a), abs(b)), max(abs(a), abs(b))
        size = max(least + (_bump(most + least) - _bump(most - least)), least * (1 / 256))
        store(paths.llr, count + at, where((a < 0) ^ (b < 0), -size, size))


@inline
def _go_right(paths: _Paths, half: int, first: int) -> None:
    """The LLRs of the right child, given the left one's partial sums. Equation (8b)."""
    columns, level = paths.cost.size, lowest_one(np.uint64(half))
    for column in range(0, columns, WIDTH):
        origin = load(paths.origin, column)
        store(paths.left_origin, level * columns + column, origin)
        for i in range(half):
            a = _moved(paths, paths.llr, 2 * half + i, column, origin)
            b = _moved(paths, paths.llr, 3 * half + i, column, origin)
            sign = load(paths.signs, (first + i) * columns + column)
            store(paths.llr, (half + i) * columns + column, b + sign * a)


@inline
def _join(paths: _Paths, half: int, first: int) -> None:
    columns, level = paths.cost.size, lowest_one(np.uint64(half))
    is_wide = paths.span > WIDTH  # then a row cannot be overwritten until all of it is read
    for i in range(first, first + half):
        joined = paths.rival if is_wide else paths.signs[i]
        for column in range(0, columns, WIDTH):
            left = _moved(paths, paths.signs, i, column, load(paths.origin, column))
            store(joined, column, left * load(paths.signs, (i + half) * columns + column))
        if is_wide:
            for column in range(0, columns, WIDTH):
                store(paths.signs, i * columns + column, load(joined, column))
    if paths.span > 1:
        for column in range(0, columns, WIDTH):
            origin = _moved(paths, paths.left_origin, level, column, load(paths.origin, column))
            store(paths.origin, column, origin)


@inline
def _stay(paths: _Paths) -> None:
    if paths.span > 1:
        for column in range(0, paths.cost.size, WIDTH):
            store(paths.origin, column, load(_LANES, 0) + column)


@inline
def _freeze(paths: _Paths, size: int, first: int, shift: int) -> None:
    """A node whose leaves are all frozen. Its bits are known, so (11b) applies to it directly."""
    columns = paths.cost.size
    _stay(paths)
    for column in range(0, columns, WIDTH):
        register, cost = load(paths.register, column), load(paths.cost, column)
        sign = where((register & shift) != 0, -1, full_like(paths.cost, 1))
        for i in range(size):
            llr = sign * load(paths.llr, (size + i) * columns + column)
            cost = cost + (_bump(abs(llr)) - min(llr, 0))
            store(paths.signs, (first + i) * columns + column, sign)
        store(paths.cost, column, cost)
        store(paths.register, column, register >> shift)


@inline
def _fork(paths: _Paths, words: int, leaf: int, tree: _Tree) -> None:
    columns = paths.cost.size
    _stay(paths)
    for column in range(0, columns, WIDTH):
        size = abs(load(paths.llr, columns + column))
        cost = load(paths.cost, column) + _bump(size)
        store(paths.cost, column, cost)
        store(paths.before, column, cost)
        store(paths.rival, column, cost + size)
        store(paths.spare, column, load(paths.register, column))
        store(paths.turned, column, 1)
    if paths.span > WIDTH:
        _prune_long(paths)
    elif paths.span > 1:
        for column in range(0, words * paths.span, WIDTH):
            _prune_short(paths, column)
    for column in range(0, columns, WIDTH):
        origin = load(paths.origin, column)
        register = _moved(paths, paths.spare, 0, column, origin)
        says_one = _moved(paths, paths.llr, 1, column, origin) < 0
        _settle(paths, tree, leaf, column, says_one ^ (load(paths.turned, column) < 0), register)


@inline
def _follow(paths: _Paths, leaf: int, tree: _Tree) -> None:
    """A list of one takes the better child."""
    for column in range(0, paths.cost.size, WIDTH):
        is_one = load(paths.llr, paths.cost.size + column) < 0
        _settle(paths, tree, leaf, column, is_one, load(paths.register, column))


@inline
def _settle(
    paths: _Paths, tree: _Tree, leaf: int, column: int, is_one: Vector, register: Vector
) -> None:
    store(paths.signs, leaf * paths.cost.size + column, where(is_one, -1, full_like(paths.cost, 1)))
    fed = where(
        is_one ^ ((register & tree.shift) != 0), full_like(paths.spare, tree.feedback[leaf]), 0
    )
    store(paths.register, column, (register >> tree.shift) ^ fed)


@inline
def _prune_short(paths: _Paths, column: int) -> None:
    """Each path has taken its better child. The best other children now oust the worst of those."""
    cost, rival, lane = load(paths.cost, column), load(paths.rival, column), load(_LANES, 0)
    origin, turned, is_path = lane, full_like(paths.turned, 1), (lane & paths.span - 1) < paths.kept
    while True:
        worst = -_least_of_word(where(is_path, -cost, 0), paths.span)
        best = _least_of_word(rival, paths.span)
        if not mask_bits(best < worst):
            break
        loser = _least_of_word(where(cost == worst, lane, WIDTH), paths.span)
        winner = _least_of_word(where(rival == best, lane, WIDTH), paths.span)
        ousted = (best < worst) & (lane == loser)
        cost, origin = where(ousted, best, cost), where(ousted, winner, origin)
        turned = where(ousted, -1, turned)
        rival = where((best < worst) & (lane == winner), _NEVER, rival)
    store(paths.cost, column, cost)
    store(paths.rival, column, rival)
    store(paths.origin, column, origin + column)
    store(paths.turned, column, turned)


@inline
def _least_of_word(values: Vector, span: int) -> Vector:
    """In each lane, the least among the columns of its word."""
    for level in range(4):
        if 1 << level < span:
            values = min(values, permute(values, load(_LANES, 0) ^ 1 << level))
    return values


@inline
def _prune_long(paths: _Paths) -> None:
    """The same for one word whose paths fill several vectors."""
    while True:
        worst = _place_of_least(paths.cost, paths.kept, np.float32(-1))
        best = _place_of_least(paths.rival, paths.kept, np.float32(1))
        if not paths.rival[best] < paths.cost[worst]:
            return
        paths.cost[worst], paths.origin[worst], paths.turned[worst] = paths.rival[best], best, -1
        paths.rival[best] = _NEVER


@inline
def _place_of_least(values: Array, count: int, sign: np.float32) -> np.uint64:
    place, least, whole = np.uint64(0), sign * values[0], count // WIDTH * WIDTH
    for start in range(0, whole, WIDTH):
        lower = mask_bits(load(values, start) * sign < least)
        while lower:
            place = np.uint64(start + lowest_one(np.uint64(lower)))
            least = sign * values[place]
            lower = mask_bits(load(values, start) * sign < least)
    for i in range(whole, count):
        value = sign * values[np.uint64(i)]
        place = np.uint64(i) if value < least else place
        least = min(least, value)
    return place


def _needs_tree(code: Code) -> str | None:
    return None if code.offers(PolarTree) else "it needs a polar or PAC code"


SC = Kind(
    "sc",
    "successive cancellation, for polar and PAC codes",
    PolarList,
    refusal=_needs_tree,
)
SCL = Kind(
    "scl",
    "the same with a list of L, aided by any CRC; key adaptive=1",
    PolarList,
    (Argument("L", range(1, 257)), Argument("adaptive", range(2), 0)),
    examples=(":4", ":3,adaptive=1"),
    refusal=_needs_tree,
)
