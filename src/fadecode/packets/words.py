"""A block code or a CRC as a stage: one word, or many in a row."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.code import Code
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.forms import PolarTree, TannerGraph, Trellis, Turbo
from fadecode.decoders import catalogue
from fadecode.decoders.algebraic.reed_solomon import has_symbols
from fadecode.decoders.decoder import Decoder
from fadecode.decoders.search import Decoded
from fadecode.decoders.soft_output.random_code import (
    log_chance,
    log_density,
    log_rank_lost,
    odds_against,
    random_competitors,
)
from fadecode.numerics.fastmath import softplus

_SURE = math.log(1e-7)  # a word whose competitors are bounded by this needs no better sum
_SHORT = 1024
_ERASED = 0.01  # the log-odds of a bit that was not received, after an inner code


class Verdicts(NamedTuple):
    """For each word."""

    messages: Array
    competitors: Array  # log-odds; infinite where no codeword was found
    evidence: Array  # log of how much likelier the word found is than under random bits


@dataclass(frozen=True, eq=False)
class Words:
    code: Code
    count: int
    is_fitted: bool  # whether the code's size follows the payload's
    chosen: str | None = None  # a decoder in place of the best
    meets_bursts: bool = False  # from an inner trellis, whose errors fill whole symbols

    @property
    def size(self) -> int:
        return self.count * self.code.n

    @cached_property
    def decoder(self) -> Decoder:
        best = "gmd" if self._counts_symbols else best_decoder(self.code.linear)
        return catalogue.decoder(self.chosen or best, self.code)

    @property
    def _counts_symbols(self) -> bool:
        return self.meets_bursts and self.code.linear.symbol_bits > 1

    def forward(self, bits: Array) -> Array:
        return self.code.encode(bits.reshape(-1, self.code.k)).reshape(len(bits), self.size)

    def backward(self, llr: Array) -> Array:
        soft = self.decoder.soft_output(llr.reshape(-1, self.code.n), of="message")
        return soft.reshape(len(llr), -1).astype(np.float32)

    def peek(self, llr: Array) -> Array:
        """The same for the start of a frame whose length is not yet known."""
        linear = self.code.linear
        if not (self.is_fitted and linear.is_systematic):
            return self.backward(llr)
        at = self.code.sent_at[linear.reader.columns]
        picked = llr.reshape(-1, linear.n)[:, at] * (1 - 2 * self.code.mask[at].view(np.int8))
        return np.asarray(picked.reshape(len(llr), -1))

    def verdicts(self, llr: Array) -> Verdicts:
        """From (words, n) LLRs."""
        linear = self.code.linear
        count = len(llr)
        lanes = np.zeros((linear.n, -(-count // 8) * 8), np.float32)
        lanes[:, :count] = llr.T
        bits, log_odds = self.code.to_linear((lanes < 0).view(np.uint8), np.abs(lanes))
        bits[:, count:] = 0  # a codeword, which costs no search
        out = Decoded.like(bits)
        self.decoder.search(bits, log_odds, out)
        against = odds_against(bits, log_odds, out.words)
        competitors = random_competitors(linear, against) + log_rank_lost(linear)
        evidence = log_chance(against) - log_density(linear)
        if self._counts_symbols:
            by_symbols = _log_chance_in_bursts(against, linear.symbol_bits) - log_density(linear)
            evidence = np.logaddexp(evidence, by_symbols) - math.log(2)
            competitors = -evidence
        elif (unsure := np.flatnonzero((competitors > _SURE)[:count])).size:
            part = Decoded(np.take(out.words, unsure, 1), out.found[unsure], out.work[unsure])
            some = np.take(bits, unsure, axis=1), np.take(log_odds, unsure, axis=1)
            competitors[unsure] = self.decoder.confidence(*some, part)
        competitors[out.found == 0] = np.inf
        messages = linear.reader.multiply(out.words, np.empty((linear.k, bits.shape[1]), np.uint8))
        return Verdicts(messages.T[:count], competitors[:count], evidence[:count])


def _log_chance_in_bursts(against: Array, symbol_bits: int) -> Array:
    """If a symbol is wrong as often as its weakest bit, and then has any other value."""
    by_symbol = against.reshape(-1, symbol_bits, against.shape[1])
    weakest = np.abs(by_symbol).min(axis=1)
    wrong = -softplus(weakest) - math.log(2**symbol_bits - 1)
    chances = np.where((by_symbol < 0).any(axis=1), wrong, -softplus(-weakest))
    is_erased = np.abs(by_symbol).max(axis=1) < _ERASED  # then all its values are alike
    return np.asarray(np.where(is_erased, -symbol_bits * math.log(2), chances).sum(0, float))


def best_decoder(code: LinearCode) -> str:
    if has_symbols(code):
        return "cascade"
    if code.offers(Trellis):
        return "lva:4096" if code.concatenation else "ml"
    if code.offers(Turbo):
        return "turbo:8"
    if code.offers(PolarTree):
        return "scl:32"
    if code.offers(TannerGraph):
        return "bp:50,schedule=layered" + ",osd=2" * (code.n <= _SHORT)
    if code.k <= 8:
        return "ml"
    return "osd:2" if code.n > _SHORT // 4 else "osd:3"
