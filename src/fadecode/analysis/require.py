"""`require`: the Eb/N0 at which each code and decoder meets a target."""

import math
from dataclasses import dataclass, replace
from typing import Unpack

from fadecode.analysis.bound import gap_to_converse
from fadecode.analysis.probe import DEFAULT_MAX_FRAMES, Probe, Reading
from fadecode.analysis.theory import labelled
from fadecode.channels.trace import FEWEST_FADES
from fadecode.decoders.catalogue import Codes, Decoders, pairs
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError, real_number
from fadecode.formulas import rates
from fadecode.link.conditions import MAX_EBN0_DB, Conditions
from fadecode.link.options import LinkOptions, with_link_options
from fadecode.link.recording import RAN_OUT, recording
from fadecode.reports.table import Results
from fadecode.results.point import Row
from fadecode.running import executors
from fadecode.running.stopping import DEFAULT_PRECISION

_LOWEST_DB = -30.0
_MOST_STEPS = 40
_BRACKET_DECADES = 0.2  # the last two points lie about this far above and below the target


@dataclass(frozen=True)
class _Answer:
    status: str
    ebn0_db: float | None = None
    error_db: float = 0.0
    reliable: bool = True
    method: str | None = None


@with_link_options()
def require(
    code: Codes,
    decoder: Decoders,
    *,
    wer: float | None = None,
    ber: float | None = None,
    uer: float | None = None,
    method: str | None = None,
    precision: float = DEFAULT_PRECISION,
    max_frames: float = DEFAULT_MAX_FRAMES,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[LinkOptions],
) -> Results:
    """The Eb/N0 (dB) that meets a word, bit or undetected error rate; the least first.

    `method` in the table is "exact" where a formula applies, and else the quicker of "importance"
    and "plain", unless you ask for a method. `gap_db` is how far a WER is from the converse.
    A target that is not met has no Eb/N0, and `status`
    says why. `decode_us` is one core's decoding time a word. Other options are as in `simulate`.

    >>> require("spc:8", ["flip", "ml"], ber=1e-4)["ebn0_db"].round(2).tolist()
    [21.09, 22.57]
    """
    targets = {name: x for name, x in {"wer": wer, "ber": ber, "uer": uer}.items() if x is not None}
    if len(targets) != 1:
        raise InputError("give one target: wer, ber or uer")
    (rate,) = targets
    target = real_number(rate, targets[rate], 1e-100, 0.4)
    precision = real_number("precision (0.1 is 10%)", precision, 1e-3, 0.5)
    link = Conditions.parse(**options)
    decoders = pairs(code, decoder)
    rows = []
    with executors.pool(workers, None, None) as pool:
        probe = Probe.parse(link, method, max_frames, seed, pool)
        for one in decoders:
            exact = None if method else solve_exactly(one, link, rate, target)
            answer = exact or _search(one, probe, rate, target, precision)
            answer = _with_trace(answer, one, link, target)
            method_used = (
                "exact"
                if exact
                else answer.method or ("importance" if probe.reaches_tail(one) else "plain")
            )
            rows.append(_row(one, probe, answer, method_used, wer and target))
    return Results(sorted(rows, key=lambda row: (row["ebn0_db"] is None, row["ebn0_db"] or 0)))


def _with_trace(answer: _Answer, decoder: Decoder, link: Conditions, target: float) -> _Answer:
    """A recording that holds too few words to show the target is no sign that it cannot be met."""
    recorded = recording(decoder, link, answer.ebn0_db or 0)
    if recorded is None or recorded.spans * target >= FEWEST_FADES:
        return answer
    if recorded.is_replay or answer.status.startswith(("not met", "out of reach: too")):
        needed = FEWEST_FADES / target
        return _Answer(f"{RAN_OUT}: it holds {recorded.spans} independent words of {needed:.0e}")
    return answer


def solve_exactly(decoder: Decoder, link: Conditions, rate: str, target: float) -> _Answer | None:
    from scipy.optimize import brentq

    def value(ebn0_db: float) -> float:
        exact = rates.exact_for(decoder, link, ebn0_db)
        undetected = exact.wer if decoder.plan.claims.finds_a_codeword else None
        found = {"wer": exact.wer, "ber": exact.ber, "uer": undetected}[rate]
        if found is None:
            raise rates.NoFormula(f"for the {rate}")
        return max(float(found), 1e-300)

    try:
        best = value(MAX_EBN0_DB)
    except rates.NoFormula:
        return None
    if best > target:
        return _Answer(f"not met: {best:.2e} at {MAX_EBN0_DB} dB")
    if value(-MAX_EBN0_DB) <= target:
        return _Answer("met at any Eb/N0")
    root = brentq(lambda x: math.log(value(x) / target), -MAX_EBN0_DB, MAX_EBN0_DB, xtol=1e-7)
    return _Answer("met", round(root, 6))


