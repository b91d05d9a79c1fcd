"""What paths do at frozen and at information leaves, and how their metrics grow.

Equation numbers are those of Balatsoukas-Stimming, Bastani Parizi and Burg (2015).
"""

from fadecode.decoders.polar.paths import Paths, Tree, keep_order, permuted
from fadecode.decoders.polar.pruning import prune_long, prune_short
from fadecode.decoders.polar.updates import jacobian_correction
from fadecode.numerics.jit import inline
from fadecode.numerics.vectors import (
    Vector,
    full_like,
    load,
    store,
    where,
    width,
)


@inline
def frozen_node(paths: Paths, size: int, first: int, tree: Tree) -> None:
    """A node whose leaves are all frozen. Its bits are known, so (11b) applies to it directly."""
    check = tree.parity_checks[first]
    columns = paths.metric.size
    keep_order(paths)
    for column in range(0, columns, width(paths.llr)):
        register = load(paths.register, column)
        metric = load(paths.metric, column)
        sign = where((register & (tree.shift | check)) != 0, -1, full_like(paths.metric, 1))
        for i in range(size):
            llr = sign * load(paths.llr, (size + i) * columns + column)
            metric = metric + (jacobian_correction(paths, abs(llr)) - min(llr, 0))
            store(paths.signs, (first + i) * columns + column, sign)
        store(paths.metric, column, metric)
        store(paths.register, column, register >> tree.shift & ~check)


@inline
def fork_paths(paths: Paths, leaf: int, tree: Tree) -> None:
    columns = paths.metric.size
    keep_order(paths)
    for column in range(0, columns, width(paths.llr)):
        size = abs(load(paths.llr, columns + column))
        metric = load(paths.metric, column) + jacobian_correction(paths, size)
        store(paths.metric, column, metric)
        store(paths.sibling_metric, column, metric + size)
        store(paths.old_register, column, load(paths.register, column))
        store(paths.took_sibling, column, 1)
    if paths.span > width(paths.llr):
        prune_long(paths)
    elif paths.span > 1:
        prune_short(paths)
    for column in range(0, columns, width(paths.llr)):
        origin = load(paths.origin, column)
        register = permuted(paths, paths.old_register, 0, column, origin)
        says_one = permuted(paths, paths.llr, 1, column, origin) < 0
        _set_leaf(
            paths, tree, leaf, column, says_one ^ (load(paths.took_sibling, column) < 0), register
        )


@inline
def decide_leaf(paths: Paths, leaf: int, tree: Tree) -> None:
    """A list of one takes the better child."""
    for column in range(0, paths.metric.size, width(paths.llr)):
        is_one = load(paths.llr, paths.metric.size + column) < 0
        _set_leaf(paths, tree, leaf, column, is_one, load(paths.register, column))


@inline
def rate_zero_node(paths: Paths, size: int, first: int) -> None:
    """One path needs no metric, and so no LLRs here (Alamdar-Yazdi and Kschischang, 2011)."""
    columns = paths.metric.size
    for at in range(first * columns, (first + size) * columns, width(paths.llr)):
        store(paths.signs, at, 1)


@inline
def rate_one_node(paths: Paths, size: int, first: int, tree: Tree) -> None:
    """Where no leaf is frozen, one path comes to the hard decisions."""
    columns = paths.metric.size
    for column in range(0, columns, width(paths.llr)):
        register = load(paths.register, column)
        for i in range(size):
            is_one = load(paths.llr, (size + i) * columns + column) < 0
            signs = where(is_one, -1, full_like(paths.metric, 1))
            store(paths.signs, (first + i) * columns + column, signs)
            fed = full_like(paths.register, tree.node_feedback[first + i])
            register = register ^ where(is_one, fed, 0)
        store(paths.register, column, register)


@inline
def _set_leaf(
    paths: Paths, tree: Tree, leaf: int, column: int, is_one: Vector, register: Vector
) -> None:
    store(
        paths.signs,
        leaf * paths.metric.size + column,
        where(is_one, -1, full_like(paths.metric, 1)),
    )
    fed = where(
        is_one ^ ((register & tree.shift) != 0),
        full_like(paths.old_register, tree.feedback[leaf]),
        0,
    )
    store(paths.register, column, (register >> tree.shift) ^ fed)
