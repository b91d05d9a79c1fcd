"""Which formula, if any, gives the error rates of a decoder on a link."""

import math
from dataclasses import dataclass

import numpy as np

from fadecode.channels.distributions import RAYLEIGH, Distribution, Nakagami
from fadecode.codes.code import Code
from fadecode.codes.distance.weights import span
from fadecode.decoders.decoder import Decoder
from fadecode.decoders.plan import Guarantee
from fadecode.decoders.spec import DecoderSpec
from fadecode.errors import InputError
from fadecode.formulas import bounds, hops
from fadecode.formulas.bit_channel import BitChannel, receiver_of
from fadecode.formulas.snr import Snr
from fadecode.formulas.symbols import fade_error_rate
from fadecode.formulas.weakest import Reliability, any_of
from fadecode.link.conditions import Conditions

_NOTHING_LEFT = 800  # an SNR without fading at which Q underflows


class NoFormula(InputError):
    def __init__(self, reason: str) -> None:
        super().__init__(f"no formula {reason}; use simulate")


@dataclass(frozen=True)
class CodeParameters:
    """All that the exact formulas need to know of a code."""

    n: int
    k: int
    d: int
    message_first: bool
    symbol_bits: int = 1  # `hard` counts errors in symbols, and so does d
    is_in_order: bool = True  # or else an order may part a symbol's bits

    @classmethod
    def of(cls, code: Code) -> "CodeParameters":
        linear = code.linear
        is_in_order = code.is_in_order or linear.symbol_bits == 1
        return cls(
            code.n, code.k, code.d_min, linear.is_message_first, linear.symbol_bits, is_in_order
        )

    @property
    def is_spc(self) -> bool:
        return self.k == self.n - 1 and self.d == 2


@dataclass(frozen=True)
class Rates:
    wer: float
    ber: float | None = None


def exact_for(decoder: Decoder, link: Conditions, ebn0_db: float) -> Rates:
    params = CodeParameters.of(decoder.code)
    return exact(params, decoder.spec, decoder.plan.claims.guarantee, link, ebn0_db)


def exact(
    params: CodeParameters,
    decoder: DecoderSpec,
    guarantee: Guarantee,
    link: Conditions,
    ebn0_db: float,
) -> Rates:
    """From what a results file keeps of a code and a plan."""
    search = _search(decoder, guarantee, link)
    if link.hops and link.hops < params.n:
        return _on_hops(params, search, link, ebn0_db)
    if search == "hard" and params.symbol_bits > 1 and link.depth == 1:
        return _hard_on_whole_fades(params, link, ebn0_db)
    snr = symbol_snr(params, link, ebn0_db)
    n = params.n
    fading = link.channel.fading
    if search == "wagner":
        if not link.modem.is_binary:
            raise NoFormula(f"for {decoder.name} with {link.modem.name} on {link.channel.name}")
        if fading is None and snr.per_bit(link.modem).states[-1][1] > _NOTHING_LEFT:
            return Rates(0.0, 0.0 if params.message_first else None)
        bit = Reliability.of_llr(fading, link.modem, snr, n)
    elif fading is not None:
        bit = Reliability.of_gain(fading, link.modem, snr, n)
    else:
        return _equal_gains(params, search, math.exp(snr.log_error_rate(link.modem, np.array(1.0))))
    if search == "hard":
        return _hard(params, bit.bit_error_rate())
    has_ber = params.is_spc and params.message_first
    wer = min(1.0, bit.word_error_rate(n, params.d - 1))
    return Rates(wer, bit.spc_bit_error_rate(n) if has_ber else None)


def hop_fading(link: Conditions) -> Distribution:
    if not (link.channel.fading and link.knows_gains and link.is_gaussian):
        raise NoFormula("for hops, but with known gains of a known distribution in Gaussian noise")
    return link.channel.fading


