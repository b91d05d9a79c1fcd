"""Importance sampling from a mixture of components, whose shares a pilot run fits.

A frame's weight is its plain density over its density under the whole mixture, so the estimate is
unbiased whatever the shares. Fitting only lowers its variance.
"""

from abc import abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.numerics.variates import Stream
from fadecode.results import tally
from fadecode.results.proposals import DEFENSIVE_SHARE, MixtureProposal, Proposal
from fadecode.sampling.sampler import SMALLEST_RATE, Sampler, errors_are_common, pilot_rounds

PLAIN = 0  # the component that changes nothing
_PILOT_BITS = 1 << 19
_MOST_ROUNDS = 12
_LEAST_ROUNDS = 3
_ENOUGH_ERRORS = 200  # effective ones
_GUARDS = 32  # components kept for errors that the pilot may have missed
_GUARD_SHARE = 0.2


class Errors(NamedTuple):
    """The wrong or rejected words of one draw."""

    lanes: Array
    counts: Array  # (measures, words)
    ratios: Array  # (components, words): each one's density over the plain one


class Mixture(Sampler):
    identity: ClassVar[tuple[str, ...]] = ("mixture 1",)

    @abstractmethod
    def draw(self, stream: Stream, chosen: Array, among: Array) -> Errors:
        """A frame from each component `chosen`, with ratios for those `among`."""

    def weighted_errors(
        self, stream: Stream, proposal: MixtureProposal, lanes: int
    ) -> tuple[Array, Array, Array]:
        among = np.array(proposal.components, int)
        shares = np.array(proposal.shares)
        errors = self.draw(stream, stream.generator().choice(among, lanes, p=shares), among)
        return errors.lanes, errors.counts, 1 / (shares @ errors.ratios)

    def plain_if_common(self, stream: Stream, measure: int, frames: int) -> Proposal | None:
        """The plain proposal, if a dozen errors fall in so many frames."""
        chosen = np.full(min(self._lanes(), frames), PLAIN)
        rounds = pilot_rounds(stream, _MOST_ROUNDS + np.arange(-(-frames // chosen.size)))

        def errors() -> float:
            return float(self.draw(stream, chosen, chosen[:1]).counts[measure].sum())

        return plain_proposal(measure) if errors_are_common(rounds, errors, 12) else None

    def fit(
        self, stream: Stream, among: Array, measure: int, rounds: int = _MOST_ROUNDS
    ) -> Proposal:
        """By the cross-entropy method, on all rounds' errors together. Its scale is the rate."""
        even = np.full(among.size, 1 / among.size)
        lanes = self._lanes()
        shares = even
        spent = np.zeros(among.size)
        rate = 0.0
        ratios = np.empty((among.size, 0))
        counts = np.empty((len(tally.MEASURES), 0))
        for index in pilot_rounds(stream, range(rounds)):
            drawing = 0.7 * shares + 0.3 * even
            for _ in range(-(-max(4 * among.size, 1024 << index // 3) // lanes)):
                errors = self.draw(
                    stream, stream.generator().choice(among, lanes, p=drawing), among
                )
                ratios = np.hstack([ratios, errors.ratios])
                counts = np.hstack([counts, errors.counts])
                spent += lanes * drawing
            weights = 1 / (spent @ ratios)
            if not (rate := float(weights @ counts[measure])) > SMALLEST_RATE:
                continue
            credit = _credit(weights, counts, measure, bool(self.decoder.spec.accept))
            shares, usefulness = _likeliest_shares(ratios * weights, credit)
            values = weights * counts[measure] / rate
            if index + 1 >= _LEAST_ROUNDS and 1 / (values @ values) >= _ENOUGH_ERRORS:
                break
        if not rate > SMALLEST_RATE:
            shares = even
            usefulness = even
        final = np.where(shares > 2e-3, shares, 0) * (1 - _GUARD_SHARE - DEFENSIVE_SHARE)
        guards = np.argsort(-usefulness, kind="stable")[
            : min(_GUARDS, np.count_nonzero(usefulness > 1e-6))
        ]
        final[guards] += _GUARD_SHARE / guards.size
        final[among == PLAIN] += DEFENSIVE_SHARE
        kept = tuple((final[final > 0] / final.sum()).tolist())
        components = tuple(among[final > 0].tolist())
        scale = rate if rate > SMALLEST_RATE else 1.0
        return MixtureProposal(components, kept, scale=scale, measure=measure)

    def _lanes(self) -> int:
        return max(64, min(1024, _PILOT_BITS // self.link.code.n) // 64 * 64)


def plain_proposal(measure: int) -> Proposal:
    return MixtureProposal((PLAIN,), (1.0,), measure=measure)


def _credit(weights: Array, counts: Array, measure: int, has_threshold: bool) -> Array:
    """Each error's part of the rate. With a threshold, the other verdicts get a say too."""
    aims = [
        (measure, 1.0),
        *([(tally.REJECTED, 0.3), (tally.UNDETECTED, 0.3)] if has_threshold else []),
    ]
    parts = [(weights * counts[aim], say) for aim, say in aims if counts[aim].any()]
    credit = sum(part / part.sum() * say for part, say in parts)
    return np.asarray(credit / np.sum(credit))


def _likeliest_shares(ratios: Array, credit: Array) -> tuple[Array, Array]:
    """Shares by expectation-maximisation, and how well each component explains the errors."""
    ratios = ratios[:, credit > 1e-7]
    credit = credit[credit > 1e-7]
    shares = np.full(len(ratios), 1 / len(ratios))
    for _ in range(40):
        usefulness = ratios @ (credit / (shares @ ratios))
        shares = np.maximum(shares * usefulness, 1e-12)
    return shares / shares.sum(), usefulness
