"""The points of one run: their jobs, their progress and their file."""

import time
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

import numpy as np

from fadecode.decoders.decoder import Decoder
from fadecode.fingerprint import fingerprint
from fadecode.formulas.rates import CodeParameters
from fadecode.link.conditions import Conditions
from fadecode.link.recording import recording
from fadecode.reports.table import Results
from fadecode.results.locking import ResultsFile
from fadecode.results.point import Point, Run
from fadecode.running import executors
from fadecode.running.dispatch import run_groups
from fadecode.running.jobs import Group, Job
from fadecode.running.stopping import Budget
from fadecode.running.work import Bench
from fadecode.sampling import importance

_SAVE_SECONDS = 2
_PROGRESS_SECONDS = 0.25
Plans = Callable[[Decoder, float], tuple[str, Budget]]  # the method and the budget of each point


class Sweep:
    def __init__(
        self,
        decoders: list[Decoder],
        conditions: Conditions,
        points: list[float],
        plans: Plans,
        seed: int,
        file: ResultsFile | None = None,
    ) -> None:
        self._file = file
        self._jobs = list[Job]()
        self._groups = list[Group]()
        for _, members in groupby(decoders, lambda decoder: decoder.code):
            bench = Bench(conditions, list(members))
            by_decoder = []
            for number, decoder in enumerate(bench.decoders):
                by_decoder.append(jobs := list[Job]())
                for ebn0_db in points:
                    method, budget = plans(decoder, ebn0_db)
                    blank = _blank_point(decoder, conditions, ebn0_db, method)
                    run = (file and file.run(blank.identity, seed)) or Run()
                    # Draws aimed at other errors, or that did not count these, make another point.
                    if budget.measure and (method != "plain" or np.isnan(run.sums.counts).any()):
                        blank = replace(blank, identity=f"{blank.identity}u")
                        run = (file and file.run(blank.identity, seed)) or Run()
                    jobs.append(Job(blank, number, seed, budget, run))
                self._jobs += jobs
            for sharing in zip(*by_decoder, strict=True):
                plain = [job for job in sharing if job.blank.labels["method"] == "plain"]
                sets = [plain, *([job] for job in sharing if job.blank.labels["method"] != "plain")]
                self._groups += [Group(bench, jobs) for jobs in sets if jobs]

    def results(self) -> Results:
        return Results(self._points())

    def run(
        self, pool: executors.Threads, progress: Callable[[Results], object] | None = None
    ) -> None:
        """Whatever ends it, what has been counted is reported and saved."""
        report = _Timer(lambda: progress and progress(self.results()), _PROGRESS_SECONDS)
        save = _Timer(self._save, _SAVE_SECONDS)

        def heartbeat() -> None:
            report.tick()
            save.tick()

        try:
            run_groups(self._groups, pool, heartbeat)
        finally:
            try:
                if self._file:
                    self._file.finish(self._points())
            finally:
                report.action()

    def _save(self) -> None:
        if self._file is not None:
            self._file.update(self._points())

    def _points(self) -> list[Point]:
        return [job.point for job in self._jobs if job.run.frames]


class _Timer:
    """Repeats an action, but never spends more than a tenth of the time on it."""

    def __init__(self, action: Callable[[], object], seconds: float) -> None:
        self.action = action
        self._seconds = seconds
        self._due = time.monotonic() + seconds

    def tick(self) -> None:
        if (began := time.monotonic()) >= self._due:
            self.action()
            self._due = began + max(self._seconds, 10 * (time.monotonic() - began))


def _confidence_caveat(decoder: Decoder, link: Conditions) -> str | None:
    has_equal_bits = link.channel.is_steady and decoder.reliability != "soft"
    if caveat := link.confidence_caveat(decoder.code.n):
        return caveat
    if has_equal_bits and not decoder.confidence.is_exact:
        return "its confidence may be far too doubtful where all bits are equally reliable"
    return None


def _blank_point(decoder: Decoder, link: Conditions, ebn0_db: float, method: str) -> Point:
    code = decoder.code
    labels = {"code": code.name, "decoder": decoder.name, "ebn0_db": ebn0_db, "method": method}
    labels |= decoder.notes
    if decoder.spec.accept and (caveat := _confidence_caveat(decoder, link)):
        labels["decoder_note"] = "; ".join(filter(None, [decoder.notes["decoder_note"], caveat]))
    content: tuple[object, ...] = (code.identity, decoder.identity, link.identity, ebn0_db, method)
    content += (link.channel.stream_version,)
    frames_a_fade = link.frames_a_fade(code.n)
    if method == "importance":  # its frames are independent, and each sampler draws its own way
        sampler = importance.sampler_for(decoder, link)
        frames_a_fade = 1
        content += sampler.identity
    identity = f"p{fingerprint(content)}"  # the letter keeps a spreadsheet from reading a number
    recorded = recording(decoder, link, ebn0_db)
    labels |= link.labels(code.n)
    known = CodeParameters.of(code), decoder.plan.claims.guarantee
    return Point(identity, labels, *known, frames_a_fade, {}, recording=recorded)
