"""Packets out of a stream. Readings are judged in the order in which their last symbols come.

A reading's weight is the chance of a packet at its place, times how much likelier it makes the
symbols than random bits do. Its confidence is its share of the weights of all that exclude each
other: no packet, the other lengths, and the readings that overlap it.
"""

import heapq
import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field

from fadecode.arrays import Array
from fadecode.packets.description import Description
from fadecode.packets.lengths import Lengths
from fadecode.packets.window import Outcome, Reading, Window

_FIRST_GAP = 1e5  # the symbols between packets that it expects, until it has seen some
_LONGEST_GAP = 1e7
_SLIP = 16  # packets that overlap by less than one part in so many may both be there
_NO_RIVAL = 14  # a later sync whose weight must be less by this much, in logarithms
_WORTH_A_TRY = math.log(1e-3)  # of a shorter reading's field, against the likeliest
_RUN = 16  # frames that are decoded at once where one predicts the next
_BLOCK = 1 << 17  # symbols


@dataclass(frozen=True)
class Received:
    """A packet from a stream.

    `position` counts the symbols ahead of its sync word. `confidence` is the chance that the whole
    `payload` is right, and `word_confidence` the same for each word of its outermost code.
    `bits_changed` counts the symbols whose signs the packet overrides.

    >>> import fadecode as fc
    >>> radio = fc.packet("cc1101")
    >>> (found,) = radio.decode(bits=radio.encode([b"hello"]))
    >>> found.payload, found.position, found.accepted
    (b'hello', 32, True)
    """

    payload: bytes
    position: int
    confidence: float
    bits_changed: int
    accepted: bool
    word_confidence: tuple[float, ...]


@dataclass
class _Candidate:
    """A place where a packet may start."""

    unread: dict[int, float]  # by size of payload, the evidence of the length field
    unlikely: float = -math.inf  # the same for all sizes that will not be read
    later: list[int] = field(default_factory=list)  # sizes to read once the likeliest has failed
    waiting: int = 0  # readings
    best: tuple[Received, float] | None = None  # if rejected, with the chance that it is a packet


