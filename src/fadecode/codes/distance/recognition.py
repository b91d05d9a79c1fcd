"""Finding BCH structure in a code that came as a polynomial or a matrix."""

import math

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.structures.polynomial import FIELDS, field_powers
from fadecode.codes.structures.structure import BchRoots, Structure
from fadecode.numerics import gf2


def bch_structure(generator: Array) -> Structure:
    """The BCH bound and roots of a code whose words are the multiples of one polynomial.

    That covers shortened codes, either order of bits, any field, and a parity bit at either end.
    """
    n = generator.shape[1]
    found = [_of_multiples(generator)]
    if n > 2 and not (generator.sum(axis=1) % 2).any():
        found += [_of_multiples(np.delete(generator, i, 1)).extended(i) for i in (n - 1, 0)]
    return max(found, key=lambda structure: (structure.distance, structure.bch is not None))


def _of_multiples(generator: Array) -> Structure:
    k, n = generator.shape
    reduced, pivots = gf2.row_reduce(generator)
    if pivots != list(range(k)) or k == n:
        return Structure()
    shifts = np.array([np.roll(reduced[-1], -shift) for shift in range(k)])
    if (gf2.multiply(shifts[:, :k], reduced) != shifts).any():
        return Structure()
    terms = np.flatnonzero(reduced[-1][::-1])
    found = [_in_field(terms, n, m) for m in FIELDS if 2**m > n and m <= n - k]
    return max(found, key=lambda structure: structure.distance, default=Structure())


def _in_field(terms: Array, n: int, m: int) -> Structure:
    """The longest run of roots in equal steps, of which n positions take different powers."""
    size = 2**m - 1
    power = field_powers(m)
    everywhere = np.arange(size)
    doubled = np.array([everywhere * 2**i % size for i in range(m)])
    leaders = np.flatnonzero(doubled.min(axis=0) == everywhere)  # one root brings its squares
    values = np.bitwise_xor.reduce(power[np.outer(terms, leaders) % size], axis=0)
    is_root = np.zeros(size, bool)
    is_root[doubled[:, leaders[values == 0]]] = True
    roots = np.flatnonzero(is_root)
    best = (0, False, 0, 0)
    for step in np.intersect1d((roots[:, None] - roots) % size, leaders).tolist():
        if size // math.gcd(step, size) < n:
            continue
        starts = roots
        length = 1
        while length < n and (longer := starts[is_root[(starts + length * step) % size]]).size:
            starts = longer
            length = length + 1
        # Roots step, 2 step, ... are the narrow-sense ones, which decode in half the time.
        narrow = all(is_root[i * step % size] for i in range(1, length // 2 * 2 + 1))
        best = max(best, (length, narrow, step, step if narrow else int(starts[0])))
    length, _, step, start = best
    first = next((i for i in range(size) if i * step % size == start), None)
    if length < 2 or first is None:
        return Structure(length + 1)
    exponents = tuple(step * exponent % size for exponent in reversed(range(n)))
    return Structure(length + 1, bch=BchRoots(m, length // 2, exponents, first))
