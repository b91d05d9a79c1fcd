"""The Berlekamp-Massey algorithm (Massey, 1969): the error locator polynomial, from syndromes."""

import numpy as np

from fadecode.numerics.galois import Field, log_ratio, times
from fadecode.numerics.jit import Array, inline


@inline
def berlekamp_massey(
    field: Field, syndromes: Array, stride: int, locator: Array, correction: Array
) -> tuple[int, int]:
    """Gives the locator's length, and the power of x that `correction` would next be added with.

    In a narrow-sense binary code every second discrepancy is zero, which a `stride` of 2 skips.
    """
    for i in range(locator.size):
        locator[i] = correction[i] = i == 0
    length = 0
    shift = 1
    last_discrepancy = np.uint16(1)
    for step in range(0, syndromes.size, stride):
        discrepancy = np.uint16(0)
        for i in range(length + 1):
            log_syndrome = field.log[syndromes[np.uint64(step - i)]]
            discrepancy = np.uint16(discrepancy ^ times(field, locator[i], log_syndrome))
        if discrepancy:
            scale = log_ratio(field, discrepancy, last_discrepancy)
            grows = 2 * length <= step
            # Downwards, so that each old coefficient is used before it is replaced.
            for i in range(max(length, step + 1 - length), -1, -1):
                old = locator[np.uint64(i)]
                if i >= shift:
                    locator[np.uint64(i)] ^= times(field, correction[np.uint64(i - shift)], scale)
                if grows:
                    correction[np.uint64(i)] = old
            if grows:
                length = step + 1 - length
                shift = 0
                last_discrepancy = discrepancy
        shift += stride
    return length, shift
