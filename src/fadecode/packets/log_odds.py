"""The LLRs of a frame's symbols, from values whose scale is learnt from that frame alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fadecode.arrays import Array
from fadecode.decoders.reliability.levels import fit_levels
from fadecode.modems.catalogue import modem
from fadecode.numerics.fastmath import softplus

_SUREST = 60
_OF_A_BIT = 6.0  # the log-odds of a hard decision, until its packet's errors say otherwise
_USUAL_SNR = 10.0  # and the same for bits and gains
_FACTORS = 2 ** np.arange(-7, 5, 0.5, dtype=np.float32)
_BPSK = modem("bpsk")
_SURPRISING = 3.3  # standard deviations


@dataclass(frozen=True)
class Symbols:
    """(frames, symbols) values, positive for 0, with zeros after the first `counts` of each row."""

    kind: str  # "soft", "llr" or "bits"
    values: Array
    gains: Array | None
    counts: Array
    noise_var: float | None

    def rows(self, chosen: Array) -> "Symbols":
        gains = None if self.gains is None else self.gains[chosen]
        return Symbols(self.kind, self.values[chosen], gains, self.counts[chosen], self.noise_var)

    def llr(self, factor: Array | float = 1.0) -> Array:
        """`factor` is on the signal-to-noise ratio that the values suggest."""
        if self.kind == "bits" and self.gains is not None:
            sizes = self._of_gains(self.gains, factor)
            return np.asarray(np.minimum(sizes, _SUREST) * self.values)
        return np.asarray(np.clip(self._first_guess * factor, -_SUREST, _SUREST), np.float32)

    @cached_property
    def _first_guess(self) -> Array:
        if self.kind != "soft":
            return np.clip(
                self.values * (_OF_A_BIT if self.kind == "bits" else 1), -_SUREST, _SUREST
            )
        sizes = np.abs(self.values)
        scale = fit_levels(self.values, self.gains, self.counts).scale
        weighted = self.values if self.gains is None else self.values * self.gains
        llr = np.clip(weighted * scale[:, None], -_SUREST, _SUREST).astype(np.float32)
        is_hard = ((sizes == sizes[:, :1]) | (sizes == 0)).all(axis=1) & (self.gains is None)
        llr[is_hard] = _OF_A_BIT * np.sign(self.values[is_hard])
        return np.asarray(llr)

    def _of_gains(self, gains: Array, factor: Array | float) -> Array:
        power = np.square(gains, dtype=float).sum(axis=1, keepdims=True) / self.counts[:, None]
        noise_var = self.noise_var or np.maximum(power, 1e-300) / _USUAL_SNR
        amplitudes = (gains * np.sqrt(factor / noise_var)).astype(np.float32).reshape(-1)
        return _BPSK.log_odds(amplitudes, 1, np.empty_like(amplitudes)).reshape(gains.shape)

    def likeliest_factors(self, signs: Array) -> Array:
        """A column, from the signs sent, or 0 where unknown. Of near equals, the least."""
        costs = np.array([softplus(-self.llr(x) * signs).sum(axis=1) for x in _FACTORS.tolist()])
        return np.asarray(_FACTORS[(costs < costs.min(axis=0) + 1).argmax(axis=0), None])


def misfit(llr: Array, signs: Array) -> Array:
    """For each row: +1 if it has far more errors than its LLRs predict, -1 if far fewer."""
    against = llr * signs
    sizes = np.abs(against)
    chances = 1 / (1 + np.exp(sizes))
    excess = (sizes * ((against < 0) - chances)).sum(axis=1)
    variance = (sizes**2 * chances * (1 - chances)).sum(axis=1)
    # A count of a few errors is far from Gaussian, so one weak error is always allowed for.
    return np.asarray(np.sign(excess) * (abs(excess) > _SURPRISING * np.sqrt(variance) + _OF_A_BIT))


def capacity(llr: Array) -> Array:
    """Of each row, in bits a symbol, if its LLRs are true."""
    sizes = np.abs(llr)
    odds = np.exp(-sizes)
    return np.asarray(1 - (np.log1p(odds) + sizes * odds / (1 + odds)).mean(axis=1) / np.log(2))
