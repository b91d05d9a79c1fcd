"""What all importance samplers share: a pilot run in rounds, and weighted counting.

A frame's weight is its plain density over its density under the whole mixture, so the estimate is
unbiased whatever the mixture. A pilot run only lowers its variance, and its frames are dropped.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from typing import Any, ClassVar

import numpy as np

from fadecode.arrays import Array
from fadecode.decoders.decoder import Decoder
from fadecode.link.link import Link
from fadecode.numerics.variates import Stream
from fadecode.results import tally
from fadecode.results.proposals import Proposal
from fadecode.results.tally import Chunk
from fadecode.sampling import counting

SMALLEST_RATE = 1e-280


class Sampler(ABC):
    identity: ClassVar[tuple[str, ...]] = ()  # change it with any change to what a seed draws

    def __init__(self, link: Link, decoder: Decoder) -> None:
        self.link = link
        self.decoder = decoder

    @abstractmethod
    def tune(self, stream: Stream, measure: int) -> Proposal:
        """Fit a proposal to the errors of that measure."""

    @abstractmethod
    def weighted_errors(
        self, stream: Stream, proposal: Any, lanes: int
    ) -> tuple[Array, Array, Array]:
        """The lanes of the wrong or rejected words, their counts and their weights."""

    def chunk(self, stream: Stream, proposal: Proposal, lanes: int, frames: int) -> Chunk:
        wrong, counts, weights = self.weighted_errors(stream, proposal, lanes)
        counted = wrong < frames
        return counting.weighted_chunk(
            counts[:, counted], weights[counted] / proposal.scale, frames
        )

    def errors_of(
        self, inputs: tuple[Array, Array], sent: Array, only: int | None = None
    ) -> tuple[Array, Array]:
        """The lanes of wrong or rejected words, or `only` those of a measure, and their counts."""
        counts = counting.measures(self.decoder, *inputs, sent)
        lanes = np.flatnonzero(
            counts[only] if only else counts[tally.WORDS] + counts[tally.REJECTED]
        )
        return lanes, counts[:, lanes]

    def unforeseen(self, rate: float) -> float:
        """The share of errors that biasing bits towards the boundary may miss."""
        if not self.decoder.plan.claims.fails_by_rank or self.decoder.spec.is_floored:
            return 1.0
        rounding = self.decoder.spec.rounding
        return min(rounding.saturated_error(self.link.code.n) / rate, 1.0) if rounding else 0.0


def pilot_rounds(stream: Stream, numbers: Iterable[int]) -> Iterator[int]:
    """Each round has a substream of its own."""
    for number in numbers:
        stream.restart(number)
        yield number


def errors_are_common(
    rounds: Iterable[int], plain_errors: Callable[[], float], enough: int
) -> bool:
    """If so, plain draws are quicker and safer."""
    return any(total >= enough for total in accumulate(plain_errors() for _ in rounds))
