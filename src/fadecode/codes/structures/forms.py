"""The structures that a code may offer to a decoder, through `LinearCode.offers`."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol, Self

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.structures.rate_matching import RateMatching
from fadecode.numerics.linear_map import LinearMap
from fadecode.numerics.sparse import SparseRows


class Form(Protocol):
    """A structure of some mother word, and how the bits sent come from that."""

    @property
    def matching(self) -> RateMatching: ...

    def _replace(self, *, matching: RateMatching) -> Self: ...


class TannerGraph(NamedTuple):
    checks: SparseRows  # on the mother word
    matching: RateMatching
    # If it is given, so many leading checks fix the message. Each later one gives its own last bit.
    core: int = 0

    def with_parity_checks(self) -> "TannerGraph":
        """The same code, with a check for each parity bit that extends the mother word."""
        source, size, zeros, parities = self.matching
        if not parities:
            return self
        added = [[*summed.tolist(), bit] for bit, summed in enumerate(parities, size)]
        checks = SparseRows.from_lists(self.checks.lists() + added, size + len(added))
        return self._replace(checks=checks, matching=RateMatching(source, checks.width, zeros))


class PolarTree(NamedTuple):
    """A register follows the leaves in order. It holds PAC's convolution, or 5G's parities."""

    is_data: Array  # for each leaf
    feedback: Array  # int32: what a 1 at each leaf adds to the register
    is_convolved: bool  # then the register shifts, and its low bit is added to each leaf
    matching: RateMatching  # from the words of one or more segments, each on this tree
    parity_checks: Array  # int32: for a parity-check leaf, the bit of the register that it holds


class Trellis(NamedTuple):
    """A shift register whose top bit is the newest. The mother word has each step's outputs."""

    generators: tuple[int, ...]
    memory: int
    k: int
    end: str  # "zeros", "tail-biting" or "truncated"
    matching: RateMatching
    feedback: int = 0  # its taps. They change which message a word has, but not the words

    @property
    def is_tail_biting(self) -> bool:
        return self.end == "tail-biting"

    @property
    def steps(self) -> int:
        return self.matching.size // len(self.generators)

    @property
    def outputs(self) -> Array:
        """For each content of the register, generator j's output as bit j."""
        register = np.arange(2 << self.memory)
        bits = [np.bitwise_count(register & g).astype(np.int64) & 1 for g in self.generators]
        return np.asarray(sum(bit << j for j, bit in enumerate(bits)))

    def tapped(self, step: int, taps: int) -> list[int]:
        """The steps whose inputs to the register those taps sum."""
        delays = range(self.memory + 1)
        steps = (step - delay for delay in delays if taps >> (self.memory - delay) & 1)
        return [i % self.k for i in steps if self.is_tail_biting or 0 <= i < self.k]

    def branch_weights(self) -> Iterator[Array]:
        """For each step, the ones that each content of the register sends."""
        sent = np.isin(np.arange(self.matching.size), self.matching.source).reshape(self.steps, -1)
        outputs = self.outputs
        return (np.bitwise_count(outputs & kept) for kept in sent @ 2 ** np.arange(sent.shape[1]))


class Turbo(NamedTuple):
    """Two recursive systematic encoders, the second on the message in another order."""

    constituent: Trellis
    positions: Array  # (2, steps, 2): each one's input and parity bit in the mother word
    encoder: LinearMap  # of the mother word
    matching: RateMatching
