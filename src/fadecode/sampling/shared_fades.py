"""Importance sampling of BPSK where the bits of a word share their fading.

A component takes a set of bits, and tilts the word's gains by exp(-s * their power). Sets are drawn
as often as they fade together, so a frame's ratio is a sum of products of single bits' terms.
"""

import math
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.distributions import Distribution
from fadecode.codes.code import Code
from fadecode.decoders.decoder import Decoder
from fadecode.link.arrangement import Direct
from fadecode.link.conditions import Conditions
from fadecode.link.link import Link
from fadecode.link.reception import Reception
from fadecode.numerics.variates import Stream
from fadecode.results.proposals import Proposal
from fadecode.sampling.mixture import PLAIN, Errors, Mixture
from fadecode.sampling.position_proposal import PositionProposal

_TILTS = (1.0, 0.45, 0.2, 0.08)  # times the SNR
_MOST_SETS = 20_000
_MOST_COVARIANCES = 1 << 22


def refusal(code: Code, link: Conditions) -> str | None:
    channel = link.channel
    if (
        not link.modem.is_bpsk
        or not link.knows_gains
        or channel.array.keys
        or channel.fading is None
    ):
        return "covers fading with memory only for bpsk, with one antenna and known gains"
    if (
        channel.period * code.n**2 > _MOST_COVARIANCES
        or math.comb(code.n, min(code.d_min, code.n // 2)) > _MOST_SETS
    ):
        return (
            f"must list every set of up to d bits on fading with memory: {code.name} has too many"
        )
    return None


class SharedFades(Mixture):
    """Its components are plain, and then for each tilt the sets of each size."""

    def __init__(self, link: Link, decoder: Decoder) -> None:
        super().__init__(link, decoder)
        n = link.code.n
        d = link.code.d_min
        channel = link.conditions.channel
        depth = link.conditions.depth or 1
        assert channel.fading is not None
        self._fading: Distribution = channel.fading
        self._steady = self._fading.steady
        # Words start at different places in a block or an OFDM symbol, which gives a few patterns.
        blocks = np.arange(0, channel.period, math.gcd(channel.period, n * depth))
        starts = np.bincount(
            (blocks[:, None] + np.arange(depth) % channel.period).ravel() % channel.period
        )
        symbols = np.flatnonzero(starts)[:, None] + depth * link.as_sent.sent_at
        every = (
            np.asarray(channel.covariance(symbols[:, :, None], symbols[:, None, :]))
            - self._steady**2
        )
        self._covariances, which = np.unique(every, axis=0, return_inverse=True)
        self._often = np.bincount(which.ravel(), starts[starts > 0]) / starts.sum()
        values, vectors = np.linalg.eigh(self._covariances)
        self._roots = vectors * np.sqrt(np.maximum(values, 0))[:, None]
        self._in_blocks = channel.block_length > 1
        largest = min(n, d + (math.comb(n, d + 1) <= _MOST_SETS))
        self._sets = [np.array([*combinations(range(n), size + 1)]) for size in range(largest)]
        self._positions = PositionProposal(n, largest, [])
        self._masses = cache(self._tilted_masses)

    def tune(self, stream: Stream, measure: int) -> Proposal:
        among = np.arange(1 + len(_TILTS) * len(self._sets))
        if plain := self.plain_if_common(stream, measure, 1024):
            return plain
        found = self.fit(stream, among, measure)
        return replace(found, missed=self.unforeseen(found.scale))

    def draw(self, stream: Stream, chosen: Array, among: Array) -> Errors:
        link = self.link
        rng = stream.generator()
        sent = self.link.random_words(stream, chosen.size)
        patterns = rng.choice(self._often.size, chosen.size, p=self._often)
        tilts = np.zeros(sent.shape)
        for number, pattern in np.unique([chosen, patterns], axis=1).T.tolist():
            if number != PLAIN:
                frames = np.flatnonzero((chosen == number) & (patterns == pattern))
                masses = self._masses(number)[pattern]
                sets, tilt = self._component(number)
                tilts[
                    sets[rng.choice(len(sets), frames.size, p=masses / masses.sum())].T, frames
                ] = tilt
        gain = np.ascontiguousarray(self._gains(rng, patterns, tilts.T).T)
        # Half of the biased bits have their noise centred on the boundary.
        along = gain * ((tilts == 0) | (rng.random(sent.shape) < 0.5))
        along += math.sqrt(link.noise_var / 2) * rng.standard_normal(sent.shape)
        signal = (along * (1 - 2.0 * sent)).astype(np.float32).reshape(1, -1)
        sizes = gain.astype(np.float32).reshape(-1)
        reception = Reception(
            link.conditions.modem, Direct(sent.shape), signal, sizes, link.noise_var
        )
        lanes, counts = self.errors_of(reception.inputs(self.decoder.reliability), sent)
        gain, along = (np.take(x, lanes, axis=1) for x in (gain, along))
        log_noise = np.logaddexp(0, gain * (gain - 2 * along) / link.noise_var) - math.log(2)
        ratios = np.ones((among.size, lanes.size))
        means = {}
        for row, number in zip(ratios, among.tolist(), strict=True):
            if number != PLAIN:
                sets, tilt = self._component(number)
                if tilt not in means:
                    means[tilt] = self._positions.ratios(
                        np.exp(np.minimum(log_noise - tilt * gain**2, 300))
                    )
                row[:] = (
                    means[tilt][sets.shape[1]] / self._masses(number).mean(axis=1)[patterns[lanes]]
                )
        return Errors(lanes, counts, ratios)

    def _component(self, number: int) -> tuple[Array, float]:
        tilt, size = divmod(number - 1, len(self._sets))
        return self._sets[size], _TILTS[tilt] / self.link.noise_var

    def _tilted_masses(self, number: int) -> Array:
        """(patterns, sets): the mean of exp(-s * the set's power)."""
        sets, tilt = self._component(number)
        masses = []
        for covariance in self._covariances:
            among = covariance[sets[:, :, None], sets[:, None, :]]
            if self._in_blocks:
                sharing = (among > 0).sum(axis=2)
                masses.append((self._fading.log_laplace(tilt * sharing) / sharing).sum(axis=1))
            else:
                system = np.eye(sets.shape[1]) + tilt * among
                steady = tilt * self._steady**2 * np.linalg.inv(system).sum(axis=(1, 2)).real
                masses.append(-steady - np.linalg.slogdet(system)[1])
        return np.asarray(np.exp(np.maximum(masses, -690)))

    def _gains(self, rng: np.random.Generator, patterns: Array, tilts: Array) -> Array:
        """(frames, n) amplitudes under (frames, n) tilts."""
        covariance = self._covariances[patterns]
        if self._in_blocks:
            together = covariance > 0
            summed = (together @ tilts[..., None]).ravel()
            drawn = self._fading.tilted_amplitudes(rng, summed).reshape(tilts.shape)
            return np.take_along_axis(drawn, together.argmax(axis=2), 1)
        # A tilt is the same as having seen those gains to be 0, through noise of variance 1/s.
        plain, noise = (rng.standard_normal((2, *tilts.shape, 1, 2)) @ [1, 1j]) * math.sqrt(0.5)
        gains = self._steady + self._roots[patterns] @ plain
        root = np.sqrt(tilts)[..., None]
        system = np.eye(tilts.shape[1]) + root * covariance * root.swapaxes(1, 2)
        gains = gains - covariance @ (root * np.linalg.solve(system, root * gains + noise))
        return np.asarray(np.abs(gains[..., 0]))
