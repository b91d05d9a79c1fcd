"""Algebraic decoding of BCH codes, shortened or extended.

Berlekamp-Massey finds the error locator, and a Chien search (Chien, 1964) finds its roots.
"""

from typing import NamedTuple

import numpy as np

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.polynomial import field_powers
from fadecode.codes.structures.structure import PARITY_BIT, BchRoots
from fadecode.decoders.algebraic.error_locator import berlekamp_massey
from fadecode.decoders.search import Decoded
from fadecode.decoders.syndromes import Checks
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.elimination import any_in_lane
from fadecode.numerics.galois import Field
from fadecode.numerics.jit import Array, inline, kernel


class _Layout(NamedTuple):
    t: int
    stride: int  # 2 if the even syndromes are squares of earlier ones, else 1
    exponents: Array  # of each position
    parity_bit: int  # its position, or -1


class BchDecoder:
    def __init__(self, code: LinearCode, roots: BchRoots) -> None:
        size = 2**roots.m - 1
        power = field_powers(roots.m)
        exponents = np.array(roots.exponents)
        self._field = Field.of_powers(power)
        stride = 1 + (roots.first == 1)
        is_parity = exponents == PARITY_BIT
        at = roots.first + np.arange(0, 2 * roots.t, stride)
        syndromes = np.zeros((code.n, at.size // 4 * 4 + 4), "<u2")
        syndromes[:, : at.size] = power[np.outer(exponents, at) % size] * ~is_parity[:, None]
        syndromes[:, at.size] = is_parity.any()
        # Sixteen checks for each power sum, and then for the overall parity.
        self._sums = Checks(np.unpackbits(syndromes.view(np.uint8), axis=1, bitorder="little").T)
        self._checks = Checks(code.H)
        self._polynomials = Buffer(np.uint32)
        parity_bit = int(is_parity.argmax()) if is_parity.any() else -1
        self._layout = _Layout(roots.t, stride, exponents, parity_bit)

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        np.copyto(out.words, bits)
        work = self._polynomials(4, 2 * self._layout.t + 2)
        _correct(self._sums.syndromes(bits), self._layout, self._field, work, out.words)
        # The code may be only a part of the BCH code.
        out.found[:] = ~self._checks.syndromes(out.words).any(axis=0)
        out.work.fill(1)
        np.copyto(out.words, bits, where=out.found == 0)


@inline
def _power_sum(syndrome: Array, lane: int, index: int) -> int:
    return int(np.int64(syndrome[index >> 2, lane] >> np.uint64(16 * (index & 3))) & 0xFFFF)


@kernel
def _correct(syndrome: Array, layout: _Layout, field: Field, work: Array, out: Array) -> None:
    syndromes = work[0]
    locator = work[1]
    found = work[2]
    t = layout.t
    for lane in range(out.shape[1]):
        if not any_in_lane(syndrome, lane):
            continue
        for j in range(1, 2 * t + 1):
            if layout.stride == 1 or j & 1:
                syndromes[j] = _power_sum(syndrome, lane, (j - 1) // layout.stride)
            else:
                syndromes[j] = field.power[2 * field.log[syndromes[j >> 1]]]
        degree = berlekamp_massey(field, syndromes[1 : 2 * t + 1], layout.stride, locator, work[3])[
            0
        ]
        odd = int(layout.parity_bit >= 0) & (
            _power_sum(syndrome, lane, 2 * t // layout.stride) ^ degree
        )
        if (
            degree + odd <= t
            and _chien_search(locator, degree, field, layout.exponents, found) == degree
        ):
            for i in range(degree):
                out[found[i], lane] ^= 1
            out[layout.parity_bit, lane] ^= odd


@inline
def _chien_search(locator: Array, degree: int, field: Field, exponents: Array, found: Array) -> int:
    """Positions whose exponent x makes locator(alpha^-x) zero. The locator becomes logarithms."""
    size = field.log.size - 1
    count = 0
    for i in range(1, degree + 1):
        locator[i] = field.log[locator[i]]
    for position in range(exponents.size):
        value = 1
        turn = 0
        for i in range(1, degree + 1):
            turn -= exponents[position]
            turn += size if turn < 0 else 0
            value ^= field.power[np.uint64(locator[i] + turn)]
        if value == 0 and exponents[position] != PARITY_BIT and count < degree:
            found[count] = position
            count += 1
    return count
