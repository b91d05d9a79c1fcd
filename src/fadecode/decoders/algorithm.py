"""What a decoding algorithm says of itself, so that nothing else need know its name."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.errors import one_of, whole_number
from fadecode.numerics.jit import Array

# A search takes lanes of bits (uint8) and of reliabilities (finite floats, at least 0), and
# fills the lanes of its third argument. One that ignores reliabilities may get an empty array.
Search = Callable[[Array, Array, Array], None]
_LONGEST_DENSE = 4096
RELIABILITIES = ("soft", "csi", "gain", "none")
NO_RELIABILITY = np.empty((0, 0), np.float32)


def keep_bits(bits: Array, reliability: Array, out: Array) -> None:
    """The search that corrects nothing."""
    np.copyto(out, bits)


class Guarantee(Enum):
    """When a search is right. Exact rates follow from it."""

    WITHIN_T = auto()  # exactly when there are at most t errors
    WEAKEST = auto()  # exactly when all errors lie among the d - 1 weakest bits
    LIKELIEST = auto()  # when no codeword costs less than the one sent


@dataclass(frozen=True)
class Argument:
    """A whole number, or one of some words. With an upper-case name it is given by position."""

    name: str
    allowed: range | tuple[str, ...]
    default: int | str | None = None

    def parse(self, text: str | None) -> int | str | None:
        if text is None:
            return self.default
        if isinstance(self.allowed, range):
            return whole_number(self.name, text, self.allowed[0], self.allowed[-1])
        return one_of(self.name, text, self.allowed)


def too_long(code: LinearCode) -> str | None:
    """The refusal of a search that works on a dense H."""
    return f"it works for n up to {_LONGEST_DENSE}" if code.n > _LONGEST_DENSE else None


def full_diversity(d: int, *_: object) -> int:
    return d


@dataclass(frozen=True)
class Claims:
    """What theory, sampling and shortcuts may assume of a search. The tests check each one."""

    guarantee: Guarantee | None = None
    diversity_order: Callable[..., int | None] | None = None  # from d and the arguments
    is_wagner: bool = False  # on one parity check, it comes to flipping the weakest bit
    # It fails only where ML does, or where the order of the bits keeps it from trying the word
    # sent. Importance sampling knows those two ways.
    fails_by_rank: bool = False
    finds_a_codeword: bool = False  # whatever it is given, on a code for which it has no caveat
    is_scale_free: bool = False  # a factor on all reliabilities changes nothing


@dataclass(frozen=True)
class Algorithm:
    """One search. If it wants "soft" reliabilities, it gets its csi- and hard- forms too."""

    name: str
    meaning: str
    build: Callable[..., Search]  # from the code and the arguments
    arguments: tuple[Argument, ...] = ()
    examples: tuple[str, ...] = ("",)  # what follows the name in the specs that the tests try
    reliability: str = "soft"
    refusal: Callable[[LinearCode], str | None] = too_long  # why it does not fit a code
    caveat: Callable[..., str | None] | None = None  # why it suits a code and arguments badly
    form: Callable[[LinearCode], object] | None = (
        None  # what else than the codewords decides its words
    )
    uses_distance: bool = False  # whether it corrects less if d is known only from below
    claims: Claims = Claims()

    @property
    def usage(self) -> str:
        positional = ",".join(one.name for one in self.arguments if one.name.isupper())
        return f"{self.name}:{positional}" if positional else self.name
