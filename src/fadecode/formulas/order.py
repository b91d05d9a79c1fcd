"""The diversity order that theory predicts."""

from fadecode.decoders.spec import DecoderSpec
from fadecode.formulas.rates import Shape
from fadecode.link.conditions import Conditions


def predicted_order(shape: Shape, decoder: DecoderSpec, link: Conditions) -> float | None:
    """The slope as the SNR grows without limit, or None where theory does not say."""
    if link.csi_error:
        return 0.0
    law = link.channel.law
    if law is None:
        return None
    fades = decoder.diversity_order(shape.d)
    shared = link.bits_a_fade(shape.n)
    if shared == 1:
        return None if fades is None else fades * law.order
    one_fade_is_enough = shared == shape.n or (shape.is_spc and link.depth == 1)
    return law.order if one_fade_is_enough and not link.channel.drifts else None
