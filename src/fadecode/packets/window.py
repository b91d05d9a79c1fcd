"""The part of a stream that is still needed, and what a frame at some place in it would be."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fadecode.arrays import Array
from fadecode.packets.description import Description
from fadecode.packets.frame import Decoding, Frame
from fadecode.packets.log_odds import Symbols, capacity, misfit
from fadecode.packets.stages import signs_of
from fadecode.packets.sync import Sync

_GARBLED = 1e-3  # the chance that a sync is followed by something else than a whole frame
_NO_SYNC = -8.0  # evidence under which no frame is decoded
_HOPELESS = 0.8  # capacity, as a share of the frame's rate
_SETTLED = 1e-3  # the doubt of a frame that a better scale need not lower
_BATCH = 1 << 17  # symbols


class Reading(NamedTuple):
    """One guess at a frame. Symbols from `end` on are not looked at."""

    end: int
    position: int
    sign: int
    payload_bits: int


class Outcome(NamedTuple):
    payload: bytes
    doubts: list[float]  # of each word, if a frame is there
    sync_evidence: float
    code_evidence: float
    bits_changed: int


class Window:
    def __init__(self, description: Description, kind: str, noise_var: float | None) -> None:
        self.sync = Sync(description)
        self.start = 0
        self.end = 0
        self.scores = np.empty(0, np.float32)  # of the sync, at each place that has all of it
        self._description = description
        self._kind = kind
        self._noise_var = noise_var
        self._values = np.empty(0, np.float32)
        self._gains: Array | None = None
        self._outcomes: dict[Reading, Outcome | None] = {}

    def append(self, values: Array, gains: Array | None) -> Array:
        """Gives the new places where the sync matches well enough."""
        self._values = np.concatenate([self._values, values], dtype=np.float32)
        if gains is not None:
            earlier = np.empty(0) if self._gains is None else self._gains
            self._gains = np.concatenate([earlier, gains], dtype=np.float32)
        self.end += values.size
        first = self.scores.size
        new = self._values[first:]
        scores = self.sync.scores(new if self._gains is None else new * self._gains[first:])
        self.scores = np.concatenate([self.scores, scores])
        matches = np.flatnonzero(np.abs(scores) >= self.sync.least_score)
        return np.asarray(self.start + first + matches)

    def forget(self, before: int) -> None:
        count = min(max(before - self.start, 0), self.scores.size)
        self._values = self._values[count:]
        self._gains = None if self._gains is None else self._gains[count:]
        self.scores = self.scores[count:]
        self.start += count
        self._outcomes = {x: y for x, y in self._outcomes.items() if x.position >= self.start}

    def score(self, position: int) -> float:
        return float(self.scores[position - self.start])

    def symbols(self, readings: list[Reading], size: int) -> Symbols:
        ends, positions, signs, _ = np.array(readings).T
        counts = np.minimum(np.minimum(ends, self.end) - positions, size)

        def rows(stream: Array) -> Array:
            lacking = positions.max() - self.start + size - stream.size
            whole = np.pad(stream, (0, lacking)) if lacking > 0 else stream
            cut = sliding_window_view(whole, size)[positions - self.start]
            is_whole = counts.min() == size
            return np.asarray(cut if is_whole else cut * (np.arange(size) < counts[:, None]))

        values = rows(self._values) * signs[:, None].astype(np.float32)
        gains = None if self._gains is None else rows(self._gains)
        return Symbols(self._kind, values, gains, counts, self._noise_var)

    def outcome(self, reading: Reading) -> Outcome | None:
        """None where there is plainly no frame."""
        if reading not in self._outcomes:
            self.prepare([reading])
        return self._outcomes[reading]

    def has_outcome(self, reading: Reading) -> bool:
        return reading in self._outcomes

    def prepare_likely(self, readings: list[Reading]) -> None:
        """All but weak matches inside a frame that has proved to be there."""
        self.prepare(x for x in readings if abs(self.score(x.position)) >= self.sync.clear_score)
        rest = []
        proved_until = 0
        for one in sorted(readings, key=lambda x: x.position):
            if (known := self._outcomes.get(one)) and sum(known.doubts) < _SETTLED:
                proved_until = max(proved_until, one.end - self.sync.span // 2)
            elif one.position >= proved_until:
                rest.append(one)
        self.prepare(rest)

    def prepare(self, readings: Iterable[Reading]) -> None:
        """Many at once are far quicker, and give the same."""
        alike = defaultdict(list)
        for one in readings:
            if one not in self._outcomes:
                size = max(one.end - one.position, self._description.frame(one.payload_bits).size)
                alike[one.payload_bits, size].append(one)
        for (payload_bits, size), group in alike.items():
            step = -(-_BATCH // size)
            for first in range(0, len(group), step):
                self._decode(
                    group[first : first + step], self._description.frame(payload_bits), size
                )

    def _decode(self, readings: list[Reading], frame: Frame, size: int) -> None:
        self._outcomes |= dict.fromkeys(readings)
        symbols = self.symbols(readings, size)
        llr = symbols.llr()
        is_weak = np.array([abs(self.score(x.position)) < self.sync.strong_score for x in readings])
        is_hopeless = self.sync.evidence(llr) < _NO_SYNC
        is_hopeless[is_weak] |= capacity(llr[is_weak]) < _HOPELESS * frame.k / size
        kept = np.flatnonzero(~is_hopeless)
        if not kept.size:
            return
        llr = llr[kept]
        found, sent = _decoded(frame, llr)
        surprise = misfit(llr, sent)
        # Many checks vouch for a word at any scale. Few need the true one.
        is_unsettled = (found.doubts.sum(axis=1) > _SETTLED) | (
            (surprise > 0) & frame.has_few_checks
        )
        rows = np.flatnonzero((surprise != 0) & is_unsettled)
        if rows.size:
            some = symbols.rows(kept[rows])
            llr[rows] = some.llr(some.likeliest_factors(sent[rows]))
            again, sent[rows] = _decoded(frame, llr[rows])
            for old, new in zip(found, again, strict=True):
                old[rows] = new
        columns = (
            map(bytes, np.packbits(frame.payloads(found.messages), axis=1)),
            found.doubts.tolist(),
            self.sync.evidence(llr).tolist(),
            found.evidence.tolist(),
            np.count_nonzero((llr * sent)[:, : frame.size] < 0, axis=1).tolist(),
        )
        for row, *outcome in zip(kept.tolist(), *columns, strict=True):
            self._outcomes[readings[row]] = Outcome._make(outcome)


def _decoded(frame: Frame, llr: Array) -> tuple[Decoding, Array]:
    """And the signs that were then sent, with 0 for those that it does not tell."""
    found = frame.decode(llr, _GARBLED)
    sent = np.zeros(llr.shape, np.float32)
    sent[:, : frame.size] = signs_of(frame.encode(found.messages)) * frame.is_certain
    return found, sent
