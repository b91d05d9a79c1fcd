"""A polynomial's values at many powers of a field's primitive element, a vector at a time.

The values of a term c x^j at powers in a row are a run of every j-th power, so they can be read
from a table. This serves for syndromes, for Chien's search (1964) and for Forney's formula (1965).
"""

import math
from typing import NamedTuple

import numpy as np

from fadecode.numerics.galois import Field
from fadecode.numerics.jit import Array, Scalar, inline
from fadecode.numerics.symbols import whole_vectors
from fadecode.numerics.vectors import Vector, full_like, load


class Terms(NamedTuple):
    """c x^j at x = beta^(first + i) is `runs[starts[j, c] + i]`."""

    runs: Array
    starts: Array

    @classmethod
    def of(cls, field: Field, highest_degree: int, first: int, count: int) -> "Terms":
        order = field.log.size - 1
        runs = [np.zeros(whole_vectors(count), np.uint16)]
        starts = np.zeros((highest_degree + 1, order + 1), np.uint32)
        used = runs[0].size
        for j in range(highest_degree + 1):
            cosets = math.gcd(j, order)
            period = order // cosets
            logs = np.arange(cosets)[:, None] + j * np.arange(period + runs[0].size)
            places = used + np.arange(logs.size).reshape(logs.shape)
            starts[j, field.power[(logs[:, :period] - j * first) % order]] = places[:, :period]
            runs.append(field.power[logs.ravel() % order])
            used += logs.size
        return cls(np.concatenate(runs), starts)


@inline
def values_from(terms: Terms, polynomial: Array, degrees: range, point: int) -> Vector:
    """The sum of the terms of those degrees, at a vector's worth of points."""
    total = full_like(terms.runs, 0)
    for j in degrees:
        start = terms.starts[np.uint64(j), polynomial[np.uint64(j)]]
        total = total ^ load(terms.runs, start + point)
    return total


@inline
def value_at(terms: Terms, polynomial: Array, degree: int, point: int) -> Scalar:
    total = np.uint16(0)
    for j in range(degree + 1):
        total = np.uint16(total ^ terms.runs[terms.starts[j, polynomial[j]] + np.uint64(point)])
    return total
