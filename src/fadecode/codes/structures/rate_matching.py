"""Rate matching: which bits of a mother codeword are sent, and what is known of the others."""

from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array


class RateMatching(NamedTuple):
    """A bit of the mother word may be sent once, repeated, punctured or shortened.

    Parity bits that extend the mother word take the positions from `size` on.
    """

    source: Array  # for each bit sent, its position in the mother word
    size: int  # of the mother word
    zeros: Array = np.arange(0)  # positions that are known to hold 0
    parities: tuple[Array, ...] = ()  # for each parity bit, the positions that it sums

    @classmethod
    def whole(cls, size: int) -> "RateMatching":
        return cls(np.arange(size), size)

    @property
    def only_punctures(self) -> bool:
        return not self.zeros.size and not self.parities

    @property
    def erased(self) -> Array:
        """The positions of the mother word that are neither sent nor known."""
        return np.setdiff1d(np.arange(self.size), [*self.source, *self.zeros])

    def punctured(self, sent_bits: list[int]) -> "RateMatching":
        return self._replace(source=np.delete(self.source, sent_bits))

    def shortened(self, sent_bits: list[int]) -> "RateMatching":
        zeros = np.union1d(self.zeros, self.source[sent_bits])
        return self.punctured(sent_bits)._replace(zeros=zeros)

    def extended(self) -> "RateMatching":
        """With the sum of all bits sent as one more."""
        position = self.size + len(self.parities)
        is_summed = np.bincount(self.source, minlength=position) % 2
        for earlier, summed in enumerate(self.parities, self.size):
            is_summed[summed] ^= is_summed[earlier]
        parities = (*self.parities, np.flatnonzero(is_summed[: self.size]))
        return self._replace(source=np.append(self.source, position), parities=parities)
