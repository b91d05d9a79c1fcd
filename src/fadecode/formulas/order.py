"""The diversity order that theory predicts."""

from fadecode.decoders.decoder import Decoder
from fadecode.formulas.rates import CodeParameters
from fadecode.link.conditions import Conditions


def predicted_order(decoder: Decoder, link: Conditions) -> float | None:
    """The slope as the SNR grows without limit, or None where theory does not say."""
    if link.has_floor:
        return 0.0
    fading = link.channel.fading
    if fading is None or fading.atoms is not None or link.noise.recorded is not None:
        return None
    params = CodeParameters.of(decoder.code)
    shared = link.bits_a_fade(params.n)
    if shared == 1:
        fades = decoder.diversity_order
        return None if fades is None else fades * fading.order
    one_fade_is_enough = shared == params.n or (params.is_spc and link.depth == 1)
    return fading.order if one_fade_is_enough and not link.channel.drifts else None
