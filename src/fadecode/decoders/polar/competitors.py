"""The soft output of a list decoder: the rest of the list, and what was pruned from it.

Codewords below a pruned path are taken to lie at random (Yuan, Duffy and Medard, 2025).
"""

import math

import numpy as np

from fadecode.decoders.polar.paths import NEVER, Paths
from fadecode.decoders.polar.updates import jacobian_correction
from fadecode.numerics.jit import inline
from fadecode.numerics.vectors import (
    WIDTH,
    Vector,
    load,
    store,
    where,
)


@inline
def count_pruned(paths: Paths, checks_after: float) -> None:
    for column in range(0, paths.metric.size, WIDTH):
        replaced = where(
            load(paths.took_sibling, column) < 0, load(paths.unpruned_metric, column), NEVER
        )
        dropped = _jacobian_sum(load(paths.sibling_metric, column), replaced) + checks_after
        store(paths.pruned, column, _jacobian_sum(load(paths.pruned, column), dropped))


@inline
def _jacobian_sum(metric: Vector, other: Vector) -> Vector:
    """The metric of two exclusive events together."""
    gap = where(metric == other, 0, abs(metric - other))  # two infinities would give NaN
    return min(metric, other) - jacobian_correction(gap)


@inline
def competitor_odds(paths: Paths, first: int, best: int) -> float:
    total = 1e-300
    for column in range(first, first + paths.list_size):
        total += math.exp(min(np.float64(paths.metric[best] - paths.pruned[column]), 600))
        if column != best:
            total += math.exp(np.float64(paths.sibling_metric[best] - paths.sibling_metric[column]))
    return math.log(total)
