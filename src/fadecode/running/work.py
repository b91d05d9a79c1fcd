"""What a worker does: run a range of chunks, or a pilot."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from fadecode.arrays import Array
from fadecode.decoders.decoder import Decoder
from fadecode.link.conditions import Conditions
from fadecode.link.link import Link
from fadecode.numerics.jit import work_clock
from fadecode.numerics.variates import Stream
from fadecode.results import tally
from fadecode.results.proposals import Proposal
from fadecode.running.chunks import Chunks
from fadecode.sampling import counting
from fadecode.sampling.importance import sampler_for
from fadecode.sampling.sampler import Sampler

SECONDS = tally.SIZE  # a chunk's row is its tally, and then the time that it took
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
        """A (decoders, chunks, row) array, or a pilot's proposal; and the seconds it all took."""
        began = work_clock()
        code = self.code
        plan = self.chunks
        link = Link(code, self.conditions, task.ebn0_db)
        version = self.conditions.channel.stream_version
        purpose = "pilot" if not task.chunks else "importance" if task.proposal else "plain"
        stream = Stream(version, purpose, task.seed, code.n, code.k, task.ebn0_db)
        if not task.chunks:
            return self._sampler(task, link).tune(stream, task.measure), work_clock() - began
        rows = np.zeros((len(task.decoders), len(task.chunks), SECONDS + 1))
        for i, index in enumerate(task.chunks):
            if cancelled is not None and cancelled.is_set():
                break
            frames = min(plan.frames(index), task.frame_cap - plan.start(index))
            lanes = plan.lanes(index)
            stream.restart(index)
            run_chunk = self._weighted_chunk if task.proposal else self._plain_chunk
            run_chunk(task, link, stream, lanes, frames, rows[:, i])
        tally.add_chunk_terms(rows)
        return rows, work_clock() - began

    def _plain_chunk(
        self, task: Task, link: Link, stream: Stream, lanes: int, frames: int, rows: Array
    ) -> None:
        """The decoders share the draws, and the time that those took."""
        began = work_clock()
        decoders = [self.decoders[number] for number in task.decoders]
        sent = link.random_words(stream, lanes)
        reception = link.transmit(stream, sent, {one.reliability for one in decoders})
        inputs = [reception.inputs(one.reliability) for one in decoders]
        shared = (work_clock() - began) / len(rows)
        for row, decoder, given in zip(rows, decoders, inputs, strict=True):
            began = work_clock()
            row[:SECONDS] = counting.plain_sums(
                counting.frame_errors(decoder, *given, sent), frames
            )
            row[SECONDS] = shared + work_clock() - began

    def _weighted_chunk(
        self, task: Task, link: Link, stream: Stream, lanes: int, frames: int, rows: Array
    ) -> None:
        assert task.proposal is not None
        began = work_clock()
        self._sampler(task, link).add_chunk(stream, task.proposal, lanes, frames, rows[0])
        rows[0, SECONDS] = work_clock() - began

    def _sampler(self, task: Task, link: Link) -> Sampler:
        key = task.decoders[0], task.ebn0_db
        sampler = self._samplers.get(key)
        if sampler is None:
            decoder = self.decoders[task.decoders[0]]
            sampler = sampler_for(decoder, self.conditions)(link, decoder)
            self._samplers = dict([*list(self._samplers.items())[-_KEPT_SAMPLERS:], (key, sampler)])
        return sampler