def _on_hops(params: CodeParameters, search: str, link: Conditions, ebn0_db: float) -> Rates:
    hop_of = link.hop_of_each_bit(params.n)
    is_by_bits = link.modem.is_binary or link.modem.bits_per_symbol == 1
    if hop_of is None or search != "hard" or params.symbol_bits > 1 or not is_by_bits:
        raise NoFormula("on hops but for hard and for the union bound of ml, on a binary code")
    snr = 1 / link.noise_var(params.k / params.n, ebn0_db)
    t = (params.d - 1) // 2
    return Rates(hops.more_errors_than(t, hop_fading(link), link.modem, snr, np.bincount(hop_of)))


def outage(params: CodeParameters, receiver: str, link: Conditions, ebn0_db: float) -> float:
    if not link.hops or (receiver == "soft" and not link.modem.is_binary):
        raise NoFormula(f"for the outage of {link.modem.name} with soft values")
    rate = params.k / params.n
    snr = 1 / link.noise_var(rate, ebn0_db)
    return hops.outage(hop_fading(link), link.modem, snr, receiver, link.hops, rate)


def bit_channel(
    params: CodeParameters, receiver: str, link: Conditions, ebn0_db: float
) -> BitChannel:
    """The distribution of each bit of a word, where those are independent and it is known."""
    snr = symbol_snr(params, link, ebn0_db)
    if receiver == "soft" and not link.modem.is_binary:
        raise NoFormula(f"for the LLRs of {link.modem.name}")
    return BitChannel.of(receiver, link.channel.fading, link.modem, snr)


def matched_bit_channel(
    params: CodeParameters, receiver: str, link: Conditions, ebn0_db: float
) -> BitChannel:
    """The same for a bound, which holds only if the receiver knows the noise for what it is."""
    if not link.is_gaussian:
        raise NoFormula(f"for a bound in the noise {link.noise.name}")
    return bit_channel(params, receiver, link, ebn0_db)


def union_bound(decoder: Decoder, link: Conditions, ebn0_db: float) -> float:
    """An upper bound on the WER of maximum likelihood, from soft values or from gains."""
    code = decoder.code
    params = CodeParameters.of(code)
    hop_of = link.hop_of_each_bit(code.n)
    if hop_of is not None and link.bits_a_fade(code.n) > 1:
        if decoder.reliability != "soft" or not link.modem.is_binary or code.n << code.k > 1 << 25:
            raise NoFormula("on hops for ml, but with soft values of BPSK or QPSK on a small code")
        snr = 10 ** (ebn0_db / 10) * code.rate
        return hops.union_bound(span(code.G)[1:], hop_of, hop_fading(link), snr)
    counts = code.weight_distribution
    bit = matched_bit_channel(params, receiver_of(decoder.reliability), link, ebn0_db)
    if counts is None:
        raise NoFormula(f"for {decoder.name} on {code.name}, whose weights are too many to count")
    if decoder.reliability == "soft":
        g = symbol_snr(params, link, ebn0_db).per_bit(link.modem).background
        terms = bounds.union_terms(counts, link.channel.fading, g)
    else:
        terms = bounds.log_counts(counts) + bit.log_pairwise(np.arange(len(counts)))
    return math.exp(min(0.0, np.logaddexp.reduce(terms[1:])))


def paper_bound(decoder: Decoder, link: Conditions, ebn0_db: float) -> float | None:
    """The paper's bound on the WER, on the paper's link."""
    params = CodeParameters.of(decoder.code)
    guarantee = decoder.plan.claims.guarantee
    if not (link.modem.is_bpsk and _is_rayleigh(link) and link.knows_gains and link.is_gaussian):
        return None
    if params.symbol_bits > 1 or link.bits_a_fade(params.n) > 1:
        return None
    g = symbol_snr(params, link, ebn0_db).background
    if Guarantee.LIKELIEST in guarantee and decoder.reliability == "soft":
        return bounds.paper_soft(params.k, params.d, g)
    if Guarantee.WITHIN_T in guarantee:
        return exact_for(decoder, link, ebn0_db).wer
    is_paper = Guarantee.WEAKEST in guarantee and params.is_spc
    return bounds.paper_flip(params.n, g) if is_paper else None


