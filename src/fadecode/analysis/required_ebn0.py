"""Finding the Eb/N0 at which one decoder meets a target."""

import math
from dataclasses import dataclass, replace

from fadecode.analysis.probe import Probe, Reading
from fadecode.channels.trace import FEWEST_FADES
from fadecode.decoders.decoder import Decoder
from fadecode.formulas import rates
from fadecode.link.conditions import MAX_EBN0_DB, Conditions
from fadecode.link.recording import RAN_OUT, recording
from fadecode.results.point import Row

_LOWEST_DB = -30.0
_MOST_STEPS = 40
_BRACKET_DECADES = 0.2  # the last two points lie about this far above and below the target


@dataclass(frozen=True)
class Answer:
    status: str
    ebn0_db: float | None = None
    error_db: float = 0.0
    reliable: bool = True
    method: str | None = None

    @property
    def columns(self) -> Row:
        middle = self.ebn0_db
        ends = {"ebn0_db": 0, "ebn0_db_low": -self.error_db, "ebn0_db_high": self.error_db}
        return {name: None if middle is None else middle + step for name, step in ends.items()}


def required_ebn0(
    decoder: Decoder, probe: Probe, rate: str, target: float, precision: float, start: float = 0.0
) -> Answer:
    """By a formula if there is one and no method was asked for; else by a walk from `start` dB."""
    exact = solve_exactly(decoder, probe.link, rate, target) if probe.allows_formulas else None
    answer = exact or _search(decoder, probe, rate, target, precision, start)
    answer = _with_trace(answer, decoder, probe.link, target)
    sampled = answer.method or ("importance" if probe.reaches_tail(decoder) else "plain")
    return replace(answer, method="exact" if exact else sampled)


def _with_trace(answer: Answer, decoder: Decoder, link: Conditions, target: float) -> Answer:
    """A recording that holds too few words to show the target is no sign that it cannot be met."""
    recorded = recording(decoder, link, answer.ebn0_db or 0)
    if recorded is None or recorded.spans * target >= FEWEST_FADES:
        return answer
    if recorded.is_replay or answer.status.startswith(("not met", "out of reach: too")):
        needed = FEWEST_FADES / target
        return Answer(f"{RAN_OUT}: it holds {recorded.spans} independent words of {needed:.0e}")
    return answer


def solve_exactly(decoder: Decoder, link: Conditions, rate: str, target: float) -> Answer | None:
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
        return Answer(f"not met: {best:.2e} at {MAX_EBN0_DB} dB")
    if value(-MAX_EBN0_DB) <= target:
        return Answer("met at any Eb/N0")
    root = brentq(lambda x: math.log(value(x) / target), -MAX_EBN0_DB, MAX_EBN0_DB, xtol=1e-7)
    return Answer("met", round(root, 6))


def _search(
    decoder: Decoder, probe: Probe, rate: str, target: float, precision: float, start: float
) -> Answer:
    """Walk along the curve with rough readings, then read it closely around the target."""
    if not probe.reaches_tail(decoder) and target * probe.max_frames < 30:
        return Answer(f"out of reach: plain simulation needs max_frames of {400 / target:.0e}")
    goal = math.log10(target)
    slope = 0.2  # decades a dB
    # Undetected errors are rare at low SNR too, where all is rejected: start above that.
    start = _half_rejected(decoder, probe) if rate == "uer" else start
    last = probe.glance(decoder, rate, start)
    ceiling = float(MAX_EBN0_DB)
    if rate == "uer" and last.high < target:
        return Answer(f"met at {start:g} dB already, below which most words are rejected")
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
            return Answer(f"met at {_LOWEST_DB:g} dB already")
        reading = probe.glance(decoder, rate, ebn0_db)
        if not reading.rate and last.rate:
            ceiling = ebn0_db  # too far to see; the next step goes at most half as far
            continue
        if last.rate and reading.rate and reading.ebn0_db != last.ebn0_db:
            slope = max((last.log - reading.log) / (reading.ebn0_db - last.ebn0_db), 0.02)
        last = reading
        if ebn0_db >= 100 and slope == 0.02:
            break
    return Answer(f"not met: {last.rate:.2e} at {last.ebn0_db:.0f} dB")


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
) -> Answer:
    step = min(_BRACKET_DECADES / slope, 2.0)

    def read(ebn0_db: float) -> Reading:
        return probe.read(decoder, rate, min(ebn0_db, MAX_EBN0_DB), precision)

    left = read(guess - step)
    right = read(guess + step)
    for _ in range(_MOST_STEPS):
        if not (left.rate and right.rate):
            return Answer("out of reach: too few errors; raise max_frames")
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
            return Answer(
                "met",
                left.ebn0_db + share * width,
                error_db,
                left.reliable and right.reliable,
                right.method,
            )
    return Answer(f"not met: {right.rate:.2e} at {right.ebn0_db:.0f} dB")
