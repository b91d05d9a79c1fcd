"""What a worker does: run a range of chunks, or a pilot."""

import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fadecode.arrays import Array
from fadecode.decoders.decoder import Decoder
from fadecode.link.conditions import Conditions
from fadecode.link.link import Link
from fadecode.numerics.jit import work_clock
from fadecode.numerics.variates import Stream
from fadecode.results.proposals import Proposal
from fadecode.results.tally import Chunk, Tally
from fadecode.running.chunks import Chunks
from fadecode.sampling import counting
from fadecode.sampling.importance import sampler_for
from fadecode.sampling.sampler import Sampler

_KEPT_SAMPLERS = 16


@dataclass(frozen=True)
class Task:
    ebn0_db: float
    seed: int
    decoders: tuple[int, ...]  # of the bench
    chunks: range  # empty for a pilot run
    frame_cap: int
    measure: int  # the errors that a pilot run aims at
    proposal: Proposal | None = None


class Counted(NamedTuple):
    """One decoder's part of a task, by chunk."""

    chunks: Tally
    seconds: Array


class Bench:
    """Decoders of one code, and a link's conditions. A worker builds each once, for many tasks."""

    def __init__(self, conditions: Conditions, decoders: list[Decoder]) -> None:
        self.conditions = conditions
        self.decoders = decoders
        self.code = decoders[0].code
        self.chunks = Chunks(self.code.n, conditions.modem.bits_per_symbol, conditions.depth or 1)
        self._samplers: dict[tuple[int, float], Sampler] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Bench, (self.conditions, self.decoders)

    def run(self, task: Task, cancelled: threading.Event | None = None) -> tuple[Any, float]:
        """What each decoder `Counted`, or a pilot's proposal; and the seconds it all took."""
        began = work_clock()
        code = self.code
        plan = self.chunks
        link = Link(code, self.conditions, task.ebn0_db)
        version = self.conditions.channel.stream_version
        purpose = "pilot" if not task.chunks else "importance" if task.proposal else "plain"
        stream = Stream(version, purpose, task.seed, code.n, code.k, task.ebn0_db)
        if not task.chunks:
            return self._sampler(task, link).tune(stream, task.measure), work_clock() - began
        run_chunk = self._weighted_chunk if task.proposal else self._plain_chunk
        by_chunk = []
        for index in task.chunks:
            if cancelled is not None and cancelled.is_set():
                break
            frames = min(plan.frames(index), task.frame_cap - plan.start(index))
            stream.restart(index)
            by_chunk.append(run_chunk(task, link, stream, plan.lanes(index), frames))
        counted = [
            Counted(Tally.of_chunks([chunk for chunk, _ in own]), np.array([x for _, x in own]))
            for own in zip(*by_chunk, strict=True)
        ]
        return counted, work_clock() - began

    def _plain_chunk(
        self, task: Task, link: Link, stream: Stream, lanes: int, frames: int
    ) -> list[tuple[Chunk, float]]:
        """The decoders share the draws, and the time that those took."""
        began = work_clock()
        decoders = [self.decoders[number] for number in task.decoders]
        sent = link.random_words(stream, lanes)
        reception = link.transmit(stream, sent, {one.reliability for one in decoders})
        inputs = [reception.inputs(one.reliability) for one in decoders]
        shared = (work_clock() - began) / len(decoders)
        timed = []
        for decoder, given in zip(decoders, inputs, strict=True):
            began = work_clock()
            chunk = counting.plain_chunk(decoder, *given, sent, frames)
            timed.append((chunk, shared + work_clock() - began))
        return timed

    def _weighted_chunk(
        self, task: Task, link: Link, stream: Stream, lanes: int, frames: int
    ) -> list[tuple[Chunk, float]]:
        assert task.proposal is not None
        began = work_clock()
        chunk = self._sampler(task, link).chunk(stream, task.proposal, lanes, frames)
        return [(chunk, work_clock() - began)]

    def _sampler(self, task: Task, link: Link) -> Sampler:
        key = task.decoders[0], task.ebn0_db
        sampler = self._samplers.get(key)
        if sampler is None:
            decoder = self.decoders[task.decoders[0]]
            sampler = sampler_for(decoder, self.conditions)(link, decoder)
            self._samplers = dict([*list(self._samplers.items())[-_KEPT_SAMPLERS:], (key, sampler)])
        return sampler
