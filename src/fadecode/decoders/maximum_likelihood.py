"""Choosing the fastest exact method of maximum likelihood for a code."""

from dataclasses import replace
from functools import partial

from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import Trellis
from fadecode.decoders.algorithm import Algorithm
from fadecode.decoders.checked import checked
from fadecode.decoders.codebook import Codebook
from fadecode.decoders.ordered import osd
from fadecode.decoders.ordered.osd import OrderedSearch
from fadecode.decoders.ordered.wagner import one_check_or_none
from fadecode.decoders.plan import LONGEST_DENSE, Claims, Guarantee, Plan, refused
from fadecode.decoders.trellis.viterbi import Viterbi, whole_levels
from fadecode.decoders.trellis.wolf import OrderedThenWolf

_REACH = 21
_CLAIMS = replace(osd.CLAIMS, guarantee=Guarantee.LIKELIEST)


def _plan(code: LinearCode) -> Plan:
    """Equally likely words fall as the method has it, so exported C follows this choice."""
    checks = code.n - code.k
    if short_cut := one_check_or_none(code):
        return short_cut
    if code.plain_trellis or (code.inner and code.offers(Trellis)):
        return _viterbi_plan(code)
    if min(code.k, checks) <= _REACH:
        too_long = f"it works for n up to {LONGEST_DENSE}" if code.n > LONGEST_DENSE else None
        return replace(_block_plan(code), refusal=too_long)
    if code.offers(Trellis):
        return _viterbi_plan(code)
    if code.inner and not (inner := _plan(code.inner)).refusal:
        caveat = "decodes the inner code, and gives up where the CRC fails; osd picks by it"
        return replace(checked(code, inner), caveat=caveat)
    return refused(
        f"exact maximum likelihood needs k or n - k to be at most {_REACH}, and {code.name} has "
        f"{code.k} and {checks}; osd:2 or osd:3 comes close to it",
        _CLAIMS,
    )


def _viterbi_plan(code: LinearCode) -> Plan:
    integers = partial(whole_levels, code.form(Trellis))
    plan = Plan("Viterbi", partial(Viterbi, code), _CLAIMS, fixed_point=integers)
    if not code.concatenation:
        is_plain = code.plain_trellis is not None
        return replace(plan, gives_posterior=is_plain, gives_message_posterior=is_plain)
    caveat = "is Viterbi on the inner code, and gives up where the CRC fails; lva goes on"
    claims = Claims(fills_fades=bool(code.inner), is_scale_free=True)
    return replace(plan, claims=claims, caveat=caveat, on_inner=bool(code.inner))


def _block_plan(code: LinearCode) -> Plan:
    checks = code.n - code.k
    # Both sides count vector operations a bit: a pass a codeword, or sorting and elimination.
    if code.k <= _REACH and 2**code.k < code.n + 2 * checks * (1 + checks // 64) + 400 / code.n:
        return Plan("codebook", partial(Codebook, code), _CLAIMS)
    if checks < code.k:
        return Plan("syndrome trellis", partial(OrderedThenWolf, code), _CLAIMS)
    return Plan("OSD of every order", partial(OrderedSearch, code, code.k), _CLAIMS)


ML = Algorithm(
    "ml", "exact maximum likelihood; Viterbi on a convolutional code", _plan, accepts_in_c=True
)
