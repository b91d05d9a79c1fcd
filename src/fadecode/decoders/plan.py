"""How one code will be searched, and what may be assumed of the result."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.decoders.rounding import FixedPoint, Rounding
from fadecode.decoders.search import Search
from fadecode.errors import InputError

LONGEST_DENSE = 4096
_FEW_CHECKS = 128


class Guarantee(Flag):
    """When a search is right. Exact rates and bounds follow from it."""

    NONE = 0
    WITHIN_T = auto()  # exactly when there are at most t errors
    WEAKEST = auto()  # exactly when all errors lie among the d - 1 weakest bits
    LIKELIEST = auto()  # when no codeword costs less than the one sent


@dataclass(frozen=True)
class Claims:
    """What theory and sampling may assume of a search on its code. The tests check each one."""

    guarantee: Guarantee = Guarantee.NONE
    # How many bits must fade at once for an error. It is a function, as d may take seconds to find.
    diversity_order: Callable[[LinearCode], int | None] | None = None
    # It fails only where ML does, or where the order of the bits keeps it from trying the word
    # sent. Importance sampling knows those two ways.
    fails_by_rank: bool = False
    # It corrects any faded bits whose columns of H are independent; with `on_inner`, the inner H.
    fills_fades: bool = False
    finds_a_codeword: bool = False  # whatever it is given
    is_scale_free: bool = False  # a factor on all reliabilities changes nothing


def only_floats(rounding: Rounding) -> None:
    return None


@dataclass(frozen=True)
class Plan:
    method: str  # `export` finds its C by this name
    build: Callable[..., Search]
    claims: Claims = Claims()
    refusal: str | None = None  # why it cannot be run. Theory may still use its claims
    caveat: str | None = None  # why it suits the code badly
    form: object = None  # what else than the codewords decides its words
    uses_distance: bool = False  # whether it corrects less if d is known only from below
    on_inner: bool = False  # whether its method is that of the code inside the CRC
    # With bits=: the integers that its search can use, if none can overflow. `build` takes them.
    fixed_point: Callable[[Rounding], FixedPoint | None] = only_floats
    gives_posterior: bool = False
    gives_message_posterior: bool = False


def refused(reason: str, claims: Claims | None = None) -> Plan:
    def build() -> Search:
        raise InputError(reason)

    return Plan("none", build, claims or Claims(), reason)


def too_long(code: LinearCode) -> str | None:
    """The refusal of a search that works on a dense H."""
    has_few_rows = code.sparse_checks is not None and code.checker.height <= _FEW_CHECKS
    if code.n <= LONGEST_DENSE or (has_few_rows and code.n < 1 << 15):
        return None
    return f"it works for n up to {LONGEST_DENSE}, or on a CRC"


def full_diversity(code: LinearCode) -> int | None:
    return code.known_distance


def designed_diversity(code: LinearCode) -> int:
    """Of a search that uses what is known of d, and gains nothing if the true d is larger."""
    return code.d_min
