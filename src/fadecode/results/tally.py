"""Sums over frames and over chunks of frames, from which every rate and its interval follow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fadecode.arrays import Array

MEASURES = ("wer", "fer", "ber", "rejection_rate", "uer")
WORDS, MESSAGES, BITS, REJECTED, UNDETECTED = range(5)


class Chunk(NamedTuple):
    """The sums over one chunk's frames, as in `Tally`."""

    frames: float
    work: float
    counts: Array
    values: Array
    squares: Array
    fourth_powers: Array


@dataclass(frozen=True)
class Tally:
    """Tallies add up. All fields may have leading axes; a sum that was never taken is NaN.

    A frame's value is its count of a measure, times its importance weight if it has one.
    """

    frames: Array
    work: Array  # of the search
    chunks: Array
    chunk_frames_squared: Array
    # These have a last axis for the measures.
    counts: Array
    values: Array
    squares: Array
    fourth_powers: Array
    chunks_with_errors: Array
    chunk_counts_squared: Array
    chunk_counts_by_frames: Array

    @classmethod
    def zero(cls) -> "Tally":
        nothing = np.zeros(len(MEASURES))
        one = cls.of_chunks([Chunk(0, 0, nothing, nothing, nothing, nothing)])[0]
        return replace(one, chunks=np.array(0.0))

    @classmethod
    def of_chunks(cls, chunks: Sequence[Chunk]) -> "Tally":
        """With a leading axis for the chunks, which are independent of each other."""
        each = Chunk._make(np.array(column, float) for column in zip(*chunks, strict=True))
        frames = np.asarray(each.frames)
        return cls(
            **each._asdict(),
            chunks=np.ones_like(frames),
            chunk_frames_squared=frames**2,
            chunks_with_errors=1.0 * (each.counts > 0),
            chunk_counts_squared=each.counts**2,
            chunk_counts_by_frames=each.counts * frames[:, None],
        )

    def __add__(self, other: "Tally") -> "Tally":
        return self._each(np.add, other)

    def __getitem__(self, index: int | slice) -> "Tally":
        return self._each(lambda sums: sums[index])

    def running(self, chunks: "Tally") -> "Tally":
        """This tally, and then its total after each of those chunks."""
        return self._each(lambda own, more: np.cumsum([own, *more], axis=0), chunks)

    def _each(self, change: Callable[..., ArrayLike], *others: "Tally") -> "Tally":
        named = zip(*(vars(one).values() for one in (self, *others)), strict=True)
        return Tally(*(np.array(change(*sums)) for sums in named))

    def rescaled(self, factor: float) -> "Tally":
        """Had every value been `factor` times as large."""
        return replace(
            self,
            values=self.values * factor,
            squares=self.squares * factor**2,
            fourth_powers=self.fourth_powers * factor**4,
        )

    @property
    def frame_variance(self) -> Array:
        """The variance of each measure's total, if frames are independent."""
        frames = np.maximum(self.frames[..., None], 1)
        return np.asarray(np.maximum(self.squares - self.values**2 / frames, 0))

    @property
    def chunk_variance(self) -> Array:
        """The same if only chunks are: the spread of their counts about the overall rate."""
        rate = self.counts / np.maximum(self.frames[..., None], 1)
        spread = (
            self.chunk_counts_squared
            - 2 * rate * self.chunk_counts_by_frames
            + rate**2 * self.chunk_frames_squared[..., None]
        )
        chunks = self.chunks[..., None]
        return np.asarray(np.maximum(spread, 0) * chunks / np.maximum(chunks - 1, 1))

    @property
    def effective_size(self) -> Array:
        """How many equally weighted errors the weighted ones are worth."""
        return np.asarray(self.values**2 / np.maximum(self.squares, 1e-300))

    @property
    def variance_of_variance(self) -> Array:
        """The share of the errors' variance that rests on single frames; 1/count at best."""
        return np.asarray(self.fourth_powers / np.maximum(self.squares**2, 1e-300))
