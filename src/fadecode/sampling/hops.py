"""Importance sampling of a word's few hop gains. Bits, noise and decoder stay as they are.

A component takes so many hops at random, and tilts their gains by exp(-s * power). A frame's ratio
is then an elementary symmetric polynomial of its single hops' ratios.
"""

import math
from dataclasses import replace

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.distributions import Distribution
from fadecode.decoders.decoder import Decoder
from fadecode.link.link import Link
from fadecode.numerics.variates import Stream
from fadecode.results import tally
from fadecode.results.proposals import Proposal
from fadecode.sampling.mixture import PLAIN, Errors, Mixture

MOST_HOPS = 32
_TILT_STEP = 3.0
_DEEPEST = 27.0  # times the SNR
_TILTS = 8


class Hops(Mixture):
    """Its components are plain, and then for each tilt each number of hops."""

    identity = ("hops 1",)

    def __init__(self, link: Link, decoder: Decoder) -> None:
        super().__init__(link, decoder)
        conditions = link.conditions
        assert conditions.hops and conditions.channel.fading  # noqa: PT018
        self._hops: int = conditions.hops
        self._fading: Distribution = conditions.channel.fading
        snr = conditions.modem.nearest**2 / link.noise_var
        self._tilts = _DEEPEST * snr / _TILT_STEP ** np.arange(_TILTS)

    def tune(self, stream: Stream, measure: int) -> Proposal:
        """Behind a CRC, a pilot run sees no undetected error. They fall where the others do."""
        plain = self.plain_if_common(stream, tally.WORDS, 256)
        among = np.arange(1 + _TILTS * self._hops)
        return replace(plain or self.fit(stream, among, tally.WORDS, 6), measure=measure)

    def draw(self, stream: Stream, chosen: Array, among: Array) -> Errors:
        rng = stream.generator()
        level, fewer = np.divmod(chosen - 1, self._hops)
        ranks = rng.random((chosen.size, self._hops)).argsort(axis=1)
        tilts = (ranks <= fewer[:, None]) * (self._tilts[level] * (chosen != PLAIN))[:, None]
        gains = self._fading.tilted_amplitudes(rng, tilts.ravel()).reshape(tilts.shape)
        sent = self.link.random_words(stream, chosen.size)
        wanted = self.decoder.reliability
        reception = self.link.transmit(stream, sent, {wanted}, gains.astype(np.float32))
        lanes, counts = self.errors_of(reception.inputs(wanted), sent)
        return Errors(lanes, counts, self._ratios(gains[lanes] ** 2)[among])

    def _ratios(self, powers: Array) -> Array:
        """(components, words), from (words, hops)."""
        means = np.zeros((_TILTS, self._hops + 1, len(powers)))
        means[:, 0] = 1
        for power in powers.T:
            exponents = (
                -self._tilts[:, None] * power - self._fading.log_laplace(self._tilts)[:, None]
            )
            means[:, 1:] = np.minimum(
                means[:, 1:] + means[:, :-1] * np.exp(np.minimum(exponents, 200))[:, None], 1e200
            )
        sets = np.array([math.comb(self._hops, size + 1) for size in range(self._hops)])
        tilted = (means[:, 1:] / sets[:, None]).reshape(_TILTS * self._hops, len(powers))
        return np.vstack([np.ones(len(powers)), tilted])