def symbol_snr(params: CodeParameters, link: Conditions, ebn0_db: float) -> Snr:
    """Es/N0 of the link with perfect gains that acts like this one, if its bits are independent."""
    snr = _sample_snr(params, link, ebn0_db)
    if link.depth is not None and link.modem.bits_per_symbol > 1:
        raise NoFormula(f"for {link.modem.name} without ideal interleaving")
    if link.bits_a_fade(params.n) > 1:
        name = link.channel.name
        raise NoFormula(f"when bits of a word share a fade, as on {name} at this depth")
    return snr


def _sample_snr(params: CodeParameters, link: Conditions, ebn0_db: float) -> Snr:
    channel = link.channel
    modem = link.modem
    if channel.drifts or not (channel.fading or channel.is_steady):
        advice = ", unless it is ideally interleaved" if channel.recorded is not None else ""
        raise NoFormula(f"for the channel {channel.name}{advice}")
    if not link.noise.memoryless:
        raise NoFormula(f"for the noise {link.noise.name}, which has memory")
    if not modem.has_exact_rate:
        raise NoFormula("for your own constellation")

    if not link.knows_gains and not (
        modem.is_bpsk and channel.fading and channel.fading.is_rayleigh and not link.pilot_spacing
    ):
        raise NoFormula(
            "for gain errors, except from csi_error or pilots with bpsk on Rayleigh fading"
        )
    noise_var = link.noise_var(params.k / params.n, ebn0_db)
    error = link.estimate_error(noise_var)
    hit_var = noise_var + link.noise.hit_variance(noise_var)
    background, hit = (max((1 - error) / (error + x), 1e-30) for x in (noise_var, hit_var))
    return Snr(background, link.noise.share, hit)


def _is_rayleigh(link: Conditions) -> bool:
    return link.channel.fading in (RAYLEIGH, Nakagami(1.0))


def _search(decoder: DecoderSpec, guarantee: Guarantee, link: Conditions) -> str:
    """The search with a formula that this decoder comes to on its code."""
    soft = decoder.reliability == "soft"
    if Guarantee.WITHIN_T in guarantee and (link.modem.is_binary or not soft):
        return "hard"
    if Guarantee.WEAKEST in guarantee:
        return "wagner" if soft else "flip"
    raise NoFormula(f"for {decoder.name} on this code")


def _hard(params: CodeParameters, p: float) -> Rates:
    t = (params.d - 1) // 2
    m = params.symbol_bits
    wer = bounds.more_than(t, params.n // m, p if m == 1 else float(any_of(m, p)))
    return Rates(wer, p if t == 0 and params.message_first else None)


def _hard_on_whole_fades(params: CodeParameters, link: Conditions, ebn0_db: float) -> Rates:
    """With no interleaver, symbols fail independently if each is made of whole fades."""
    modem = link.modem
    snr = _sample_snr(params, link, ebn0_db)
    samples = link.channel.block_length
    fades, rest = divmod(params.symbol_bits, samples * modem.bits_per_symbol)
    if rest or link.channel.fade_symbols > samples or not params.is_in_order:
        raise NoFormula("when symbols of the code share a fade or a sample")
    if modem.bits_per_symbol > 1 and not modem.is_binary:
        raise NoFormula(f"for {modem.name} without ideal interleaving")
    if samples > 1 and not link.knows_gains:
        raise NoFormula("when bits share the error of a gain's estimate")
    wrong = float(any_of(fades, fade_error_rate(link.channel.fading, modem, snr, samples)))
    return Rates(bounds.more_than((params.d - 1) // 2, params.n // params.symbol_bits, wrong))


def _equal_gains(params: CodeParameters, search: str, p: float) -> Rates:
    """With no fading all gains tie, so flip always solves for the first d - 1 bits."""
    if search == "hard":
        return _hard(params, p)
    n = params.n
    ber = None
    if params.is_spc and params.message_first:
        ber = float(any_of(n - 1, 2 * p) / 2 + (n - 2) * p) / (n - 1)
    return Rates(float(any_of(n - params.d + 1, p)), ber)