def _row(decoder: Decoder, probe: Probe, answer: _Answer, method: str, wer: float | None) -> Row:
    ebn0_db = answer.ebn0_db
    values: Row = {"ebn0_db": ebn0_db}
    for name, sign in (("ebn0_db_low", -1), ("ebn0_db_high", 1)):
        values[name] = None if ebn0_db is None else ebn0_db + sign * answer.error_db
    values["gap_db"] = (
        gap_to_converse(decoder, probe.link, wer, ebn0_db) if wer and ebn0_db is not None else None
    )
    values["rate"] = decoder.code.rate
    values["decode_us"] = None if ebn0_db is None else probe.microseconds_a_word(decoder, ebn0_db)
    values |= {"method": method, "status": answer.status, "reliable": answer.reliable}
    return labelled(decoder, probe.link, values)


def _search(decoder: Decoder, probe: Probe, rate: str, target: float, precision: float) -> _Answer:
    """Walk along the curve with rough readings, then read it closely around the target."""
    if not probe.reaches_tail(decoder) and target * probe.max_frames < 30:
        return _Answer(f"out of reach: plain simulation needs max_frames of {400 / target:.0e}")
    goal = math.log10(target)
    slope = 0.2  # decades a dB
    # Undetected errors are rare at low SNR too, where all is rejected: start above that.
    start = _half_rejected(decoder, probe) if rate == "uer" else 0.0
    last = probe.glance(decoder, rate, start)
    ceiling = float(MAX_EBN0_DB)
    if rate == "uer" and last.high < target:
        return _Answer(f"met at {start:g} dB already, below which most words are rejected")
    for _ in range(_MOST_STEPS):
        gap = last.log - goal if last.rate else -3.0
        if abs(gap) < 2 * _BRACKET_DECADES:
            return _interpolate(
                decoder, probe, rate, goal, precision, last.ebn0_db + gap / slope, slope
            )
        step = min(
            max(gap / slope, -10),
            10 if probe.reaches_tail(decoder) and probe.link.channel.fading else 4,
        )
        ebn0_db = min(last.ebn0_db + step, (last.ebn0_db + ceiling) / 2 if step > 0 else ceiling)
        if ebn0_db < _LOWEST_DB:
            return _Answer(f"met at {_LOWEST_DB:g} dB already")
        reading = probe.glance(decoder, rate, ebn0_db)
        if not reading.rate and last.rate:
            ceiling = ebn0_db  # too far to see; the next step goes at most half as far
            continue
        if last.rate and reading.rate and reading.ebn0_db != last.ebn0_db:
            slope = max((last.log - reading.log) / (reading.ebn0_db - last.ebn0_db), 0.02)
        last = reading
        if ebn0_db >= 100 and slope == 0.02:
            break
    return _Answer(f"not met: {last.rate:.2e} at {last.ebn0_db:.0f} dB")


def _half_rejected(decoder: Decoder, probe: Probe) -> float:
    """The Eb/N0, from 0 up, at which at most half of the words are rejected."""
    plain = replace(probe, method="plain", max_frames=1000)
    return next(
        (x for x in range(0, 60, 2) if plain.glance(decoder, "rejection_rate", x).rate <= 0.5), 60
    )


def _interpolate(
    decoder: Decoder,
    probe: Probe,
    rate: str,
    goal: float,
    precision: float,
    guess: float,
    slope: float,
) -> _Answer:
    step = min(_BRACKET_DECADES / slope, 2.0)

    def read(ebn0_db: float) -> Reading:
        return probe.read(decoder, rate, min(ebn0_db, MAX_EBN0_DB), precision)

    left = read(guess - step)
    right = read(guess + step)
    for _ in range(_MOST_STEPS):
        if not (left.rate and right.rate):
            return _Answer("out of reach: too few errors; raise max_frames")
        if left.log < goal:
            right = left
            left = read(left.ebn0_db - 2 * step)
        elif right.log >= goal:
            left = right
            right = read(right.ebn0_db + 2 * step)
        else:
            width = right.ebn0_db - left.ebn0_db
            share = (left.log - goal) / (left.log - right.log)
            spread = math.hypot((1 - share) * left.spread, share * right.spread)
            error_db = spread * width / (left.log - right.log)
            return _Answer(
                "met",
                left.ebn0_db + share * width,
                error_db,
                left.reliable and right.reliable,
                right.method,
            )
    return _Answer(f"not met: {right.rate:.2e} at {right.ebn0_db:.0f} dB")
