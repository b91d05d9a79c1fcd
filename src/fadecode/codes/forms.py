"""The structures that a code may offer to a decoder, through `Code.offers`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.rate_matching import RateMatching
from fadecode.numerics.linear_map import LinearMap
from fadecode.numerics.sparse import SparseRows

if TYPE_CHECKING:
    from fadecode.codes.linear import Code
    from fadecode.codes.reed_solomon import ReedSolomon


class MotherCode(NamedTuple):
    """The code that this one was shortened, punctured or extended from."""

    code: "Code"
    matching: RateMatching


class Symbols(NamedTuple):
    """The Reed-Solomon code whose binary image the mother word is."""

    code: "ReedSolomon"
    matching: RateMatching


class TannerGraph(NamedTuple):
    checks: SparseRows  # on the mother word
    matching: RateMatching
    is_whole: bool = True  # or else the code has more checks, such as a CRC's
    # If it is given, decoding ends once these checks of a CRC hold, and the first `core` of the
    # graph's. Each later check only gives its own last bit.
    crc: SparseRows | None = None
    core: int = 0

    @property
    def identity(self) -> tuple[object, ...]:
        return self.checks, self.matching[:3], self.is_whole

    def with_parity_checks(self) -> "TannerGraph":
        """The same code, with a check for each parity bit that extends the mother word."""
        source, size, zeros, parities = self.matching
        if not parities:
            return self
        added = [[*summed.tolist(), bit] for bit, summed in enumerate(parities, size)]
        checks = SparseRows.from_lists(self.checks.lists() + added, size + len(added))
        return self._replace(checks=checks, matching=RateMatching(source, checks.width, zeros))


class PolarTree(NamedTuple):
    """A register follows the leaves in order. It holds a CRC's remainder, or PAC's convolution."""

    is_data: Array  # for each leaf
    feedback: Array  # int32: what a 1 at each leaf adds to the register
    is_convolved: bool  # then the register shifts, and its low bit is added to each leaf
    matching: RateMatching  # from the words of one or more segments, each on this tree
    parity_checks: Array  # int32: for a parity-check leaf, the bit of the register that it holds
    is_whole: bool = True


class Trellis(NamedTuple):
    """A shift register whose top bit is the newest. The mother word has each step's outputs."""

    generators: tuple[int, ...]
    memory: int
    k: int
    end: str  # "zeros", "tail-biting" or "truncated"
    matching: RateMatching
    feedback: int = 0  # its taps. They change which message a word has, but not the words
    is_whole: bool = True

    @property
    def is_tail_biting(self) -> bool:
        return self.end == "tail-biting"

    @property
    def is_plain(self) -> bool:
        """Whether its paths are exactly the codewords, but for punctured bits."""
        return self.is_whole and self.matching.only_punctures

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


Form = MotherCode | Symbols | TannerGraph | PolarTree | Trellis | Turbo
