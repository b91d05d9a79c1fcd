"""Integrals from 0 to infinity, and running ones, that keep their relative precision."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from fadecode.arrays import Array

_PANELS = 600
_NODES = 16


@cache
def _rule() -> tuple[Array, Array, Array]:
    """Gauss-Legendre nodes and weights, and the matrix that integrates from -1 to each node."""
    nodes, weights = legendre.leggauss(_NODES)
    antiderivatives = legendre.legval(nodes, legendre.legint(np.eye(_NODES), lbnd=-1)).T
    return nodes, weights, antiderivatives @ np.linalg.inv(legendre.legvander(nodes, _NODES - 1))


class LogGrid:
    """Nodes `x`, even in log x, over the part of [low, high] where a density does not underflow."""

    def __init__(
        self, density: Callable[[Array], Array], low: float, high: float, breaks: ArrayLike = ()
    ) -> None:
        """A panel also ends at each of the `breaks`, where the integrand is not smooth."""
        scan = np.linspace(math.log(low), math.log(high), 4000)
        alive = np.flatnonzero(density(np.exp(scan)) > 1e-305)
        first = scan[max(alive[0] - 1, 0)]
        last = scan[min(alive[-1] + 1, scan.size - 1)]
        inner = np.log(np.clip(breaks, math.exp(first), high))
        edges = np.union1d(np.linspace(first, last, _PANELS + 1), inner)
        half = np.diff(edges)[:, None] / 2
        self.x = np.exp(edges[:-1, None] + half * (1 + _rule()[0]))
        self._dx = self.x * half

    def integral(self, values: Array) -> float:
        return float((values * self._dx @ _rule()[1]).sum())

    def below(self, values: Array) -> Array:
        """The integral from 0 to each node."""
        return self._running(values * self._dx)

    def above(self, values: Array) -> Array:
        """The integral from each node up: summed from that end, so nothing cancels."""
        return self._running((values * self._dx)[::-1, ::-1])[::-1, ::-1]

    def _running(self, values: Array) -> Array:
        _, weights, partial = _rule()
        before = np.concatenate([[0], np.cumsum(values @ weights)[:-1]])
        return np.asarray(np.maximum(before[:, None] + values @ partial.T, 1e-320))
