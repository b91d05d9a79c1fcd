"""`design`: the codes and decoders that meet a target with the least Eb/N0 for their cost.

Candidates go from cheap to dear, and each must beat the best of those before it. Most fall to
the bound, or to one short run at the Eb/N0 to beat. The winners are then measured afresh.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Unpack

from fadecode.analysis.bound import gap_to_converse, is_ruled_out
from fadecode.analysis.candidates import candidates
from fadecode.analysis.probe import DEFAULT_MAX_FRAMES, Probe
from fadecode.analysis.required_ebn0 import Answer, required_ebn0
from fadecode.analysis.theory import labelled
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError, one_of, real_number, whole_number
from fadecode.files.output import PathLike
from fadecode.firmware.export import costs
from fadecode.link.conditions import Conditions
from fadecode.link.options import LinkOptions, with_link_options
from fadecode.reports.table import Results
from fadecode.results.locking import locked
from fadecode.results.point import Row
from fadecode.running import executors
from fadecode.running.simulate import checked_seed
from fadecode.running.stopping import DEFAULT_PRECISION

_MOST_BITS = 1024
_ROUGH_PRECISION = 0.3
_SHORT_RUN_ERRORS = 30  # a short run is long enough for so many errors at the target


@dataclass(frozen=True)
class _Candidate:
    decoder: Decoder
    link: Conditions
    costs: dict[str, int]  # empty if it cannot be exported
    wer: float  # its own target, which is the undetected one if it never gives up

    def cost(self, name: str = "instructions") -> float:
        return self.costs.get(name, math.inf)


@with_link_options()
def design(
    payload: int,
    max_bits: int,
    *,
    wer: float,
    uer: float | None = None,
    receiver: str = "soft",
    instructions: float | None = None,
    ram: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Any = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    progress: Callable[[str], object] | None = None,
    **options: Unpack[LinkOptions],
) -> Results:
    """The designs that no other beats on both Eb/N0 (dB) and instructions; the least Eb/N0 first.

    Each carries `payload` bits in at most `max_bits`, with a word error rate of `wer` and an
    undetected one of at most `uer`. The `receiver` has "soft" values, hard bits and gains ("csi"),
    or "hard" bits alone. `instructions` and `ram` (bytes) are budgets for a word, as `export`
    counts them. `progress` is called with a line of text. Other options are as in `simulate`.

    >>> design(7, 8, wer=1e-3, receiver="csi")[0]["decoder"]
    'flip'
    """
    max_bits = whole_number("max_bits", max_bits, 2, _MOST_BITS)
    payload = whole_number("payload", payload, 1, max_bits - 1)
    wer = real_number("wer", wer, 1e-30, 0.4)
    uer = wer if uer is None else min(real_number("uer", uer, 1e-30, 1), wer)
    one_of("receiver", receiver, ["soft", "csi", "hard"])
    given = {"instructions": instructions, "ram_bytes": ram}
    budgets = {name: whole_number(name, x, 1, 10**12) for name, x in given.items() if x is not None}
    links = _assignments(options)
    report = progress or (lambda _: None)
    with contextlib.ExitStack() as stack:
        file = None if out is None else stack.enter_context(locked(out))
        pool = stack.enter_context(executors.pool(workers, executor, scheduler))
        fresh = Probe(links[0], "auto", DEFAULT_MAX_FRAMES, checked_seed(seed), pool, file=file)
        priced = []
        for decoder in candidates(payload, max_bits, receiver, uer / wer):
            priced += _on_links(decoder, links, wer, uer)
            report(f"{len(priced)} candidates priced")
        rough = replace(fresh, seed=fresh.seed ^ 1)
        finalists = list(_winners(_affordable(priced, budgets), rough, report))
        rows = []
        for number, (one, guess) in enumerate(finalists, 1):
            report(f"measuring winner {number} of {len(finalists)}")
            rows.append(_row(one, replace(fresh, link=one.link), guess, wer, uer))
    if not (front := _unbeaten(rows)):
        raise InputError(f"no design that fits shows a wer of {wer:g} on this link")
    return Results(front)


def _assignments(options: LinkOptions) -> list[Conditions]:
    """The link, and on hops also with each hop's bits in a row, unless the user has chosen."""
    link = Conditions.parse(**options)
    if not link.hops or link.hops == 1 or options.get("interleave") is not None:
        return [link]
    return [link, Conditions.parse(**(options | LinkOptions(interleave="none")))]


