"""Measuring one decoder at one Eb/N0 after another, by the best method for its link."""

import math
import time
from dataclasses import dataclass, replace

from fadecode.decoders.decoder import Decoder
from fadecode.decoders.search import Decoded
from fadecode.errors import one_of, whole_number
from fadecode.link.conditions import Conditions
from fadecode.link.link import Link
from fadecode.notes import log
from fadecode.numerics.variates import Stream
from fadecode.results import tally
from fadecode.results.locking import ResultsFile
from fadecode.running.chunks import Chunks
from fadecode.running.executors import Threads
from fadecode.running.methods import METHODS, choose_methods
from fadecode.running.simulate import checked_seed
from fadecode.running.stopping import MAX_FRAMES, Budget
from fadecode.running.sweep import Sweep
from fadecode.sampling import importance

DEFAULT_MAX_FRAMES = 10**8
_MOST_WEIGHTED_FRAMES = 5 * 10**6  # if importance sampling needs more, more will not mend it
_GLANCE_PRECISION = 0.3
_GLANCE_FRAMES = 10_000
_TIMING_SECONDS = 0.08
_WORTH_A_NOTE_SECONDS = 5


@dataclass(frozen=True)
class Reading:
    ebn0_db: float
    rate: float
    high: float
    spread: float  # half the 95% interval of log10(rate)
    reliable: bool
    method: str
    trace_note: str | None

    @property
    def log(self) -> float:
        return math.log10(self.rate)


@dataclass(frozen=True)
class Probe:
    link: Conditions
    method: str
    max_frames: int
    seed: int
    pool: Threads
    allows_formulas: bool = True
    file: ResultsFile | None = None

    @classmethod
    def parse(
        cls, link: Conditions, method: str | None, max_frames: float, seed: int, pool: Threads
    ) -> "Probe":
        chosen = one_of("method", method or "auto", METHODS)
        cap = whole_number("max_frames", max_frames, 1, MAX_FRAMES)
        return cls(link, chosen, cap, checked_seed(seed), pool, allows_formulas=not method)

    def reaches_tail(self, decoder: Decoder) -> bool:
        """Whether rare errors will be weighted. Asking for that where it cannot be is refused."""
        if self.method == "importance":
            return bool(importance.sampler_for(decoder, self.link))
        return self.method == "auto" and importance.is_trusted(decoder, self.link)

    def glance(self, decoder: Decoder, rate: str, ebn0_db: float) -> Reading:
        """A rough reading to steer by, which does not wait for heavy weights to settle."""
        return self.read(decoder, rate, ebn0_db, _GLANCE_PRECISION, _GLANCE_FRAMES)

    def read(
        self,
        decoder: Decoder,
        rate: str,
        ebn0_db: float,
        precision: float,
        most_weighted: int = _MOST_WEIGHTED_FRAMES,
    ) -> Reading:
        ebn0_db = round(ebn0_db, 3)
        budget = Budget(
            self.max_frames, None, precision, tally.UNDETECTED if rate == "uer" else tally.WORDS
        )
        plans = choose_methods(
            self.method, budget, [decoder], self.link, [ebn0_db], self.seed, self.pool
        )
        method, budget = plans(decoder, ebn0_db)
        if method == "importance":
            budget = replace(budget, frames=min(budget.frames, most_weighted))
        sweep = Sweep(
            [decoder], self.link, [ebn0_db], lambda *_: (method, budget), self.seed, self.file
        )
        sweep.run(self.pool)
        row = sweep.results()[0]
        value = row[rate]
        high = row[f"{rate}_high"]
        if row["seconds"] > _WORTH_A_NOTE_SECONDS:
            note = f"{row['code']} {row['decoder']} at {ebn0_db:g} dB: {rate} {value:.2e}"
            log.info("%s", note)
        # From the upper end, which stays finite when few errors fell.
        spread = (high / value - 1) / math.log(10) if value else math.inf
        is_reliable = row["reliable"] is not False
        return Reading(ebn0_db, value, high, spread, is_reliable, method, row["trace_note"])

    def microseconds_a_word(self, decoder: Decoder, ebn0_db: float) -> float:
        """The decoder alone, on one core, on words received at this Eb/N0."""
        link = Link(decoder.code, self.link, ebn0_db)
        stream = Stream("timing", self.seed)
        chunks = Chunks(decoder.code.n, self.link.modem.bits_per_symbol, self.link.depth or 1)

        def timed(lanes: int) -> float:
            sent = link.random_words(stream, lanes)
            inputs = link.transmit(stream, sent, {decoder.reliability}).inputs(decoder.reliability)
            out = Decoded.like(sent)
            out.words.fill(0)  # so that no page fault is timed
            began = time.perf_counter()
            decoder.search(*inputs, out)
            return time.perf_counter() - began

        timed(chunks.lanes(0))  # the first call may compile
        # The deadline counts the link too, which can cost far more than the decoder.
        seconds = 0.0
        words = 0
        chunk = 0
        deadline = time.perf_counter() + _TIMING_SECONDS
        while not words or time.perf_counter() < deadline:
            lanes = chunks.lanes(chunk)
            seconds = seconds + timed(lanes)
            words = words + lanes
            chunk = chunk + 8
        return round(1e6 * seconds / words, 4)
