"""The diversity order that theory predicts."""

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.code import Code
from fadecode.codes.linear.linear_code import MAX_LENGTH
from fadecode.decoders.decoder import Decoder
from fadecode.formulas.hops import fewest_hops_touched
from fadecode.formulas.rates import CodeParameters
from fadecode.link.conditions import Conditions

_SHUFFLES = 30


def predicted_order(decoder: Decoder, link: Conditions) -> float | None:
    """The slope as the SNR grows without limit, or None where theory does not say."""
    if link.has_floor:
        return 0.0
    fading = link.channel.fading
    if fading is None or fading.atoms is not None or link.noise.recorded is not None:
        return None
    params = CodeParameters.of(decoder.code)
    shared = link.bits_a_fade(params.n)
    hop_of = _fade_of_each_bit(link, params.n)
    if shared == 1:
        fades = decoder.diversity_order
    elif shared == params.n or (params.is_spc and link.depth == 1 and hop_of is None):
        fades = None if link.channel.drifts else 1
    else:
        fades = None if hop_of is None else hops_that_must_fade(decoder, hop_of)
    return None if fades is None else fades * fading.order


def hops_that_must_fade(decoder: Decoder, hop_of: Array) -> int | None:
    code = decoder.code
    claims = decoder.plan.claims
    if claims.fills_fades and code.n <= MAX_LENGTH:
        searched = code.linear.inner if decoder.plan.on_inner else None
        return fewest_hops_touched(Code(searched, code.order) if searched else code, hop_of)
    bits = None if claims.fills_fades else decoder.diversity_order
    if bits is None or (code.linear.inner or code.linear).symbol_bits > 1:
        return None
    largest_first = np.sort(np.bincount(hop_of))[::-1]
    return int(np.searchsorted(np.cumsum(largest_first), bits)) + 1


def better_assignment(decoder: Decoder, link: Conditions) -> str | None:
    """Advice, if other bits in each hop would raise the order."""
    n = decoder.code.n
    hop_of = _fade_of_each_bit(link, n)
    now = None if hop_of is None else hops_that_must_fade(decoder, hop_of)
    if hop_of is None or now is None or not decoder.plan.claims.fills_fades:
        return None
    count = int(hop_of.max()) + 1
    if now >= 1 + count * (n - decoder.code.k) // n:  # Singleton's bound
        return None
    rng = np.random.default_rng(0)
    others = [
        (f"--hops {count}, with bit i in hop i mod {count},", np.arange(n) % count),
        (f"--hops {count} --interleave none", np.arange(n) * count // n),
        *(("a random order=", rng.permutation(hop_of)) for _ in range(_SHUFFLES)),
    ]
    orders = [hops_that_must_fade(decoder, other) or 0 for _, other in others]
    best = int(np.argmax(orders))
    return (
        f"{others[best][0]} would need {orders[best]} hops to fade" if orders[best] > now else None
    )


def _fade_of_each_bit(link: Conditions, n: int) -> Array | None:
    """If every word meets its fades in the same way."""
    block = link.channel.block_length * link.modem.bits_per_symbol
    if link.channel.block_length > 1 and link.depth == 1 and n % block == 0:
        return np.arange(n) // block
    return link.hop_of_each_bit(n)
