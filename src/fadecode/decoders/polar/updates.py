"""The f and g functions and the partial sums of successive cancellation (Arikan, 2009).

Equation numbers are those of Balatsoukas-Stimming, Bastani Parizi and Burg (2015).
"""

import numpy as np

from fadecode.decoders.polar.paths import Paths, permuted
from fadecode.numerics.jit import inline, lowest_one
from fadecode.numerics.vectors import (
    Vector,
    has_integers,
    load,
    store,
    width,
    with_sign_of,
)


@inline
def jacobian_correction(paths: Paths, x: Vector) -> Vector:
    """log(1 + exp(-x)) to 0.02, for x from 0. Without it, min-sum would lose up to 0.07 dB."""
    if has_integers(paths.llr):  # a line, good to 0.07
        return max(0.625 * paths.nat + 0.5 - x / 4, 0)
    root = max(0.9552 - 0.086 * x, 0)
    square = root * root
    return (square * square) * (square * square)


@inline
def update_f(paths: Paths, half: int) -> None:
    """The LLRs of the left child: those of the sum of two bits. Equation (8a)."""
    count = half * paths.metric.size
    for at in range(0, count, width(paths.llr)):
        a = load(paths.llr, 2 * count + at)
        b = load(paths.llr, 3 * count + at)
        least = min(abs(a), abs(b))
        most = max(abs(a), abs(b))
        size = max(
            least
            + (jacobian_correction(paths, most + least) - jacobian_correction(paths, most - least)),
            min(least, 1) if has_integers(paths.llr) else least * (1 / 256),
        )
        store(paths.llr, count + at, with_sign_of(with_sign_of(size, a), b))


@inline
def update_g(paths: Paths, half: int, first: int) -> None:
    """The LLRs of the right child, given the left one's partial sums. Equation (8b)."""
    columns = paths.metric.size
    level = lowest_one(np.uint64(half))
    for column in range(0, columns, width(paths.llr)):
        origin = load(paths.origin, column)
        store(paths.left_origin, level * columns + column, origin)
        for i in range(half):
            a = permuted(paths, paths.llr, 2 * half + i, column, origin)
            b = permuted(paths, paths.llr, 3 * half + i, column, origin)
            sign = load(paths.signs, (first + i) * columns + column)
            store(paths.llr, (half + i) * columns + column, b + sign * a)


@inline
def update_partial_sums(paths: Paths, half: int, first: int) -> None:
    columns = paths.metric.size
    level = lowest_one(np.uint64(half))
    is_wide = paths.span > width(
        paths.llr
    )  # then a row cannot be overwritten until all of it is read
    for i in range(first, first + half):
        joined = paths.sibling_metric if is_wide else paths.signs[i]
        for column in range(0, columns, width(paths.llr)):
            left = permuted(paths, paths.signs, i, column, load(paths.origin, column))
            store(joined, column, left * load(paths.signs, (i + half) * columns + column))
        if is_wide:
            for column in range(0, columns, width(paths.llr)):
                store(paths.signs, i * columns + column, load(joined, column))
    if paths.span > 1:
        for column in range(0, columns, width(paths.llr)):
            origin = permuted(paths, paths.left_origin, level, column, load(paths.origin, column))
            store(paths.origin, column, origin)
