"""The working memory of a list decoder.

A row of every array has a column for each path of several words. When paths fork, no memory moves:
each subtree hands up a permutation, which is applied as its results are read.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from fadecode.numerics.buffers import aligned
from fadecode.numerics.jit import Array, inline
from fadecode.numerics.vectors import (
    Vector,
    gather,
    load,
    permute,
    permute_eights,
    store,
    width,
    width_of,
)


class Tree(NamedTuple):
    steps: Array  # (steps, 3): what to do, the size that it works on, and its first leaf
    feedback: Array
    node_feedback: Array  # the same for each bit of a rate-1 node's word
    parity_checks: Array
    shift: int  # of the register at each leaf: 1 for a convolution, else 0


class Paths(NamedTuple):
    list_size: int  # paths a word
    span: int  # columns a word: the next power of two
    lanes: Array  # 0, 1, 2 and so on through a vector
    word_of: Array  # which of a vector's words each column belongs to
    llr: Array  # (2 N, columns): a node of size s has the rows from s
    signs: Array  # (N, columns): +1 or -1, the word of each finished subtree
    origin: Array  # (columns,): where each path stood when the last subtree began
    left_origin: Array  # (levels, columns): the same for each pending left subtree
    nat: float  # an LLR of 1, in integers
    metric: Array  # the path metric: -log of the path's chance
    sibling_metric: Array  # the metric of each path's other child
    took_sibling: Array  # -1 where a path took that child
    register: Array
    old_register: Array


def integers_like(dtype: DTypeLike) -> str:
    """Columns and registers must have as many lanes as the LLRs."""
    return f"i{np.dtype(dtype).itemsize}"


def empty_paths(size: int, list_size: int, dtype: DTypeLike, nat: float) -> Paths:
    span = 1 << (list_size - 1).bit_length()
    whole = integers_like(dtype)
    lanes = np.arange(width_of(dtype), dtype=whole)
    columns = span if span > lanes.size else 4 * lanes.size

    def rows(*count: int, dtype: DTypeLike = dtype) -> Array:
        return aligned((*count, columns), dtype)

    return Paths(
        list_size=list_size,
        span=span,
        lanes=lanes,
        word_of=lanes // span,
        llr=rows(2 * size),
        signs=rows(size),
        origin=rows(dtype=whole),
        left_origin=rows(size.bit_length(), dtype=whole),
        nat=nat,
        metric=rows(),
        sibling_metric=rows(),
        took_sibling=rows(),
        register=rows(dtype=whole),
        old_register=rows(dtype=whole),
    )


@inline
def permuted(paths: Paths, rows: Array, row: int, column: int, origin: Vector) -> Vector:
    """A vector of a row that was written before the paths last forked."""
    start = row * paths.metric.size
    if paths.span == 1:
        return load(rows, start + column)
    if paths.span <= 8:
        return permute_eights(load(rows, start + column), origin & (width(paths.llr) - 1))
    if paths.span == width(paths.llr):
        return permute(load(rows, start + column), origin & (width(paths.llr) - 1))
    return gather(rows, start, origin)


@inline
def keep_order(paths: Paths) -> None:
    if paths.span > 1:
        for column in range(0, paths.metric.size, width(paths.llr)):
            store(paths.origin, column, load(paths.lanes, 0) + column)