def _on_links(
    decoder: Decoder, links: list[Conditions], wer: float, uer: float
) -> list[_Candidate]:
    if decoder.code.n < (links[0].hops or 1):
        return []
    try:
        price = costs(decoder)
    except InputError:
        price = {}
    target = uer if decoder.plan.claims.finds_a_codeword else wer
    return [_Candidate(decoder, link, price, target) for link in links]


def _affordable(priced: list[_Candidate], budgets: dict[str, int]) -> list[_Candidate]:
    if not priced:
        raise InputError("max_bits binds: no code, with the CRC that uer needs, is that short")
    for name, budget in budgets.items():
        least = min(one.cost(name) for one in priced)
        if math.isinf(least):
            raise InputError("no code of this size can be exported; drop instructions and ram")
        if least > budget:
            raise InputError(
                f"{name} binds: the least that a design takes is {least}, not {budget}"
            )
        priced = [one for one in priced if one.cost(name) <= budget]
    return sorted(priced, key=lambda one: (one.cost(), one.cost("ram_bytes")))


def _winners(
    ordered: list[_Candidate], probe: Probe, report: Callable[[str], object]
) -> Iterator[tuple[_Candidate, float]]:
    """Those that may beat every cheaper one, each with its rough Eb/N0."""
    to_beat = None
    for number, one in enumerate(ordered, 1):
        best = "" if to_beat is None else f"; the best so far needs about {to_beat:.1f} dB"
        report(f"trying {number} of {len(ordered)}{best}")
        own = replace(probe, link=one.link)
        if to_beat is not None and _cannot_beat(one, own, to_beat):
            continue
        found = required_ebn0(one.decoder, own, "wer", one.wer, _ROUGH_PRECISION, to_beat or 0)
        if found.ebn0_db is None:
            continue
        if to_beat is None or found.ebn0_db - found.error_db < to_beat:
            yield one, found.ebn0_db
        to_beat = found.ebn0_db if to_beat is None else min(to_beat, found.ebn0_db)


def _cannot_beat(one: _Candidate, probe: Probe, ebn0_db: float) -> bool:
    if is_ruled_out(one.decoder, one.link, one.wer, ebn0_db):
        return True
    short = replace(probe, max_frames=min(round(_SHORT_RUN_ERRORS / one.wer), probe.max_frames))
    return short.glance(one.decoder, "wer", ebn0_db).rate > one.wer


def _row(one: _Candidate, probe: Probe, guess: float, wer: float, uer: float) -> Row:
    decoder = one.decoder
    found = required_ebn0(decoder, probe, "wer", one.wer, DEFAULT_PRECISION, guess)
    if uer < one.wer and found.ebn0_db is not None:
        found = _with_undetected(found, decoder, probe, uer)
    values = found.columns
    if found.ebn0_db is not None:
        values["gap_db"] = gap_to_converse(decoder, one.link, wer, found.ebn0_db)
    values |= {name: one.costs.get(name) for name in ("instructions", "ram_bytes")}
    values["reliable"] = found.reliable
    return labelled(decoder, one.link, values)


def _with_undetected(found: Answer, decoder: Decoder, probe: Probe, uer: float) -> Answer:
    """The CRC was sized by rule, so look for undetected errors, and go higher if there are more."""
    assert found.ebn0_db is not None
    short = replace(probe, max_frames=min(round(_SHORT_RUN_ERRORS / uer), 10**6))
    if short.read(decoder, "uer", found.ebn0_db, _ROUGH_PRECISION, 10**5).rate <= uer:
        return found
    higher = required_ebn0(decoder, probe, "uer", uer, _ROUGH_PRECISION)
    return found if higher.ebn0_db is not None and higher.ebn0_db < found.ebn0_db else higher


def _unbeaten(rows: list[Row]) -> list[Row]:
    front: list[Row] = []
    measured = [row for row in rows if row["ebn0_db"] is not None]
    for row in sorted(measured, key=lambda row: (row["ebn0_db"], row["instructions"] or math.inf)):
        if not front or (row["instructions"] or math.inf) < (front[-1]["instructions"] or math.inf):
            front.append(row)
    return front
