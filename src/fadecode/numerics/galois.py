"""The finite field GF(2^m), by tables of powers and logarithms."""

from typing import NamedTuple

import numpy as np

from fadecode.numerics.jit import Array, Scalar, inline


class Field(NamedTuple):
    """Zero's logarithm points past the powers, into zeros, so that a product needs no branch."""

    power: Array  # uint16: two periods, and then zeros
    log: Array  # uint32

    @classmethod
    def of_powers(cls, powers: Array) -> "Field":
        """From one period of the powers of the primitive element that is the logarithms' base."""
        order = powers.size
        log = np.full(order + 1, 2 * order, np.uint32)
        log[powers] = np.arange(order)
        return cls(np.concatenate([powers, powers, [0] * (2 * order + 1)]).astype(np.uint16), log)

    def product(self, a: Array | int, b: Array | int) -> Array:
        return np.asarray(self.power[self.log[a] + self.log[b]])

    def with_roots(self, exponents: Array) -> Array:
        """The monic polynomial with those powers as roots, its highest coefficient first."""
        polynomial = np.ones(1, np.uint16)
        for root in self.power[exponents % (self.log.size - 1)]:
            polynomial = np.append(polynomial, 0) ^ np.append(0, self.product(polynomial, root))
        return polynomial


@inline
def times(field: Field, a: Scalar, log_b: Scalar) -> Scalar:
    return field.power[field.log[np.uint64(a)] + np.uint64(log_b)]


@inline
def log_ratio(field: Field, a: Scalar, b: Scalar) -> Scalar:
    """Of two elements that are not zero."""
    difference = np.int64(field.log[np.uint64(a)]) - np.int64(field.log[np.uint64(b)])
    return difference + (field.log.size - 1 if difference < 0 else 0)
