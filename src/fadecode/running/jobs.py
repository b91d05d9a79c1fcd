"""Handing out a point's chunks, and counting them in order whatever order they come back in."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fadecode.arrays import Array
from fadecode.results.point import Point, Run
from fadecode.results.tally import Tally
from fadecode.running.stopping import Budget
from fadecode.running.work import Bench, Counted, Task


@dataclass
class Job:
    """One point under one seed. `run` is only ever replaced, so an interrupt finds it whole."""

    blank: Point
    decoder: int  # of the bench
    seed: int
    budget: Budget
    run: Run

    def __post_init__(self) -> None:
        self.run = self._judged(self.run)

    @property
    def point(self) -> Point:
        return replace(self.blank, runs={self.seed: self.run})

    @property
    def done(self) -> bool:
        return self.run.stop != "unfinished"

    @property
    def next_chunk(self) -> int:
        return int(self.run.whole.chunks)

    def frames_wanted(self) -> float:
        """An estimate, so that little work is handed out beyond the end."""
        frames = self.run.whole.frames
        return float(frames * self._shortfall(self.run.whole)) if frames else 0

    def count(self, counted: Counted, last_is_cut: bool) -> None:
        """Add chunks up to the first at which the budget is met."""
        run = self.run
        chunks, seconds = counted
        whole_chunks = seconds.size - last_is_cut
        totals = run.whole.running(chunks[:whole_chunks])
        met = np.flatnonzero(self._shortfall(totals[1:]) <= 1)
        used = int(met[0]) + 1 if met.size else seconds.size
        part = chunks[-1] if used > whole_chunks else None
        spent = run.seconds + float(seconds[:used].sum())
        whole = totals[min(used, whole_chunks)]
        self.run = self._judged(replace(run, whole=whole, part=part, seconds=spent))

    def _judged(self, run: Run) -> Run:
        met = bool(self._shortfall(run.whole) <= 1)
        done = met or run.frames >= self.budget.frames
        return replace(run, stop=self.budget.reason(met) if done else "unfinished")

    def _shortfall(self, sums: Tally) -> Array:
        return self.budget.shortfall(sums, self.blank.frames_a_fade > 1)


class Group:
    """Jobs that share their draws: the plain decoders at one Eb/N0, or one weighted job."""

    def __init__(self, bench: Bench, jobs: list[Job]) -> None:
        self.bench = bench
        self.jobs = jobs
        self._plan = bench.chunks
        self._cap = jobs[0].budget.frames
        self._handed_out = self._counted = 0
        self._early: dict[int, tuple[Task, list[Counted]]] = {}
        self._seconds_a_frame: float | None = None
        self._in_pilot = False

    @property
    def done(self) -> bool:
        return all(job.done for job in self.jobs)

    def next_task(self, seconds: float, sharers: int) -> Task | None:
        """Work for up to this long, or None if what is out may well be enough."""
        waiting = [job for job in self.jobs if not job.done]
        if not waiting or self._in_pilot:
            return None
        first = waiting[0]
        plan = self._plan
        task = Task(
            first.blank.labels["ebn0_db"],
            first.seed,
            (first.decoder,),
            range(0),
            self._cap,
            first.budget.measure,
        )
        if first.blank.labels["method"] == "importance" and first.run.proposal is None:
            self._in_pilot = True
            return task
        idle = self._handed_out == self._counted
        if idle:  # a resumed job may be far ahead of one that has just finished
            self._handed_out = self._counted = min(job.next_chunk for job in waiting)
        start = self._handed_out
        wanted = max(job.frames_wanted() for job in waiting)
        if plan.start(start) >= self._cap or (not idle and plan.start(start) >= wanted):
            return None
        # Tasks shrink towards the end, so that the workers finish together.
        most = seconds / (self._seconds_a_frame or np.inf)
        share = (min(wanted, self._cap) - plan.start(start)) / sharers
        reach = plan.start(start) + min(most, max(share, most / 8))
        stop = max(start + 1, plan.covering(int(min(reach, wanted, self._cap))))
        stop = min([stop, *(job.next_chunk for job in waiting if job.next_chunk > start)])
        self._handed_out = stop
        decoders = tuple(job.decoder for job in waiting if job.next_chunk <= start)
        return replace(
            task, decoders=decoders, chunks=range(start, stop), proposal=first.run.proposal
        )

    def receive(self, task: Task, result: Any, seconds: float) -> None:
        if not task.chunks:
            job = self.jobs[0]
            self._in_pilot = False
            job.run = replace(job.run, proposal=result, seconds=job.run.seconds + seconds)
            return
        self._seconds_a_frame = seconds / result[0].chunks.frames.sum()
        self._early[task.chunks.start] = task, result
        while self._counted in self._early:
            task, result = self._early.pop(self._counted)
            for job in self.jobs:
                if not job.done and job.decoder in task.decoders:
                    is_cut = self._plan.start(task.chunks.stop) > self._cap
                    job.count(result[task.decoders.index(job.decoder)], is_cut)
            self._counted = task.chunks.stop
