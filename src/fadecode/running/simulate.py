"""`simulate`: from codes, decoders and a link to a table of error rates."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from numpy.typing import ArrayLike

from fadecode.decoders.catalogue import Codes, Decoders, those_that_fit
from fadecode.decoders.decoder import Decoder
from fadecode.decoders.reliability.correction import NO_CORRECTION
from fadecode.errors import one_of, whole_number
from fadecode.files.output import PathLike
from fadecode.link.conditions import Conditions, ebn0_points
from fadecode.link.options import LinkOptions, with_link_options
from fadecode.notes import log
from fadecode.packets.packet import Packet
from fadecode.reports.table import Results
from fadecode.results import tally
from fadecode.results.locking import locked
from fadecode.running import executors
from fadecode.running.cases import Packets, cases
from fadecode.running.methods import METHODS, choose_methods
from fadecode.running.stopping import Budget
from fadecode.running.sweep import Sweep
from fadecode.sampling import importance

_FEW_ERRORS = 30


@with_link_options()
def simulate(
    code: Codes | Packet | None = None,
    decoder: Decoders | None = None,
    ebn0_db: ArrayLike = (),
    *,
    packet: Packets | None = None,
    method: str = "plain",
    errors: float | None = None,
    precision: float | None = None,
    max_frames: float | None = None,
    frames: float | None = None,
    stop_on: str = "words",
    seed: int = 0,
    workers: int | None = None,
    executor: Any = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    progress: Callable[[Results], object] | None = None,
    **options: Unpack[LinkOptions],
) -> Results:
    """Measure error rates, with 95% intervals, for every code, decoder and Eb/N0 (dB).

    A `packet` takes the place of a code. Its decoder is "soft" (the default), "csi" or "hard". Its
    position is known, and a word is a whole payload.

    The link: `noise` is "gauss", "bursts:.." or "trace:..".
    `interleave` is "ideal", "none" or a depth in words. The gain estimate is perfect,
    or has the error variance `csi_error`, or comes from `pilots` free pilots a fade, or from
    a real pilot every `pilot_spacing` symbols. With `hops`, a word meets so many independent fades,
    and bit i is in hop i mod `hops`, or in a row if `interleave` is "none".

    A point stops at `errors` word errors (100), or at a `precision`, the relative half-width of
    the interval (0.1 for the `method` "importance", and for "auto", which takes the quicker of
    that and "plain" at each point), or else at `max_frames` (1e7). `frames` runs
    exactly that many. With `stop_on="undetected"`, errors and precision are those of the wrong
    words that were accepted. A `seed` gives the same counts on any number of `workers`, and on any
    `executor` (concurrent.futures or a Dask client) or Dask `scheduler` address.

    `out` is a CSV file that is kept up to date, and resumed from if it exists. `progress` is
    called with the results so far, a few times a second and on Ctrl-C.

    >>> results = simulate("spc:8", ["hard", "flip"], ebn0_db=20, errors=2000)
    >>> [f"{wer:.0e}" for wer in results["wer"]]
    ['2e-02', '1e-03']
    """
    conditions = Conditions.parse(**options)
    method = one_of("method", method, METHODS)
    budget = Budget.parse(method, errors, precision, frames, max_frames)
    if one_of("stop_on", stop_on, ["words", "undetected"]) == "undetected":
        budget = replace(budget, measure=tally.UNDETECTED)
    points = ebn0_points(ebn0_db)
    seed = checked_seed(seed)
    decoders = cases(code, decoder, packet, conditions)
    if method == "importance":
        decoders = those_that_fit(partial(_sampled, one, conditions) for one in decoders)
    with contextlib.ExitStack() as stack:
        file = None if out is None else stack.enter_context(locked(out))
        pool = stack.enter_context(executors.pool(workers, executor, scheduler))
        plans = choose_methods(method, budget, decoders, conditions, points, seed, pool)
        sweep = Sweep(decoders, conditions, points, plans, seed, file)
        sweep.run(pool, progress)
    results = sweep.results()
    if any(one.spec.present < 1 and not one.spec.accept for one in decoders):
        log.warning("present= changes no count without accept=")
    for one in decoders:
        if one.spec.correction != NO_CORRECTION and one.search is one.bare_search:
            log.warning(f"{one.name}: here scale= and floor= change no count without accept=")
    _advise(results, any(importance.is_trusted(one, conditions) for one in decoders), budget)
    return results


def _sampled(decoder: Decoder, conditions: Conditions) -> Decoder:
    importance.sampler_for(decoder, conditions)
    return decoder


def checked_seed(seed: int) -> int:
    return whole_number("seed", seed, 0, 2**128)


def _advise(results: Results, can_sample: bool, budget: Budget) -> None:
    warn = log.warning
    capped = [row for row in results if row["stop"] == "max-frames" and row["method"] == "plain"]
    if few := sum(
        row["undetected_errors" if budget.measure else "word_errors"] < _FEW_ERRORS
        for row in capped
    ):
        remedy = "raise --max-frames"
        if can_sample:
            remedy = "--method auto turns to importance sampling, which reaches such rates"
        warn("%d of the points hit the frame cap with few errors; %s", few, remedy)
    if doubtful := sum(row["reliable"] is False for row in results):
        warn(
            "%d of the estimates are unreliable: they rest on few weights or few recorded "
            "fades, or may miss some errors",
            doubtful,
        )
    if spent := sum(row["stop"] == "trace-ran-out" for row in results):
        warn(
            f"the trace ran out at {spent} of the points, so their intervals stay wider than asked"
        )
    if longer := sum(row["frames"] > budget.frames for row in results):
        warn("%d of the points already had more frames in the file, and keep them", longer)
