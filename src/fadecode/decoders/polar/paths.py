"""The working memory of a list decoder.

A row of every array has a column for each path of several words. When paths fork, no memory moves:
each subtree hands up a permutation, which is applied as its results are read.
"""

from typing import NamedTuple

import numpy as np

from fadecode.numerics.buffers import aligned
from fadecode.numerics.jit import Array, inline
from fadecode.numerics.vectors import (
    WIDTH,
    Vector,
    gather,
    load,
    permute,
    permute_halves,
    store,
)

NEVER = np.float32(np.inf)
LANES = np.arange(WIDTH, dtype=np.int32)


class Tree(NamedTuple):
    steps: Array  # (steps, 3): what to do, the size that it works on, and its first leaf
    feedback: Array
    node_feedback: Array  # the same for each bit of a rate-1 node's word
    parity_checks: Array
    shift: int  # of the register at each leaf: 1 for a convolution, else 0


class Paths(NamedTuple):
    list_size: int  # paths a word
    span: int  # columns a word: the next power of two
    word_of: Array  # (WIDTH,): which of a vector's words each column belongs to
    llr: Array  # (2 N, columns): a node of size s has the rows from s
    signs: Array  # (N, columns): +1 or -1, the word of each finished subtree
    origin: Array  # (columns,): where each path stood when the last subtree began
    left_origin: Array  # (levels, columns): the same for each pending left subtree
    metric: Array  # the path metric: -log of the path's chance
    sibling_metric: Array  # the metric of each path's other child
    took_sibling: Array  # -1 where a path took that child
    register: Array
    old_register: Array


def empty_paths(size: int, list_size: int) -> Paths:
    span = 1 << (list_size - 1).bit_length()
    columns = span if span > WIDTH else 4 * WIDTH

    def rows(*count: int, dtype: type = np.float32) -> Array:
        return aligned((*count, columns), dtype)

    return Paths(
        list_size=list_size,
        span=span,
        word_of=np.arange(WIDTH, dtype=np.int32) // span,
        llr=rows(2 * size),
        signs=rows(size),
        origin=rows(dtype=np.int32),
        left_origin=rows(size.bit_length(), dtype=np.int32),
        metric=rows(),
        sibling_metric=rows(),
        took_sibling=rows(),
        register=rows(dtype=np.int32),
        old_register=rows(dtype=np.int32),
    )


@inline
def permuted(paths: Paths, rows: Array, row: int, column: int, origin: Vector) -> Vector:
    """A vector of a row that was written before the paths last forked."""
    start = row * paths.metric.size
    if paths.span == 1:
        return load(rows, start + column)
    if paths.span < WIDTH:
        return permute_halves(load(rows, start + column), origin & (WIDTH - 1))
    if paths.span == WIDTH:
        return permute(load(rows, start + column), origin & (WIDTH - 1))
    return gather(rows, start, origin)


@inline
def keep_order(paths: Paths) -> None:
    if paths.span > 1:
        for column in range(0, paths.metric.size, WIDTH):
            store(paths.origin, column, load(LANES, 0) + column)
