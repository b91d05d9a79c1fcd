"""Which importance sampler serves a decoder on a link."""

from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError
from fadecode.formulas import rates
from fadecode.link.conditions import Conditions
from fadecode.sampling import shared_fades
from fadecode.sampling.hops import MOST_HOPS, Hops
from fadecode.sampling.sampler import Sampler
from fadecode.sampling.symbol_sampler import SymbolSampler
from fadecode.sampling.table_sampler import TableSampler


def sampler_for(decoder: Decoder, link: Conditions) -> type[Sampler]:
    found = _choose(decoder, link)
    if isinstance(found, str):
        raise InputError(f"importance sampling {found}; use the plain method")
    return found


def is_trusted(decoder: Decoder, link: Conditions) -> bool:
    """Whether a sampler covers the link, and can find the ways in which the decoder fails."""
    found = _choose(decoder, link)
    return found in (TableSampler, Hops) or (
        decoder.plan.claims.fails_by_rank and not isinstance(found, str)
    )


def _choose(decoder: Decoder, link: Conditions) -> type[Sampler] | str:
    channel = link.channel
    modem = link.modem
    if link.hops:
        if channel.fading and link.knows_gains and link.noise.memoryless and link.hops <= MOST_HOPS:
            return Hops
        return f"covers up to {MOST_HOPS} hops of a known distribution, with known gains"
    if not decoder.code.linear.has_matrices:
        return "covers a packet only on hops"
    try:
        rates.symbol_snr(rates.CodeParameters.of(decoder.code), link, 0)
        if modem.is_binary or decoder.reliability != "soft":
            return TableSampler
    except rates.NoFormula:
        pass
    if not link.is_gaussian:
        return f"covers {link.noise.name} only where hits and fades are independent of each other"
    if channel.recorded is not None:
        return "covers a trace only when it is ideally interleaved, and not with soft QAM"
    if not (channel.fading or channel.is_steady):
        return f"needs a known distribution of fading, which {channel.name} lacks"
    if not channel.memoryless:
        return shared_fades.refusal(decoder.code, link) or shared_fades.SharedFades
    if link.depth is not None and modem.bits_per_symbol > 1:
        return f"needs ideal interleaving with {modem.name}"
    if not link.knows_gains:
        return "needs known gains, except for bpsk on Rayleigh fading"
    return (
        f"covers soft values of {modem.name} only on fading" if channel.is_steady else SymbolSampler
    )
