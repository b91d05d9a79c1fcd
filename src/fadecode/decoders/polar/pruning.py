"""Keeping the L paths of least metric among 2 L children (Tal and Vardy, 2015)."""

import numpy as np

from fadecode.decoders.polar.paths import LANES, NEVER, Paths
from fadecode.numerics.jit import Array, inline, lowest_one
from fadecode.numerics.vectors import (
    WIDTH,
    Vector,
    full_like,
    load,
    mask_bits,
    permute,
    store,
    where,
)


@inline
def prune_short(paths: Paths, column: int) -> None:
    """Each path has taken its better child. The best siblings now replace the worst of those."""
    metric = load(paths.metric, column)
    sibling_metric = load(paths.sibling_metric, column)
    lane = load(LANES, 0)
    origin = lane
    took_sibling = full_like(paths.took_sibling, 1)
    is_path = (lane & paths.span - 1) < paths.list_size
    while True:
        worst = -_least_of_word(where(is_path, -metric, 0), paths.span)
        best = _least_of_word(sibling_metric, paths.span)
        if not mask_bits(best < worst):
            break
        loser = _least_of_word(where(metric == worst, lane, WIDTH), paths.span)
        winner = _least_of_word(where(sibling_metric == best, lane, WIDTH), paths.span)
        replaced = (best < worst) & (lane == loser)
        metric = where(replaced, best, metric)
        origin = where(replaced, winner, origin)
        took_sibling = where(replaced, -1, took_sibling)
        sibling_metric = where((best < worst) & (lane == winner), NEVER, sibling_metric)
    store(paths.metric, column, metric)
    store(paths.sibling_metric, column, sibling_metric)
    store(paths.origin, column, origin + column)
    store(paths.took_sibling, column, took_sibling)


@inline
def _least_of_word(values: Vector, span: int) -> Vector:
    """In each lane, the least among the columns of its word."""
    for level in range(4):
        if 1 << level < span:
            values = min(values, permute(values, load(LANES, 0) ^ 1 << level))
    return values


@inline
def prune_long(paths: Paths) -> None:
    """The same for one word whose paths fill several vectors."""
    while True:
        worst = _place_of_least(paths.metric, paths.list_size, np.float32(-1))
        best = _place_of_least(paths.sibling_metric, paths.list_size, np.float32(1))
        if not paths.sibling_metric[best] < paths.metric[worst]:
            return
        paths.metric[worst] = paths.sibling_metric[best]
        paths.origin[worst] = best
        paths.took_sibling[worst] = -1
        paths.sibling_metric[best] = NEVER


@inline
def _place_of_least(values: Array, count: int, sign: np.float32) -> np.uint64:
    place = np.uint64(0)
    least = sign * values[0]
    whole = count // WIDTH * WIDTH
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
