"""Keeping the L paths of least metric among 2 L children (Tal and Vardy, 2015)."""

import numpy as np

from fadecode.decoders.polar.paths import Paths
from fadecode.numerics.jit import Array, inline, lowest_one
from fadecode.numerics.vectors import (
    Vector,
    full_like,
    largest,
    load,
    mask_bits,
    store,
    swapped,
    where,
    width,
)


@inline
def prune_short(paths: Paths) -> None:
    """Each path has taken its better child. The best siblings now replace the worst of those."""
    goes_on = 1
    while goes_on:
        goes_on = 0
        for column in range(
            0, paths.metric.size, width(paths.llr)
        ):  # in turn, so that their waits overlap
            goes_on |= _replace_worst(paths, column)


@inline
def _replace_worst(paths: Paths, column: int) -> int:
    """Once in each word of a vector. Gives a bit for each path whose word may need more."""
    span = paths.span
    metric = load(paths.metric, column)
    sibling_metric = load(paths.sibling_metric, column)
    lane = load(paths.lanes, 0)
    worst = -_least_of_word(where((lane & span - 1) < paths.list_size, -metric, 0), span)
    best = _least_of_word(sibling_metric, span)
    loser = _least_of_word(where(metric == worst, lane, width(paths.llr)), span)
    winner = _least_of_word(where(sibling_metric == best, lane, width(paths.llr)), span)
    replaced = (best < worst) & (lane == loser)
    remaining = where((best < worst) & (lane == winner), largest(paths.llr), sibling_metric)
    # A plain choice against the old value would become a masked store, which costs a quarter here.
    stays = where(replaced, -1, full_like(paths.metric, 1))
    kept_origin = where(replaced, -1, load(paths.origin, column))
    store(paths.metric, column, min(metric, where(replaced, best, largest(paths.llr))))
    store(paths.sibling_metric, column, remaining)
    store(paths.origin, column, max(kept_origin, where(replaced, winner + column, -1)))
    store(paths.took_sibling, column, min(load(paths.took_sibling, column), stays))
    return int(mask_bits(remaining < worst))


@inline
def _least_of_word(values: Vector, span: int) -> Vector:
    """In each lane, the least among the columns of its word."""
    values = min(values, swapped(values, 1))
    if span > 2:
        values = min(values, swapped(values, 2))
    if span > 4:
        values = min(values, swapped(values, 4))
    return min(values, swapped(values, 8)) if span > 8 else values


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
        paths.sibling_metric[best] = largest(paths.llr)


@inline
def _place_of_least(values: Array, count: int, sign: np.float32) -> np.uint64:
    place = np.uint64(0)
    least = sign * values[0]
    whole = count // width(values) * width(values)
    for start in range(0, whole, width(values)):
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
