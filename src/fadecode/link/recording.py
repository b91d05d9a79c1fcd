"""How much of a recorded channel an error rate rests on.

A word fails about as often as exp(-SNR * the power of its weakest bits), by Chernoff's bound, for
as many bits as must fade together. The effective number of those weights is the number of fades.
"""

from dataclasses import dataclass

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.trace import FEWEST_FADES
from fadecode.decoders.decoder import Decoder
from fadecode.link.conditions import Conditions

_MOST_ON_ZEROS = 0.2
RAN_OUT = "the trace ran out"


@dataclass(frozen=True)
class Recording:
    spans: int  # of the trace, each a word or a fade long, whichever is longer
    fades: float  # the effective number of those that cause the errors
    on_zeros: float  # the share of errors where a gain is exactly zero

    is_replay: bool = False  # the noise is recorded too, so a second pass brings nothing new

    def caveat(self, wer: float) -> str | None:
        if self.is_replay:  # its interval is held to what the recording supports
            is_short = wer * self.spans < FEWEST_FADES
            return f"{RAN_OUT}: it holds {self.spans} independent words" if is_short else None
        if self.on_zeros > _MOST_ON_ZEROS:
            return "rests on gains of exactly zero"
        # No span fails more often than always, so a high rate must rest on many.
        if max(self.fades, wer * self.spans) < FEWEST_FADES:
            return f"rests on under {FEWEST_FADES} of the trace's fades"
        return None


def recording(decoder: Decoder, link: Conditions, ebn0_db: float) -> Recording | None:
    """None if nothing of the link is recorded."""
    code = decoder.code
    n = code.n
    noise_var = link.noise_var(code.rate, ebn0_db)
    amplitudes = link.channel.recorded
    if link.noise.recorded is not None:
        symbols = max(
            _coherence(np.abs(x)) for x in (link.noise.recorded, amplitudes) if x is not None
        )
        span = max(n / link.modem.bits_per_symbol, symbols)
        return Recording(max(int(link.noise.recorded.size / span), 1), 0.0, 0.0, is_replay=True)
    if amplitudes is None:
        return None
    if link.channel.memoryless:  # then any fade may meet any other
        return _fades_among(amplitudes, link, 1, 1, noise_var)
    return _fades_among(amplitudes, link, n, decoder.diversity_order or code.d_min, noise_var)


def _fades_among(
    amplitudes: Array, link: Conditions, n: int, order: int, noise_var: float
) -> Recording:
    m = link.modem.bits_per_symbol
    depth = link.depth or 1
    powers = np.repeat(amplitudes**2, m)
    blocks = np.resize(powers, (max(powers.size // (n * depth), 1), n, depth))
    weakest = np.partition(blocks, order - 1, axis=1)[:, :order]
    exponents = weakest.sum(axis=1, dtype=float).ravel() * link.modem.nearest**2 / noise_var
    weights = np.exp(exponents.min() - exponents)
    on_zeros = weights[(weakest == 0).any(axis=1).ravel()].sum() / weights.sum()
    symbols_a_fade = _coherence(amplitudes) * m
    words_a_fade = max(symbols_a_fade // n, min(symbols_a_fade, depth), 1)
    by_fade = np.add.reduceat(weights, np.arange(0, weights.size, words_a_fade))
    fades = by_fade.sum() ** 2 / (by_fade @ by_fade) if np.ptp(amplitudes) else np.inf
    return Recording(by_fade.size, round(float(min(fades, 1e9)), 1), round(float(on_zeros), 3))


def _coherence(amplitudes: Array) -> int:
    """The first power of two, in symbols, at which the correlation is under a half."""
    centred = amplitudes[: 1 << 20] - amplitudes[: 1 << 20].mean()
    lag = 1
    while lag < centred.size and 2 * (centred[lag:] @ centred[:-lag]) > centred @ centred:
        lag *= 2
    return lag
