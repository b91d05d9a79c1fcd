"""Between a word's bits and the float32 LLRs of its mother word, for the vector searches."""

import numpy as np

from fadecode.codes.forms import Sending
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel

CERTAIN = np.float32(1e30)  # sums of thousands of these stay finite
# No change is free, so a clean word always wins. Multiples of a power of two tie exactly.
_FAINT = np.float32(2.0**-100)


class MotherLlrs:
    """Repeated bits add up, and unsent ones get 0, or certainty if they are known."""

    def __init__(self, sending: Sending, is_scale_free: bool = True) -> None:
        self._source, self._is_scale_free, self._llr = sending.source, is_scale_free, Buffer()
        self._is_first = np.zeros(sending.source.size, bool)
        self._is_first[np.unique(sending.source, return_index=True)[1]] = True
        self._size, self._unsent = (
            sending.size,
            np.setdiff1d(np.arange(sending.size), sending.source),
        )
        self._unsent_llrs = np.isin(self._unsent, sending.zeros)[:, None] * CERTAIN

    def __call__(self, bits: Array, reliability: Array) -> Array:
        llr = self._llr(self._size, bits.shape[1])
        largest = _add_up(bits, reliability, self._source, self._is_first, llr)
        if self._is_scale_free and not 1e-15 < np.int32(largest).view(np.float32) < 1e25:
            _add_up(bits, _near_one(reliability), self._source, self._is_first, llr)
        llr[self._unsent] = self._unsent_llrs
        return llr


def _near_one(reliability: Array) -> Array:
    """A word that float32 cannot hold is scaled by a power of two, which changes no decision."""
    largest = reliability.max(axis=0)
    extreme = (largest > 1e25) | ((largest < 1e-15) & (largest > 0))
    shift = np.frexp(np.quantile(reliability, 0.5, axis=0, method="lower"))[1] * extreme
    with np.errstate(over="ignore"):
        return np.asarray(np.ldexp(reliability, -shift))


@kernel
def _add_up(bits: Array, reliability: Array, source: Array, is_first: Array, llr: Array) -> int:
    """Gives the bit pattern of the largest size, whose maximum vectorises as an integer."""
    largest = np.int32(0)
    for i in range(source.size):
        total, signs, sizes, is_new = llr[source[i]], bits[i], reliability[i], is_first[i]
        for lane in range(total.size):
            size = np.float32(max(np.float32(min(sizes[lane], CERTAIN)), _FAINT))
            largest = max(largest, size.view(np.int32))
            total[lane] = (np.float32(0) if is_new else total[lane]) + (
                -size if signs[lane] else size
            )
    return int(largest)


@kernel
def take_found(signed: Array, source: Array, found: Array, bits: Array, out: Array) -> None:
    """The signs of mother words where one was `found`, and the hard decisions elsewhere."""
    for i in range(source.size):
        values, given, decided = signed[source[i]], bits[i], out[i]
        for lane in range(decided.size):
            decided[lane] = np.uint8(values[lane] < 0) if found[lane] else given[lane]
