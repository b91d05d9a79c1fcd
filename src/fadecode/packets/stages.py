"""The stages of a transmitter that are no block codes. Arrays have a frame a row."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from fadecode.arrays import Array

KNOWN = np.float32(1e3)  # the LLR of a bit that is certain


class Stage(Protocol):
    """It maps bits forwards, and LLRs backwards."""

    @property
    def size(self) -> int:
        """The bits that it gives."""

    def forward(self, bits: Array) -> Array: ...

    def backward(self, llr: Array) -> Array: ...


def signs_of(bits: Array) -> Array:
    return np.asarray(1 - 2 * bits.astype(np.float32))


@dataclass(frozen=True, eq=False)
class Rearranged:
    """Bit i is input `source[i]`, or else 0 where that is -1, plus `added[i]`.

    Interleavers, whitening, Manchester coding and sync words are all of this kind.
    """

    taken: int
    source: Array
    added: Array

    @classmethod
    def of(cls, taken: int, source: Array) -> "Rearranged":
        return cls(taken, source, np.zeros(source.size, np.uint8))

    @classmethod
    def between(cls, before: Array, taken: int, after: Array) -> "Rearranged":
        source = np.pad(np.arange(taken), (before.size, after.size), constant_values=-1)
        return cls(taken, source, np.concatenate([before, np.zeros(taken, np.uint8), after]))

    @property
    def size(self) -> int:
        return self.source.size

    def then(self, other: "Rearranged") -> "Rearranged":
        source = np.append(self.source, -1)[other.source]
        added = np.append(self.added, np.uint8(0))[other.source] ^ other.added
        return Rearranged(self.taken, source, added)

    def forward(self, bits: Array) -> Array:
        return np.asarray(np.take(bits, self.source, axis=1) * (self.source >= 0) ^ self.added)

    def forward_llr(self, llr: Array) -> Array:
        return np.asarray(
            np.where(self.source < 0, KNOWN, llr[:, self.source]) * signs_of(self.added)
        )

    def backward(self, llr: Array) -> Array:
        first, *others = (np.take(llr, at, axis=1) * signs for at, signs in self._copies)
        return np.asarray(sum(others, first))

    @cached_property
    def _copies(self) -> list[tuple[Array, Array]]:
        """Where each input is sent, and with what sign. All are sent equally often."""
        places = np.argsort(self.source, kind="stable")[np.count_nonzero(self.source < 0) :]
        return [(at, signs_of(self.added[at])) for at in places.reshape(self.taken, -1).T.copy()]


@dataclass(frozen=True)
class Differential:
    """A 1 changes the level (NRZ-M)."""

    size: int

    def forward(self, bits: Array) -> Array:
        return np.asarray(np.bitwise_xor.accumulate(bits, axis=1))

    def backward(self, llr: Array) -> Array:
        before = np.pad(llr[:, :-1], ((0, 0), (1, 0)), constant_values=KNOWN)
        return np.asarray(np.logaddexp(0, llr + before) - np.logaddexp(llr, before))