class Receiver:
    """What it gives does not depend on how the stream is cut into pieces."""

    def __init__(
        self, description: Description, kind: str, accept: float, noise_var: float | None = None
    ) -> None:
        self.window = Window(description, kind, noise_var)
        self.rejected: list[Reading] = []  # the first few that seem to be packets
        self._description = description
        self._accept = accept
        self._lengths = Lengths(description)
        self._shortest = description.shortest.size
        self._gap = description.gap()
        self._syncs: list[int] = []
        self._unopened: list[tuple[int, int]] = []  # places and signs, short of a whole frame
        self._candidates: dict[tuple[int, int], _Candidate] = {}
        self._predicted: dict[tuple[int, int], float] = {}  # their chances
        self._due: list[Reading] = []  # a heap
        self._judged: list[tuple[Reading, float, bool]] = []  # with log weight and verdict
        self._accepted = 0

    def feed(self, values: Array, gains: Array | None = None) -> list[Received]:
        """The packets that these further symbols complete, the rejected ones too."""
        found = []
        for first in range(0, values.size, _BLOCK):
            part = slice(first, first + _BLOCK)
            syncs = self.window.append(
                values[part], None if gains is None else gains[part]
            ).tolist()
            self._syncs += syncs
            self._unopened += [(at, 1 if self.window.score(at) > 0 else -1) for at in syncs]
            found += self._judge_until(self.window.end)
            self._forget()
        return found

    def finish(self) -> list[Received]:
        """Those that the end of the stream cut short."""
        return self._judge_until(math.inf)

    def _judge_until(self, end: float) -> list[Received]:
        self._open_whole()
        self.window.prepare_likely(
            [x for x in self._due if x.end <= end and self._is_mostly_there(x)]
        )
        found = []
        while self._due and self._due[0].end <= end:
            reading = heapq.heappop(self._due)
            candidate = self._candidates[reading.position, reading.sign]
            candidate.waiting -= 1
            if self._is_taken(reading):
                continue
            if packet := self._judge(reading, candidate):
                found.append(packet)
            else:
                self._read_on(reading, candidate)
                found += self._give_up(reading, candidate)
            self._open_whole()
        return found

    def _open_whole(self) -> None:
        """Make readings of the places whose shortest frame has come."""
        last = self.window.end - self._shortest
        if not any(at <= last for at, _ in self._unopened):
            return
        places = {x for x in self._unopened if x[0] <= last} - self._candidates.keys()
        self._unopened = [x for x in self._unopened if x[0] > last]
        size = self._description.sizes[0]
        readings = [
            Reading(at + self._shortest, at, sign, size)
            for at, sign in sorted(places)
            if self.window.score(at) * sign > self.window.sync.predicted_score
        ]
        fields = [({size: 0.0}, -math.inf) for _ in readings]
        if readings and self._description.shortest.field:
            fields = self._lengths.likely(self.window.symbols(readings, self._shortest).llr())
        for reading, (unread, unlikely) in zip(readings, fields, strict=True):
            candidate = self._candidates[reading[1:3]] = _Candidate(unread, unlikely)
            likeliest, best = next(iter(unread.items()))
            for size, evidence in unread.items():
                if size == likeliest or (size < likeliest and evidence > best + _WORTH_A_TRY):
                    self._queue(reading._replace(payload_bits=size), candidate)
                else:
                    candidate.later.append(size)

    def _queue(self, reading: Reading, candidate: _Candidate, tail: int = 0) -> None:
        end = reading.position + self._description.frame(reading.payload_bits).size + tail
        heapq.heappush(self._due, reading._replace(end=end))
        candidate.waiting += 1

    def _is_mostly_there(self, reading: Reading) -> bool:
        return reading.end - self.window.end <= (reading.end - reading.position) // _SLIP

    def _is_taken(self, reading: Reading) -> bool:
        return any(accepted and _overlap(reading, other) for other, _, accepted in self._judged)

    def _judge(self, reading: Reading, candidate: _Candidate) -> Received | None:
        """Gives it if it is accepted."""
        outcome = self._outcome(reading)
        frame = self._description.frame(reading.payload_bits)
        own_field = candidate.unread.get(reading.payload_bits, 0.0)
        if reading.end - reading.position > frame.size:  # it replaces itself without the tail
            self._judged = [x for x in self._judged if x[0][1:] != reading[1:]]
        candidate.unread[reading.payload_bits] = -math.inf
        if outcome is None:
            return None
        at_sync = self._log_prior(reading) + outcome.sync_evidence
        if frame.field:
            own_field = self._lengths.exact_match if frame.is_field_coded else own_field
        weight = at_sync + outcome.code_evidence + (own_field if frame.field else 0)
        others = [0.0, *(x for other, x, _ in self._judged if _overlap(reading, other))]
        lengths = [at_sync + x for x in (candidate.unlikely, *candidate.unread.values())]
        if weight > -5:
            others += self._later_rivals(reading, outcome)
        share = _share(weight, others + lengths)
        confidence = share * math.prod([1 - doubt for doubt in outcome.doubts])
        accepted = confidence >= self._accept and confidence > 0 and share > 0.5
        words = tuple([share * (1 - doubt) for doubt in outcome.doubts])
        packet = Received(
            outcome.payload, reading.position, confidence, outcome.bits_changed, accepted, words
        )
        self._remember(reading, weight, accepted)
        if share > 0.5:
            self._predict(reading.position + frame.size + self._gap, reading.sign, share)
        if not accepted and (candidate.best is None or confidence > candidate.best[0].confidence):
            candidate.best = packet, _share(max(weight, at_sync), others)
        return packet if accepted else None

    def _outcome(self, reading: Reading) -> Outcome | None:
        if not self._is_mostly_there(reading):
            return None
        if not self.window.has_outcome(reading) and reading[1:3] in self._predicted:
            step = reading.end - reading.position + self._gap
            run = (
                Reading(reading.end + i, reading.position + i, *reading[2:])
                for i in range(0, _RUN * step, step)
            )
            whole = (x for x in run if x.end <= self.window.end)
            self.window.prepare(x for x in whole if self.window.score(x.position) * x.sign > 0)
        return self.window.outcome(reading)

    def _log_prior(self, reading: Reading) -> float:
        """For either sign, by how often packets have come so far."""
        anywhere = max((1 + self._accepted) / (_FIRST_GAP + reading.position), 1 / _LONGEST_GAP)
        return math.log(anywhere / 2 + self._predicted.get(reading[1:3], 0))

    def _later_rivals(self, reading: Reading, own: Outcome) -> list[float]:
        """The weights of syncs inside its frame, by the symbols that have come so far."""
        size = reading.end - reading.position
        last = min(reading.end, self.window.end) - max(self.window.sync.span, size // _SLIP)
        inside = slice(bisect_right(self._syncs, reading.position), bisect_right(self._syncs, last))
        weights = []
        for at in self._syncs[inside]:
            score = self.window.score(at)
            rival = Reading(reading.end, at, 1 if score > 0 else -1, reading.payload_bits)
            behind = self._log_prior(reading) - self._log_prior(rival)
            behind += own.sync_evidence * (
                1 - min(abs(score / self.window.score(reading.position)), 1) ** 2
            )
            behind += own.code_evidence * (at - reading.position) / size
            if behind < _NO_RIVAL and (outcome := self.window.outcome(rival)):
                weights.append(
                    self._log_prior(rival) + outcome.sync_evidence + outcome.code_evidence
                )
        return weights

    def _remember(self, reading: Reading, weight: float, accepted: bool) -> None:
        reach = reading.end - 2 * self._description.longest.size
        while self._judged and self._judged[0][0].end < reach:
            del self._judged[0]
        self._judged.append((reading, weight, accepted))
        self._accepted += accepted

    def _predict(self, position: int, sign: int, chance: float) -> None:
        """After a packet, the next is as likely to follow at once as not."""
        for own in (sign, -sign) if self._description.shortest.has_no_sign else (sign,):
            self._predicted[position, own] = chance / 2
            if (position, own) not in self._candidates:
                self._unopened.append((position, own))

    def _read_on(self, reading: Reading, candidate: _Candidate) -> None:
        """Its other lengths, or the same with the symbols that follow a continuous code."""
        frame = self._description.frame(reading.payload_bits)
        has_sync = abs(self.window.score(reading.position)) >= self.window.sync.strong_score
        if frame.tail and candidate.best and reading.end - reading.position == frame.size:
            self._queue(reading, candidate, frame.tail)
        if not candidate.waiting and has_sync:
            while candidate.later:
                self._queue(reading._replace(payload_bits=candidate.later.pop()), candidate)

    def _give_up(self, reading: Reading, candidate: _Candidate) -> list[Received]:
        if candidate.waiting or candidate.best is None or candidate.best[1] <= 0.5:
            return []
        self.rejected += [reading][: len(self.rejected) < 16]
        return [candidate.best[0]]

    def _forget(self) -> None:
        before = (
            self.window.end - 2 * self._description.longest.size - self._description.longest.tail
        )
        before = min([before, *(x.position for x in self._due)])
        self.window.forget(before)
        self._syncs = self._syncs[bisect_left(self._syncs, before) :]
        self._candidates = {x: y for x, y in self._candidates.items() if x[0] >= before}
        self._predicted = {x: y for x, y in self._predicted.items() if x[0] >= before}


def _overlap(one: Reading, other: Reading) -> bool:
    shared = min(one.end, other.end) - max(one.position, other.position)
    return _SLIP * shared > min(one.end - one.position, other.end - other.position)


def _share(log_weight: float, others: list[float]) -> float:
    return 1 / (1 + sum([math.exp(min(other - log_weight, 700)) for other in others]))
