"""Whether a capture fits its code better than random bits do, and if not, what might be wrong."""

import math
from collections.abc import Callable

import numpy as np

from fadecode.arrays import Array
from fadecode.captures.conventions import fitting_convention
from fadecode.codes.families.reed_solomon import ReedSolomon
from fadecode.decoders.decoder import Decoder

_SAMPLE_WORDS = 1024
# with fewer, a good capture may look random
_FEWEST_WORDS = 16
_FEWEST_CHECKS = 100
# chances that random bits would fit as well
_FITS = 1e-2
_EXPLAINS = 1e-5

Mend = Callable[[Array], Array]


def _within_bytes(rows: Array) -> Array:
    return rows if rows.shape[1] % 8 else rows[:, np.arange(rows.shape[1]) ^ 7]


_ORDERS: dict[str, Mend] = {
    "": lambda rows: rows,
    "each word's bits in reverse order": lambda rows: rows[:, ::-1],
    "each byte's bits in reverse order": _within_bytes,
}


def sample_of(bits: Array, reliability: Array | None) -> tuple[Array, Array]:
    """As much of a block as `FitCheck.add` can use, in arrays of its own."""
    bits = bits[:_SAMPLE_WORDS].copy()
    return bits, np.ones(bits.shape) if reliability is None else np.abs(reliability[: len(bits)])


class FitCheck:
    """Keeps an even sample of a capture's words, in constant memory."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._bits = np.empty((0, decoder.code.n), np.uint8)
        self._reliability = np.empty((0, decoder.code.n))
        self._stride = 1
        self._seen = 0

    def add(self, bits: Array, reliability: Array) -> None:
        while self._seen + len(bits) > _SAMPLE_WORDS * self._stride:
            self._stride *= 2
            self._bits = self._bits[::2]
            self._reliability = self._reliability[::2]
        taken = slice(-self._seen % self._stride, None, self._stride)
        self._seen += len(bits)
        self._bits = np.concatenate([self._bits, bits[taken]])
        self._reliability = np.concatenate([self._reliability, reliability[taken]])

    def warning(self) -> str | None:
        code = self._decoder.code
        count = len(self._bits)
        if count * (code.n - code.k) < -math.log2(_EXPLAINS):
            return None
        if self._fits(self._bits, self._reliability, _FITS):
            return None
        explanation = self._explanation()
        if not explanation and (
            count < _FEWEST_WORDS or count * (code.n - code.k) < _FEWEST_CHECKS
        ):
            return None
        return (
            f"these words fit {code.name} no better than random bits would, so the code, the bit "
            f"order, the sign or a mask is probably wrong{explanation}"
        )

    def _explanation(self) -> str:
        for order, mend in _ORDERS.items():
            for sign in ("", "the opposite sign (0 and 1 swapped)"):
                bits = mend(self._bits) ^ bool(sign)
                if (order or sign) and self._fits(bits, mend(self._reliability), _EXPLAINS):
                    return f". They do fit with {' and '.join(filter(None, [sign, order]))}"
        code = self._decoder.code
        if isinstance(code.linear, ReedSolomon) and (
            spec := fitting_convention(code.linear, self._bits ^ code.mask, _EXPLAINS)
        ):
            return f". They do fit {spec}"
        # A mask drops out of the sum of two words, whose bits are as weak as the weaker.
        sums = self._bits[1::2] ^ self._bits[:-1:2]
        weaker = np.minimum(self._reliability[1::2], self._reliability[:-1:2])
        differ = sums.any(axis=1)
        if self._fits(sums[differ], weaker[differ], _EXPLAINS):
            return ". Sums of two words do fit, so each has the same mask or start value added"
        return ""

    def _fits(self, bits: Array, reliability: Array, chance: float) -> bool:
        """By the count of codewords, or by a sign test of the corrections against random bits'."""
        from scipy.special import bdtrc

        code = self._decoder.code
        clean = np.count_nonzero(code.is_codeword(bits))
        if clean and bdtrc(clean - 1, len(bits), 2.0 ** (code.k - code.n)) < chance:
            return True
        control = np.random.default_rng(0).integers(0, 2, bits.shape, np.uint8)
        for count in (48, len(bits)):  # random bits are the slowest to decode, so try a few first
            ours, random = (self._cost(x[:count], reliability[:count]) for x in (bits, control))
            wins = np.count_nonzero(ours < random)
            decided = np.count_nonzero(ours != random)
            if wins and bdtrc(wins - 1, decided, 0.5) < chance / 2:
                return True
        return False

    def _cost(self, bits: Array, reliability: Array) -> Array:
        words, found, *_ = self._decoder.decoded(bits, reliability)
        cost = np.sum(reliability, axis=1, where=words != bits)
        return np.where(found, cost, np.inf)
