"""Importance sampling where the bits of a word are independent, and their channel is a table.

It draws what the decoder is given, not gains and noise. Beside the ranked components, others tilt
the log-odds of some bits towards zero: of a random set, or of a light codeword's ones.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from fadecode.arrays import Array
from fadecode.decoders.decoder import Decoder
from fadecode.decoders.plan import Guarantee
from fadecode.decoders.search import NO_RELIABILITY
from fadecode.formulas import rates
from fadecode.formulas.bit_channel import BitChannel, receiver_of
from fadecode.link.link import Link
from fadecode.numerics.variates import Stream
from fadecode.results import tally
from fadecode.results.proposals import TOLERATED_MISS, Proposal, SplittingLevels
from fadecode.results.tally import Chunk
from fadecode.sampling.mixture import PLAIN, Errors, Mixture, plain_proposal
from fadecode.sampling.position_proposal import PositionProposal
from fadecode.sampling.ranked import Cells, Ranked
from fadecode.sampling.splitting import Splitting
from fadecode.sampling.supports import Supports, find_supports, log_union, needs_supports

_TILTS = (
    0.5,
    0.15,
)  # a half is Chernoff's, for a competitor that wins; less, for one that comes close
_LARGEST_SET = 24
_SURE = 34  # log-odds
_NEGLIGIBLE = 1e-3


class TableSampler(Mixture):
    """Its components are: plain; ranked; then by tilt, random sets; then by tilt, codewords."""

    def __init__(self, link: Link, decoder: Decoder) -> None:
        super().__init__(link, decoder)
        code = link.code
        receiver = receiver_of(decoder.reliability)
        self._bit_channel = rates.bit_channel(
            rates.CodeParameters.of(link.as_sent), receiver, link.conditions, link.ebn0_db
        )
        self._cells = Cells(self._bit_channel)
        self._ranked = Ranked(self._cells, code)
        self._splitting = Splitting(link, decoder, self._bit_channel, self._reliability)
        self._sets = PositionProposal(code.n, min(code.n, code.d_min + 3, _LARGEST_SET), [])
        self._first_set = 1 + len(self._ranked.pairs)
        signed = np.outer([1, -1], np.minimum(self._bit_channel.log_odds, 1300))  # right, and wrong
        sides = np.array(
            [self._bit_channel.masses - self._bit_channel.wrong, self._bit_channel.wrong]
        )
        self._tilts = [np.exp(-tilt * signed) for tilt in _TILTS]
        spec = decoder.spec
        # Maximum likelihood is that only if its metric is the true one.
        self._is_matched = link.conditions.is_gaussian and not spec.is_floored
        if spec.rounding or (not self._is_matched and spec.reliability in ("soft", "csi")):
            metrics = np.outer([1, -1], spec.prepared(self._bit_channel.assumed_log_odds))
            self._tilts.append(_chernoff_tilt(sides, metrics))
        elif spec.is_own and self._bit_channel.masses.size > 1:
            self._tilts.append(_sure_errors(self._bit_channel, sides, self._tilts[0]))
        self._first_word = self._first_set + len(self._tilts) * self._sets.largest
        self._tilted = [np.cumsum(np.append(0, sides * factors)) for factors in self._tilts]

    @cached_property
    def _supports(self) -> Supports:
        return find_supports(self.link.code, self._bit_channel.log_pairwise)

    @cached_property
    def _words(self) -> PositionProposal:
        return PositionProposal(self.link.code.n, 0, self._supports.by_weight)

    def tune(self, stream: Stream, measure: int) -> Proposal:
        """A mixture, or splitting where that may miss errors."""
        found = self._mixture(stream, measure)
        if found.missed <= TOLERATED_MISS or measure != tally.WORDS or self.decoder.spec.accept:
            return found
        split = self._splitting.tune(stream)
        # Either can only miss errors. If the mixture has seen many more, splitting has missed some.
        return split if split and not 2 * split.scale < found.scale < 1 else found

    def chunk(self, stream: Stream, proposal: Proposal, lanes: int, frames: int) -> Chunk:
        if isinstance(proposal, SplittingLevels):
            return self._splitting.chunk(stream, proposal, lanes, frames)
        return super().chunk(stream, proposal, lanes, frames)

    def _mixture(self, stream: Stream, measure: int) -> Proposal:
        spec = self.decoder.spec
        claims = self.decoder.plan.claims
        among = np.arange(self._first_word)
        on_words = needs_supports(self.decoder)
        if plain := self.plain_if_common(stream, measure, 16384 if on_words else 1024):
            return plain
        if self._bit_channel.wrong.sum() < 1e-250:  # no error can be drawn, or its weight held
            return plain_proposal(measure)
        if not on_words:
            return self.fit(stream, among, measure)
        # The union bound says how much the codewords can matter, unless there is a threshold.
        log_bound = log_union(self.link.code, self._bit_channel.log_pairwise)
        is_bounded = spec.is_plain and self._is_matched
        is_likeliest = Guarantee.LIKELIEST in claims.guarantee and self._is_matched
        if is_bounded and not is_likeliest and measure == tally.WORDS:
            found = self.fit(stream, among, measure, 6)
            if found.scale < 1 and log_bound < math.log(_NEGLIGIBLE * found.scale):
                return replace(found, missed=0.0 if claims.fails_by_rank else 1.0)
        words = len(self._tilts) * len(self._supports.by_weight)
        on_ranks = among[:1] if is_likeliest else among
        found = self.fit(stream, np.append(on_ranks, self._first_word + np.arange(words)), measure)
        unlisted = self._supports.unlisted
        # The bound overstates the errors, so it counts only as far as it is below those seen.
        share = math.exp(min(log_bound - math.log(found.scale), 0)) if is_bounded else 1
        return replace(found, missed=unlisted * share if claims.fails_by_rank else 1.0)

    def draw(self, stream: Stream, chosen: Array, among: Array) -> Errors:
        rng = stream.generator()
        sent = self.link.random_words(stream, chosen.size)
        places = np.empty(sent.shape)
        wrong = np.empty(sent.shape, bool)
        is_ranked = (chosen > PLAIN) & (chosen < self._first_set)
        rest = self._cells.place(rng.random((len(sent), np.count_nonzero(~is_ranked))))
        places[:, ~is_ranked] = rest
        wrong[:, ~is_ranked] = self._cells.errors(rng, rest)
        for number in np.unique(chosen[is_ranked]).tolist():
            frames = np.flatnonzero(chosen == number)
            places[:, frames], wrong[:, frames] = self._ranked.draw(rng, number - 1, frames.size)
        for positions, tilt, numbers in self._tilting(chosen):
            spots = positions.spots(rng, numbers)
            shares = self._tilted[tilt]
            drawn = np.interp(rng.random(spots.size) * shares[-1], shares, np.arange(shares.size))
            wrong.flat[spots], places.flat[spots] = np.divmod(drawn, self._bit_channel.masses.size)
        lanes, counts = self.errors_of((sent ^ wrong, self._reliability(places)), sent)
        return Errors(lanes, counts, self._ratios(among, places[:, lanes], wrong[:, lanes]))

    def _tilting(self, components: Array) -> list[tuple[PositionProposal, int, Array]]:
        """For each family and tilt in use: every component's number in it from 1, or else 0."""
        families = [(self._sets, self._first_set)]
        families += (
            [(self._words, self._first_word)] if components.max() >= self._first_word else []
        )
        found = []
        for positions, first in families:
            count = positions.sizes.size - 1
            for tilt in range(len(self._tilts)):
                numbers = components - first - tilt * count + 1
                numbers = np.where((numbers > 0) & (numbers <= count), numbers, 0)
                found += [(positions, tilt, numbers)] if numbers.any() else []
        return found

    def _reliability(self, places: Array) -> Array:
        wanted = self.decoder.reliability
        edges = self._bit_channel.log_edges
        if wanted == "none":
            return NO_RELIABILITY
        values = np.exp(edges[0] + (edges[1] - edges[0]) * places)
        if wanted == "soft":
            return np.asarray(values, np.float32)
        gains = np.sqrt(values * (1 - self.link.error)).astype(np.float32)
        link = self.link
        if wanted == "csi":
            link.conditions.modem.log_odds(
                gains.reshape(-1), link.noise_var + link.error, gains.reshape(-1)
            )
        return np.asarray(gains)

    def _ratios(self, among: Array, places: Array, wrong: Array) -> Array:
        ratios = np.ones((among.size, places.shape[1]))
        is_ranked = (among > PLAIN) & (among < self._first_set)
        if is_ranked.any():
            ratios[is_ranked] = self._ranked.ratios(among[is_ranked] - 1, places, wrong)
        for positions, tilt, numbers in self._tilting(among):
            each = self._tilts[tilt][wrong.astype(int), places.astype(int)] / self._tilted[tilt][-1]
            ratios[numbers > 0] = positions.ratios(np.ascontiguousarray(each))[numbers[numbers > 0]]
        return np.minimum(ratios, 1e300)


def _chernoff_tilt(sides: Array, metrics: Array) -> Array:
    """The tilt under which a competitor is as good as the one sent, by the decoder's own metric.

    Where that saturates, an error looks like a good bit, and such errors outweigh all others.
    """
    tilts = np.exp(-np.linspace(0, 100, 401)[:, None, None] * metrics / max(metrics.max(), 1e-300))
    return np.asarray(tilts[(tilts * sides).sum(axis=(1, 2)).argmin()])


def _sure_errors(bit_channel: BitChannel, sides: Array, tilt: Array) -> Array:
    """A tilt, and as often an error of any size, since a user's decoder may saturate anywhere."""
    widths = np.diff(np.minimum(bit_channel.log_odds, _SURE), prepend=0) / _SURE
    factors = tilt / (sides * tilt).sum()
    factors[1] += np.maximum(widths, 0) / np.maximum(bit_channel.wrong, 1e-200)
    return np.asarray(factors)
