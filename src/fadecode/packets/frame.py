"""The stages for one length of payload, forwards and backwards. Arrays have a frame a row."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.packets.convolved import Convolved
from fadecode.packets.stages import KNOWN, Differential, Rearranged, Stage, signs_of
from fadecode.packets.words import Verdicts, Words

_PINNED = math.log(1e-4)  # the competitors of a word that a second pass may build on


class Decoding(NamedTuple):
    messages: Array  # (frames, k)
    doubts: Array  # (frames, words) of the outermost code, given that a frame is there
    evidence: Array  # log of how much likelier such a frame is than random bits, by that code
    is_found: Array  # whether each of its words is a codeword


class Frame:
    """Its message is the payload, less any first bytes that only tell the length."""

    def __init__(self, k: int, stages: list[Stage], field: tuple[int, int] | None) -> None:
        """The length is told by so many first bits of that stage, if `field` is given."""
        self.k = k
        self.size = stages[-1].size
        self.stages = stages
        self.field = field
        codes = [i for i, stage in enumerate(stages) if isinstance(stage, Words)]
        cut = codes[0] if codes else 0
        self._before = _folded(stages[:cut])
        self._after = _folded(stages[cut + bool(codes) :])
        self.outermost = next((stage for stage in stages if isinstance(stage, Words)), None)
        self.is_field_coded = bool(field and codes and field[0] < cut)
        last = stages[-1]
        self.tail = last.useful_tail if isinstance(last, Convolved) else 0

    def payloads(self, messages: Array) -> Array:
        return self.stages[0].forward(messages)

    def encode(self, messages: Array) -> Array:
        return _forward([*self._before, *filter(None, [self.outermost]), *self._after], messages)

    @cached_property
    def is_certain(self) -> Array:
        """For each bit sent, whether the message fixes it, whatever came before the frame."""
        is_certain = np.ones(self.size, bool)
        for stage in self.stages:
            if isinstance(stage, Convolved):
                is_certain[: stage.unknown_lead * self.size // stage.size] = False
        return is_certain

    @property
    def has_few_checks(self) -> bool:
        return not self.outermost or self.outermost.code.n - self.outermost.code.k < 64

    @cached_property
    def has_no_sign(self) -> bool:
        """Whether it means the same when all its bits are inverted."""
        return any(isinstance(stage, Differential) for stage in self.stages[self._last_insertion :])

    @property
    def _last_insertion(self) -> int:
        inserts = [isinstance(x, Rearranged) and (x.source < 0).any() for x in self.stages]
        return max((i for i, does in enumerate(inserts) if does), default=0)

    @cached_property
    def field_bits(self) -> Array:
        assert self.field is not None
        stage, width = self.field
        return _forward(self.stages[: stage + 1], np.zeros((1, self.k), np.uint8))[0, :width]

    def peek(self, llr: Array, after: int = -1) -> Array:
        """The LLRs that leave that stage, with no use of checks that depend on the length."""
        for stage in self.stages[after + 1 :][::-1]:
            llr = stage.peek(llr) if isinstance(stage, Words) else stage.backward(llr)
        return llr

    def outermost_llr(self, llr: Array) -> Array:
        return _backward(self._after, llr)

    def decode(self, llr: Array, garbled: float = 0) -> Decoding:
        """`garbled` is the chance that a word of the frame has been replaced by random bits."""
        if self.outermost is None:
            llr = self.outermost_llr(llr)
            doubt = -np.expm1(-np.logaddexp(0, -np.abs(llr, dtype=float)).sum(axis=1))
            return Decoding(
                (llr < 0).view(np.uint8), doubt[:, None], np.zeros(len(llr)), doubt <= 1
            )
        count = self.outermost.count
        blocks, competitors, own = self._outermost_verdicts(self.outermost, llr)
        blocks = blocks.reshape(len(llr), -1)
        messages = (_backward(self._before, KNOWN * signs_of(blocks)) < 0).view(np.uint8)
        is_found = competitors < np.inf
        with np.errstate(divide="ignore", invalid="ignore"):
            rivals = np.logaddexp(np.where(is_found, own + competitors, 0), np.log(garbled / count))
        own = np.where(is_found, own, -np.inf)
        total = np.logaddexp(own, rivals)
        doubts = np.exp(rivals - total).reshape(-1, count)
        evidence = total.reshape(-1, count).sum(axis=1)
        # A word that contradicts the length that it was read with is none of this frame's.
        contradicts = (_forward(self._before, messages) != blocks).any(axis=1)
        doubts[contradicts] = 1
        evidence[contradicts] = np.minimum(evidence[contradicts], 0)
        return Decoding(
            messages, doubts, evidence, is_found.reshape(-1, count).all(axis=1) & ~contradicts
        )

    def _outermost_verdicts(self, words: Words, llr: Array) -> Verdicts:
        """Sure words are known bits to an inner trellis, which then mends others (Paaske, 1990)."""
        n = words.code.n
        found = words.verdicts(self.outermost_llr(llr).reshape(-1, n))
        between, inner, *below = [*self._after, None, None]
        if not (isinstance(between, Rearranged) and isinstance(inner, Convolved)):
            return found
        used = np.zeros(len(llr), int)
        while True:
            is_sure = (found.competitors < _PINNED).reshape(len(llr), -1)
            sure = is_sure.sum(axis=1)
            frames = np.flatnonzero((sure > used) & (sure < words.count))
            if not frames.size:
                return found
            used = sure
            known = words.forward(found.messages.reshape(len(llr), -1)[frames])
            priors = KNOWN * signs_of(known) * np.repeat(is_sure[frames], n, axis=1)
            received = _backward([x for x in below if x], llr[frames])
            again = between.backward(inner.backward(received, between.forward_llr(priors)))
            rows, columns = np.nonzero(~is_sure[frames])
            better = words.verdicts(again.reshape(frames.size, -1, n)[rows, columns])
            for old, new in zip(found, better, strict=True):
                old[frames[rows] * words.count + columns] = new


def _folded(stages: list[Stage]) -> list[Stage]:
    """Rearrangements in a row become one table."""
    folded: list[Stage] = []
    for stage in stages:
        if folded and isinstance(folded[-1], Rearranged) and isinstance(stage, Rearranged):
            folded[-1] = folded[-1].then(stage)
        else:
            folded.append(stage)
    return folded


def _forward(stages: list[Stage], bits: Array) -> Array:
    for stage in stages:
        bits = stage.forward(bits)
    return bits


def _backward(stages: list[Stage], llr: Array) -> Array:
    for stage in reversed(stages):
        llr = stage.backward(llr)
    return llr
