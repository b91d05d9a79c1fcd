"""`require`: the Eb/N0 at which each code and decoder meets a target."""

from typing import Unpack

from fadecode.analysis.bound import gap_to_converse
from fadecode.analysis.probe import DEFAULT_MAX_FRAMES, Probe
from fadecode.analysis.required_ebn0 import Answer, required_ebn0
from fadecode.analysis.theory import labelled
from fadecode.decoders.catalogue import Codes, Decoders
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError, real_number
from fadecode.link.conditions import Conditions
from fadecode.link.options import LinkOptions, with_link_options
from fadecode.packets.packet import Packet
from fadecode.reports.table import Results
from fadecode.results.point import Row
from fadecode.running import executors
from fadecode.running.cases import Packets, cases
from fadecode.running.stopping import DEFAULT_PRECISION


@with_link_options()
def require(
    code: Codes | Packet | None = None,
    decoder: Decoders | None = None,
    *,
    packet: Packets | None = None,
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
    decoders = cases(code, decoder, packet, link)
    rows = []
    with executors.pool(workers, None, None) as pool:
        probe = Probe.parse(link, method, max_frames, seed, pool)
        for one in decoders:
            answer = required_ebn0(one, probe, rate, target, precision)
            rows.append(_row(one, probe, answer, wer and target))
    return Results(sorted(rows, key=lambda row: (row["ebn0_db"] is None, row["ebn0_db"] or 0)))


def _row(decoder: Decoder, probe: Probe, answer: Answer, wer: float | None) -> Row:
    ebn0_db = answer.ebn0_db
    values = answer.columns
    values["gap_db"] = (
        gap_to_converse(decoder, probe.link, wer, ebn0_db) if wer and ebn0_db is not None else None
    )
    values["rate"] = decoder.code.rate
    values["decode_us"] = None if ebn0_db is None else probe.microseconds_a_word(decoder, ebn0_db)
    values |= {"method": answer.method, "status": answer.status, "reliable": answer.reliable}
    return labelled(decoder, probe.link, values)
