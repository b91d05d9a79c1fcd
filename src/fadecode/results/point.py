"""One simulated point: what it is, and the work done on it under each seed."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fadecode.decoders.plan import Guarantee
from fadecode.formulas.rates import CodeParameters
from fadecode.link.recording import Recording
from fadecode.results import intervals, tally
from fadecode.results.proposals import DEFENSIVE_SHARE, TOLERATED_MISS, Proposal
from fadecode.results.tally import Tally

Row = dict[str, Any]
LABELS = ("code", "decoder", "modulation", "channel", "interleave", "method")
SETTINGS = ("ebn0_db", "csi_error", "pilots", "pilot_spacing", "latency_bits", "noise", "hops")
NOTES = ("d_min_note", "decoder_note")
_COUNT_NAMES = ("word_errors", "frame_errors", "bit_errors", "rejected", "undetected_errors")
_LEAST_EFFECTIVE_SIZE = 50
_MOST_VARIANCE_OF_VARIANCE = 0.1


@dataclass(frozen=True)
class Run:
    """`whole` sums the finished chunks; `part` is the start of the next, cut by a frame cap."""

    whole: Tally = field(default_factory=Tally.zero)
    part: Tally | None = None
    seconds: float = 0.0
    stop: str = "unfinished"
    proposal: Proposal | None = None

    @property
    def sums(self) -> Tally:
        return self.whole if self.part is None else self.whole + self.part

    @property
    def frames(self) -> int:
        return int(self.sums.frames)


@dataclass(frozen=True)
class Point:
    identity: str  # covers all that affects the numbers, except the seed and the budget
    labels: Row  # LABELS, SETTINGS and NOTES
    params: CodeParameters
    guarantee: Guarantee  # of the plan, from which exact curves follow
    frames_a_fade: float
    runs: dict[int, Run]
    notes: dict[str, str] = field(default_factory=dict)  # columns that a user added to the file
    recording: Recording | None = None

    def joined(self, other: "Point") -> "Point":
        """Runs with one seed drew the same frames, so only the longer counts."""
        runs = dict(self.runs)
        for seed, run in other.runs.items():
            if seed not in runs or run.frames > runs[seed].frames:
                runs[seed] = run
        notes = other.notes | {name: text for name, text in self.notes.items() if text}
        return replace(self, runs=dict(sorted(runs.items())), notes=notes)

    def row(self) -> Row:
        runs = list(self.runs.values())
        labels = self.labels
        seeds = list(self.runs)
        sums, estimates, quality = self._estimate(runs)
        row = {name: labels[name] for name in (*LABELS[:4], "ebn0_db")}
        row["frames"] = int(sums.frames)
        for measure in (tally.BITS, tally.MESSAGES, tally.WORDS):
            row[_COUNT_NAMES[measure]] = int(sums.counts[measure])
        for measure in (tally.BITS, tally.MESSAGES, tally.WORDS):
            row |= _rate_cells(measure, estimates[measure])
        for measure in (tally.REJECTED, tally.UNDETECTED):
            count = sums.counts[measure]
            row[_COUNT_NAMES[measure]] = int(count) if count >= 0 else None
            row |= _rate_cells(measure, estimates[measure])
        row["work"] = float(sums.work / sums.frames) if sums.work >= 0 and sums.frames else None
        row["method"] = labels["method"]
        row["seed"] = seeds[0] if len(seeds) == 1 else " ".join(map(str, seeds))
        row["seconds"] = round(sum(run.seconds for run in runs), 6)
        row["stop"] = runs[0].stop if len(runs) == 1 else "merged"
        is_spent = (
            self.recording and self.recording.is_replay and sums.frames > self.recording.spans
        )
        if is_spent and row["stop"] in ("precision", "errors"):  # by counting its errors again
            row["stop"] = "trace-ran-out"
        caveat = self.recording and self.recording.caveat(row["wer"])
        row |= quality | ({"reliable": False} if caveat else {}) | {"trace_note": caveat}
        row |= {name: labels[name] for name in ("interleave", *SETTINGS[1:])}
        return (
            row
            | {"n": self.params.n, "k": self.params.k, "d_min": self.params.d}
            | {name: labels[name] for name in NOTES}
        )

    def _estimate(self, runs: list[Run]) -> tuple[Tally, list[intervals.Estimate], Row]:
        weighted = [(run.sums, run.proposal) for run in runs if run.proposal]
        if not weighted:
            sums = sum((run.sums for run in runs), Tally.zero())
            words = self.recording.spans if self.recording and self.recording.is_replay else np.inf
            estimates = intervals.plain(sums, self.params.k, self.frames_a_fade, words)
            return sums, estimates, {"ess": None, "reliable": None}
        scale = max(proposal.scale for _, proposal in weighted)
        sums = sum((part.rescaled(p.scale / scale) for part, p in weighted), Tally.zero())
        estimates = intervals.weighted(sums, self.params.k, scale, 1 / DEFENSIVE_SHARE)
        missed = max(p.missed for _, p in weighted)
        measure = weighted[0][1].measure
        size = float(sums.effective_size[measure])
        seen_plainly = missed * estimates[measure][0] * DEFENSIVE_SHARE * sums.frames >= 5
        _widen_unsettled(sums, estimates)
        reliable = (
            size >= _LEAST_EFFECTIVE_SIZE
            and sums.variance_of_variance[measure] <= _MOST_VARIANCE_OF_VARIANCE
            and (missed <= TOLERATED_MISS or seen_plainly)
        )
        return sums, estimates, {"ess": round(size, 1), "reliable": bool(reliable)}


def _rate_cells(measure: int, estimate: intervals.Estimate) -> Row:
    name = tally.MEASURES[measure]
    cells = (value if value >= 0 else None for value in estimate)
    return dict(zip((name, f"{name}_low", f"{name}_high"), cells, strict=True))


def _widen_unsettled(sums: Tally, estimates: list[intervals.Estimate]) -> None:
    """A measure that the draws were not aimed at may rest on a few weights, or on none.

    Undetected errors are then known only to be among the word errors, and so are rejections if
    all of those were wrong words.
    """
    rejected, undetected, wrong = sums.counts[[tally.REJECTED, tally.UNDETECTED, tally.WORDS]]
    for measure in (tally.REJECTED, tally.UNDETECTED):
        if sums.effective_size[measure] < _LEAST_EFFECTIVE_SIZE:
            is_part = measure == tally.UNDETECTED or rejected + undetected == wrong
            estimates[measure] = (
                estimates[measure][0],
                0.0,
                estimates[tally.WORDS][2] if is_part else 1.0,
            )


def pooled(points: Iterable[Point]) -> list[Point]:
    """One point for each identity, with the runs of all its seeds."""
    by_identity: dict[str, Point] = {}
    for point in points:
        by_identity[point.identity] = by_identity.get(point.identity, point).joined(point)
    return list(by_identity.values())
