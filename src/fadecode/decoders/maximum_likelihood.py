"""Choosing the fastest exact method of maximum likelihood for a code."""

from dataclasses import replace
from enum import Enum, auto

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import Trellis
from fadecode.decoders.algorithm import Algorithm, Guarantee, Search, too_long
from fadecode.decoders.codebook import Codebook
from fadecode.decoders.ordered.osd import OSD, OrderedSearch
from fadecode.decoders.trellis.viterbi import Viterbi
from fadecode.decoders.trellis.wolf import OrderedThenWolf

REACH = 21


def _refusal(code: LinearCode) -> str | None:
    k = code.k
    checks = code.n - code.k
    if code.offers(Trellis):
        return None
    if min(k, checks) <= REACH:
        return too_long(code)
    return (
        f"exact maximum likelihood needs k or n - k to be at most {REACH}, and {code.name} has "
        f"{k} and {checks}; osd:2 or osd:3 comes close to it"
    )


class Method(Enum):
    """Equally likely words fall as the method has it, so exported C makes the same choice."""

    VITERBI = auto()
    CODEBOOK = auto()
    SYNDROME_TRELLIS = auto()
    ORDERED = auto()


def method_for(code: LinearCode) -> Method:
    checks = code.n - code.k
    if code.plain_trellis or (code.offers(Trellis) and min(code.k, checks) > REACH):
        return Method.VITERBI
    # Both sides count vector operations a bit: a pass a codeword, or sorting and elimination.
    if code.k <= REACH and 2**code.k < code.n + 2 * checks * (1 + checks // 64) + 400 / code.n:
        return Method.CODEBOOK
    return Method.SYNDROME_TRELLIS if checks < code.k else Method.ORDERED


def maximum_likelihood(code: LinearCode) -> Search:
    match method_for(code):
        case Method.VITERBI:
            return Viterbi(code)
        case Method.CODEBOOK:
            return Codebook(code)
        case Method.SYNDROME_TRELLIS:
            return OrderedThenWolf(code)
        case Method.ORDERED:
            return OrderedSearch(code, code.k).__call__  # without its estimate of the confidence


def _outer_code(code: LinearCode) -> str | None:
    if method_for(code) is Method.VITERBI and code.concatenation:
        return "is Viterbi on the inner code, and gives up where the CRC fails"
    return None


ML = Algorithm(
    "ml",
    "exact maximum likelihood; Viterbi on a convolutional code",
    maximum_likelihood,
    refusal=_refusal,
    caveat=_outer_code,
    claims=replace(OSD.claims, guarantee=Guarantee.LIKELIEST),
)
