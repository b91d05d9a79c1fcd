"""`diversity`: the measured slope of the word error rate at high SNR."""

import math
from dataclasses import dataclass
from typing import Unpack

from fadecode.analysis.probe import DEFAULT_MAX_FRAMES, Probe, Reading
from fadecode.analysis.theory import labelled
from fadecode.decoders.catalogue import Codes, Decoders
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError
from fadecode.formulas.order import better_assignment, predicted_order
from fadecode.link.conditions import MAX_EBN0_DB, Conditions
from fadecode.link.options import LinkOptions, with_link_options
from fadecode.reports.table import Results
from fadecode.results.point import Row
from fadecode.running import executors
from fadecode.running.cases import cases

_DRIFT = 0.02  # two slopes in a row agree if they differ by this share, plus their error
_FLAT = 0.1
_USABLE_SPREAD = 0.15  # decades
_SMALLEST_RATE = 1e-200
_FEWEST_ERRORS = 50


@dataclass(frozen=True)
class _Slope:
    first: Reading
    last: Reading

    @property
    def value(self) -> float:
        return (self.first.log - self.last.log) / self._decades

    @property
    def error(self) -> float:
        return math.hypot(self.first.spread, self.last.spread) / self._decades

    @property
    def _decades(self) -> float:
        return (self.last.ebn0_db - self.first.ebn0_db) / 10


@with_link_options()
def diversity(
    code: Codes,
    decoder: Decoders,
    *,
    method: str | None = None,
    max_frames: float = DEFAULT_MAX_FRAMES,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[LinkOptions],
) -> Results:
    """Measure by how many decades the word error rate falls for each 10 dB, at high SNR.

    Eb/N0 rises until the slope settles. `status` is "settled"; or "floor", with the rate in
    `floor_wer`; or "not settled" if `max_frames` a point ran out first. `predicted` is theory's
    order. The options are those of `simulate`; the method is "auto" unless you ask for another.

    >>> row = diversity("spc:8", "flip")[0]
    >>> round(row["diversity"]), row["predicted"], row["status"]
    (2, 2.0, 'settled')
    """
    link = Conditions.parse(**options)
    if link.channel.is_steady:
        raise InputError(
            "without fading the slope grows for ever; diversity needs a fading channel"
        )
    decoders = cases(code, decoder, None, link)
    with executors.pool(workers, None, None) as pool:
        probe = Probe.parse(link, method, max_frames, seed, pool)
        return Results([_row(one, probe) for one in decoders])


def _row(decoder: Decoder, probe: Probe) -> Row:
    slope, status = _climb(decoder, probe)
    values: Row = {
        "diversity": slope and max(slope.value, 0.0),
        "diversity_low": slope and max(slope.value - slope.error, 0.0),
        "diversity_high": slope and max(slope.value + slope.error, 0.0),
        "predicted": predicted_order(decoder, probe.link),
        "status": status,
        "note": better_assignment(decoder, probe.link),
        "floor_wer": slope.last.rate if slope and status == "floor" else None,
        "from_db": slope and slope.first.ebn0_db,
        "to_db": slope and slope.last.ebn0_db,
        "method": slope.last.method if slope else probe.method,
        "reliable": slope and slope.first.reliable and slope.last.reliable and ":" not in status,
    }
    return labelled(decoder, probe.link, values)


def _climb(decoder: Decoder, probe: Probe) -> tuple[_Slope | None, str]:
    """Gives the slope over the last 10 dB.

    Plain simulation takes smaller steps, which hide more drift, so it must agree twice running.
    """
    fading = probe.link.channel.fading
    weighted = probe.reaches_tail(decoder)
    noise = probe.link.noise
    excess = 1 if noise.has_floor else 1 + noise.hit_variance(1)  # hits set the final slope
    start = round(20 + 10 * math.log10(fading.tail_snr * excess)) if weighted and fading else 5
    step, agreements = (10, 1) if weighted else (5, 2)
    readings: list[Reading] = []
    slopes: list[_Slope] = []
    verdicts: list[str | None] = [None]
    for ebn0_db in range(start, MAX_EBN0_DB + 1, step):
        slope = slopes[-1].value if slopes else 0.0
        expected = readings[-1].rate * 10 ** (-slope * step / 10) if readings else 1.0
        if expected < (_SMALLEST_RATE if weighted else _FEWEST_ERRORS / probe.max_frames):
            break
        # A steeper slope can bear rougher rates for the same relative error.
        precision = min(0.1, 0.03 * max(1, slope)) if slopes else 0.1
        reading = probe.read(decoder, "wer", float(ebn0_db), precision)
        if reading.trace_note:
            verdicts.append(f"not settled: at {ebn0_db} dB the rate {reading.trace_note}")
        if reading.spread > _USABLE_SPREAD or reading.trace_note:
            break
        slopes += [_Slope(readings[-1], reading)] if readings else []
        readings.append(reading)
        verdicts.append(_verdict(slopes[-2], slopes[-1], probe.link) if slopes[1:] else None)
        if all(verdicts[-agreements:]):
            break
    last = readings[-1 - 10 // step :]
    return _Slope(last[0], last[-1]) if slopes else None, verdicts[-1] or "not settled"


def _verdict(earlier: _Slope, latest: _Slope, link: Conditions) -> str | None:
    if max(earlier.value, latest.value) < _FLAT:
        # Near a rate of 1 a curve is flat too, before it has begun to fall.
        return "floor" if latest.last.ebn0_db >= 60 or latest.last.rate < 0.1 else None
    last_hit = 10 * math.log10(1 + link.noise.hit_variance(1))
    if link.has_floor or latest.first.ebn0_db < last_hit or latest.first.rate > 0.02:
        return None  # the slope has yet to meet what will set it
    allowed = _DRIFT * latest.value + math.hypot(earlier.error, latest.error)
    return "settled" if abs(latest.value - earlier.value) <= allowed else None
