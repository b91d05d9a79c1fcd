"""Importance sampling of each symbol's fade and noise, for LLRs whose density has no table.

A frame's weight is its plain density over its density under the whole mixture, so the estimate
is unbiased whatever the mixture; tuning only lowers its variance.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from fadecode.arrays import Array
from fadecode.decoders.decoder import Decoder
from fadecode.formulas.bounds import log_pairwise
from fadecode.link.arrangement import take
from fadecode.link.estimate import NOTHING, draw_fades
from fadecode.link.link import Link
from fadecode.link.reception import Reception
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.variates import Stream
from fadecode.results.proposals import DEFENSIVE_SHARE, Proposal, SymbolProposal
from fadecode.sampling.bit_proposal import DENSITIES, FADE_SCALES, FIRST_GUESS, BitProposal
from fadecode.sampling.position_proposal import PositionProposal
from fadecode.sampling.sampler import SMALLEST_RATE, Sampler, errors_are_common, pilot_rounds
from fadecode.sampling.supports import Supports, find_supports, needs_supports

_LEAST_ROUNDS = 6
_MOST_ROUNDS = 24
_TRIAL_FRAMES = 16384
_COMMON_ERRORS = 8
_ENOUGH_PILOT_ERRORS = 150  # effective ones, in a round
_SCALE_FLOORS = np.array([0.2, 0.35, 0.2])  # too few shallow fades give the weights a heavy tail
_COMPONENT_FLOOR = 0.1  # this share is spread evenly, so that no kind of error is starved


@dataclass(frozen=True)
class _Errors:
    """The wrong words of one draw."""

    lanes: Array
    counts: Array  # (measures, words)
    parts: Array  # (scales, components, words): each one's term of the mixture's density
    biased_lanes: Array
    biased_densities: Array

    @property
    def weights(self) -> Array:
        return np.asarray(1 / self.parts.sum(axis=(0, 1)))


class SymbolSampler(Sampler):
    def __init__(self, link: Link, decoder: Decoder) -> None:
        super().__init__(link, decoder)
        fading = link.conditions.channel.fading
        assert fading is not None
        self._fading = fading
        self._bit = BitProposal(fading, link.conditions.modem, link.noise_var, link.code.d_min)
        self._needs_supports = needs_supports(decoder)

    @cached_property
    def _supports(self) -> Supports:
        if not self._needs_supports:
            return Supports([], 0.0)
        snr = 1 / (self.link.noise_var * self.link.conditions.modem.bits_per_symbol)
        return find_supports(self.link.code, partial(log_pairwise, self._fading, snr))

    @cached_property
    def _positions(self) -> PositionProposal:
        code = self.link.code
        return PositionProposal(code.n, min(code.n, code.d_min + 3), self._supports.by_weight)

    def weighted_errors(
        self, stream: Stream, proposal: SymbolProposal, lanes: int
    ) -> tuple[Array, Array, Array]:
        errors = self._draw(stream, proposal, lanes)
        return errors.lanes, errors.counts, errors.weights

    def tune(self, stream: Stream, measure: int) -> Proposal:
        plain = SymbolProposal(
            (1.0,), _shares(_SCALE_FLOORS), _shares(FIRST_GUESS), measure=measure
        )
        if self._needs_supports and self._errors_are_common(stream, plain):
            return plain
        on_supports = np.arange(self._positions.sizes.size) > self._positions.largest
        proposal = replace(plain, position_shares=_floored_components(1 + 3 * on_supports))
        rate = SMALLEST_RATE
        for index in pilot_rounds(stream, range(_MOST_ROUNDS)):
            lanes = self._pilot_lanes(2048 << index // 4)
            errors = self._draw(stream, proposal, lanes, measure)
            weights = errors.weights
            if not weights.size or weights.max() < SMALLEST_RATE:
                continue
            proposal = self._refit(proposal, errors, lanes)
            rate = float(weights.sum()) / lanes
            weights /= weights.max()
            effective = weights.sum() ** 2 / (weights @ weights)
            if index + 1 >= _LEAST_ROUNDS and effective >= min(_ENOUGH_PILOT_ERRORS, lanes / 16):
                break
        unlisted = self._supports.unlisted
        odds = float(np.sum(proposal.position_shares, where=on_supports)) * unlisted
        missed = 1.0 if unlisted == 1 else odds / (odds + 1 - unlisted)
        return replace(proposal, missed=max(missed, self.unforeseen(rate)))

    def _errors_are_common(self, stream: Stream, plain: SymbolProposal) -> bool:
        lanes = self._pilot_lanes(2048)
        return errors_are_common(
            pilot_rounds(stream, range(_MOST_ROUNDS, _MOST_ROUNDS + _TRIAL_FRAMES, lanes)),
            lambda: self._draw(stream, plain, lanes, plain.measure).lanes.size,
            _COMMON_ERRORS,
        )

    def _pilot_lanes(self, wanted: int) -> int:
        return max(64, min(wanted, (1 << 20) // self.link.code.n) // 64 * 64)

    def _refit(self, old: SymbolProposal, errors: _Errors, lanes: int) -> SymbolProposal:
        """Move each share towards its part of the weighted errors."""
        weights = errors.weights
        bit_shares = np.array(old.bit_shares)
        # Capping the heaviest keeps one lucky frame from deciding the next round.
        cap = max(np.sort(weights)[-int(weights.size**0.5)], 1e-290)
        credit = np.zeros(lanes)
        credit[errors.lanes] = np.minimum(weights, cap) / cap
        explained = (errors.parts * weights * credit[errors.lanes]).sum(axis=2) / credit.sum()
        used = np.bincount(errors.biased_densities, credit[errors.biased_lanes], DENSITIES)
        if used.sum() > 0:
            # Every biased bit risks an ill-fitting density, so more bits get a lower floor.
            floor = 0.8 / max(8, self._positions.sizes @ explained.sum(axis=0))
            bit_shares = (1 - floor) * (
                0.8 * used / used.sum() + 0.2 * bit_shares
            ) + floor / DENSITIES
        scales = _shares(_SCALE_FLOORS + (1 - _SCALE_FLOORS.sum()) * explained.sum(axis=1))
        components = _floored_components(explained.sum(axis=0))
        rate = float(weights.sum() / lanes)
        return SymbolProposal(
            components, scales, _shares(bit_shares), scale=rate, measure=old.measure
        )

    def _draw(
        self, stream: Stream, proposal: SymbolProposal, lanes: int, only: int | None = None
    ) -> _Errors:
        components = np.array(proposal.position_shares)
        bit_shares = np.array(proposal.bit_shares)
        link = self.link
        bit = self._bit
        modem = self.link.conditions.modem
        sent = link.random_words(stream, lanes)
        rng = stream.generator()
        bits = sent.reshape(-1)
        gain = draw_fades(link.conditions, link.noise_var, stream, bits.size, 0).known
        signal = modem.noise(stream, bits.size, self.link.noise_var)
        slot = rng.integers(bit.slots, size=bits.size, dtype=np.uint16)
        positions = self._positions if components.size > 1 else PositionProposal(len(sent), 0, [])
        spots = positions.draw(rng, components, lanes)
        scale_index = rng.choice(FADE_SCALES.size, lanes, p=proposal.scale_shares)
        biased_densities = bit.bias(
            rng, bit_shares, scale_index[spots % lanes], spots, bits, slot, gain, signal
        )
        noise = signal.copy()
        symbols = _OwnSymbols(bit, modem.bits_per_symbol, sent, slot)
        modem.add_symbols(symbols.planes, gain, NOTHING, signal)
        reception = Reception(modem, symbols, signal, gain, self.link.noise_var)
        inputs = reception.inputs(self.decoder.reliability)
        wrong, counts = self.errors_of(inputs, sent, only)
        at = (np.arange(len(sent))[:, None] * lanes + wrong).ravel()
        ratios = bit.ratios(bit_shares, bits[at], slot[at], gain[at], noise[:, at])
        parts = np.array([positions.ratios(row.reshape(len(sent), -1)) for row in ratios])
        parts *= np.outer(proposal.scale_shares, components)[..., None]
        return _Errors(wrong, counts, parts, spots % lanes, biased_densities)


def _shares(amounts: Array) -> tuple[float, ...]:
    return tuple((amounts / amounts.sum()).tolist())


def _floored_components(amounts: Array) -> tuple[float, ...]:
    free = 1 - DEFENSIVE_SHARE - _COMPONENT_FLOOR
    shares = free * amounts / amounts.sum() + _COMPONENT_FLOOR / amounts.size
    shares[0] += DEFENSIVE_SHARE
    return _shares(shares)


class _OwnSymbols:
    """Each bit in a symbol of its own, among random bits, so that frames stay independent."""

    def __init__(self, bit: BitProposal, m: int, sent: Array, slot: Array) -> None:
        self._shape = sent.shape
        bits = sent.reshape(-1)
        self.planes = bits[None]
        self._index = None
        if m > 1:
            labels = bit.label.astype(np.uint8)[bits, slot]
            self.planes = labels >> np.arange(m, dtype=np.uint8)[::-1, None] & 1
            self._index = (bit.place[bits, slot] * bits.size + np.arange(bits.size)).astype(
                np.uint32
            )

    def per_bit(self, buffer: Buffer, values: Array) -> Array:
        if self._index is None:
            return values.reshape(self._shape)
        return take(buffer, values, self._index, self._shape)

    def per_symbol(self, buffer: Buffer, values: Array) -> Array:
        return values.reshape(self._shape)
