"""Sequential Monte Carlo, for decoders whose ways to fail cannot be listed.

A population of failing words starts on a tilted channel, where errors are common. Level by level
the tilt falls to zero: the words are weighted, split or dropped, and then moved by redrawing a few
of their bits, as long as they still fail. The product of the mean weights is an unbiased estimate
(Del Moral, 2004). Each chunk is one population, so the spread among chunks gives the interval.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.decoders.decoder import Decoder
from fadecode.formulas.bit_channel import BitChannel
from fadecode.link.link import Link
from fadecode.numerics.variates import Stream
from fadecode.results import tally
from fadecode.results.proposals import Proposal, SplittingLevels
from fadecode.results.tally import Chunk
from fadecode.sampling import counting

_FRAMES_A_WORD = 32  # a population is as large as its chunk allows
_PILOT_WORDS = 256
_COMMON = 0.1  # the error rate to start from
_STEP = 0.3  # the spread of the log weights at a level
_REDRAWS = 2  # tried for each bit, at each level
_TAKEN = 0.35  # the share of moves that a pilot aims to accept
_PILOTS = 3
_FIRST_PILOT = 1000
_MOST_LEVELS = 100
_DEEPEST = 1e-11  # below this, errors of a kind too rare at the start may take over unseen


class Population(NamedTuple):
    """Each is (rows, words)."""

    sent: Array
    bits: Array
    reliability: Array
    margins: Array  # each bit's log-odds, negative if it is wrong
    counts: Array  # of each measure

    def take(self, which: Array) -> "Population":
        return Population(*(np.take(part, which, axis=1) for part in self))


class Splitting:
    def __init__(
        self,
        link: Link,
        decoder: Decoder,
        bit_channel: BitChannel,
        reliability: Callable[[Array], Array],
    ) -> None:
        self._link = link
        self._decoder = decoder
        self._reliability = reliability
        self._masses = np.concatenate([bit_channel.masses - bit_channel.wrong, bit_channel.wrong])
        self._margins = np.outer([1, -1], np.minimum(bit_channel.log_odds, 1300)).ravel()

    def tune(self, stream: Stream) -> Proposal | None:
        """None if errors stay rare on any tilt, or lie too deep."""
        stream.restart(_FIRST_PILOT)
        rng = stream.generator()
        n = self._link.code.n
        tilt = 0.0
        share = 0.0
        while share < _COMMON and tilt < 0.5:
            tilt += 0.01
            share, words = self._start(stream, tilt, _PILOT_WORDS)
        tilts = [tilt]
        sizes = list[int]()
        size = n / 8
        while tilt > 0 and share >= _COMMON and len(sizes) < _MOST_LEVELS:
            step = min(_STEP / (words.margins.sum(axis=0).std() + 1e-9), tilt, tilts[0] / 4)
            words = self._split(rng, words, (tilt, tilt - step), _PILOT_WORDS)[1]
            tilt -= step
            tilts.append(tilt)
            sizes.append(max(round(size), 1))
            size *= math.exp(self._move(rng, words, tilt, sizes[-1]) - _TAKEN)
            size = min(size, n / 2)
        if tilt > 0:
            return None
        pilots = [self._rates(stream, tilts, sizes, _PILOT_WORDS)[0] for _ in range(_PILOTS)]
        rates = np.mean(pilots, axis=0)
        if (scale := float(rates[tally.WORDS])) < _DEEPEST:
            return None
        relative = tuple((rates / scale).tolist())
        return SplittingLevels(relative, tuple(tilts), tuple(sizes), scale=scale)

    def chunk(self, stream: Stream, proposal: SplittingLevels, lanes: int, frames: int) -> Chunk:
        """As if all frames but one had the pilot's rates, so that their variance is the chunk's."""
        count = 64 * max(lanes // (64 * _FRAMES_A_WORD), 1)
        rates, counts = self._rates(stream, [*proposal.tilts], [*proposal.redrawn_bits], count)
        values = np.tile(np.array(proposal.rates)[:, None], frames)
        values[:, 0] += frames * (rates / proposal.scale - values[:, 0])
        chunk = counting.weighted_chunk(values, np.ones(frames), frames)
        return chunk._replace(counts=counts[:, :frames].sum(axis=1))

    def _rates(
        self, stream: Stream, tilts: list[float], sizes: list[int], count: int
    ) -> tuple[Array, Array]:
        """One population's estimate of each measure, and its words' counts."""
        rng = stream.generator()
        rate, words = self._start(stream, tilts[0], count)
        if not rate:
            return np.zeros(len(words.counts)), words.counts
        for before, tilt, size in zip(tilts, tilts[1:], sizes, strict=False):
            factor, words = self._split(rng, words, (before, tilt), count)
            rate *= factor
            self._move(rng, words, tilt, size)
        return rate * words.counts.mean(axis=1), words.counts

    def _start(self, stream: Stream, tilt: float, count: int) -> tuple[float, Population]:
        sent = self._link.random_words(stream, 8 * count)
        wrong, reliability, margins = self._draw(stream.generator(), tilt, sent.shape)
        counts = self._counts(sent, sent ^ wrong, reliability)
        failing = np.flatnonzero(counts[tally.WORDS])
        words = Population(sent, sent ^ wrong, reliability, margins, counts)
        return failing.size / sent.shape[1], words.take(failing)

    def _split(
        self, rng: np.random.Generator, words: Population, tilts: tuple[float, float], count: int
    ) -> tuple[float, Population]:
        """The mean weight, and the words drawn again by their weights."""
        before, after = tilts
        logs = (before - after) * words.margins.sum(axis=0)
        logs += len(words.sent) * math.log(self._tilted(before)[-1] / self._tilted(after)[-1])
        totals = np.cumsum(np.exp(logs - logs.max()))
        marks = (np.arange(count) + rng.random()) / count * totals[-1]
        return math.exp(logs.max()) * totals[-1] / totals.size, words.take(
            totals.searchsorted(marks)
        )

    def _move(self, rng: np.random.Generator, words: Population, tilt: float, size: int) -> float:
        """In place. Gives the share of the moves that were accepted."""
        n, count = words.sent.shape
        taken = 0.0
        moves = min(math.ceil(_REDRAWS * n / size), 48)
        shape = (moves, size, count)
        spots = rng.integers(0, n, shape) * count + np.arange(count)
        for spot, wrong, reliability, margins in zip(
            spots, *self._draw(rng, tilt, shape), strict=True
        ):
            bits = words.bits.copy()
            values = words.reliability.copy()
            bits.put(spot, words.sent.take(spot) ^ wrong)
            values.put(spot, reliability)
            counts = self._counts(words.sent, bits, values)
            fails = counts[tally.WORDS] > 0
            for part, tried in zip(words[1:3], (bits, values), strict=True):
                np.copyto(part, tried, where=fails)
            words.margins.put(spot[:, fails], margins[:, fails])
            words.counts[:, fails] = counts[:, fails]
            taken += fails.mean() / moves
        return taken

    def _tilted(self, tilt: float) -> Array:
        return np.cumsum(np.append(0, self._masses * np.exp(-tilt * self._margins)))

    def _draw(
        self, rng: np.random.Generator, tilt: float, shape: tuple[int, ...]
    ) -> tuple[Array, Array, Array]:
        """Whether each bit is wrong, its reliability, and its margin."""
        shares = self._tilted(tilt)
        drawn = np.interp(rng.random(shape) * shares[-1], shares, np.arange(shares.size))
        wrong, places = np.divmod(drawn, self._masses.size // 2)
        reliability = self._reliability(places)
        reliability = reliability if reliability.size else np.ones(shape, np.float32)
        return wrong.astype(np.uint8), reliability, self._margins[drawn.astype(int)]

    def _counts(self, sent: Array, bits: Array, reliability: Array) -> Array:
        return counting.measures(self._decoder, bits, reliability, sent)
