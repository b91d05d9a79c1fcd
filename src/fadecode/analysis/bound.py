"""`bound`: the limits on any code of a size."""

import math
from dataclasses import asdict

from numpy.typing import ArrayLike

from fadecode.channels.catalogue import ChannelLike
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError, one_of, whole_number
from fadecode.formulas import rates
from fadecode.formulas.bit_channel import receiver_of
from fadecode.formulas.limits import converse, limits
from fadecode.link.conditions import Conditions, ebn0_points
from fadecode.reports.table import Results
from fadecode.results.point import Row

MAX_LENGTH = 16384


def bound(
    n: int,
    k: int,
    ebn0_db: ArrayLike,
    *,
    channel: ChannelLike = "rayleigh",
    receiver: str = "soft",
    hops: int | None = None,
) -> Results:
    """Limits on the word error rate of (n, k) codes with BPSK, at each Eb/N0 (dB).

    No code beats the `converse`; some code reaches the `rcu` bound; and `normal` approximates the
    best. The `receiver` has "soft" values, hard bits and gains ("csi"), or "hard" bits alone. The
    channel must be memoryless. `note` says where an approximation fails.

    If a word meets only so many `hops`, the table has the `outage` instead, which long codes near.

    >>> row = bound(128, 64, ebn0_db=3, channel="awgn")[0]
    >>> f"{row['converse']:.0e} {row['normal']:.0e} {row['rcu']:.0e}"
    '1e-05 6e-05 9e-05'
    """
    n = whole_number("n", n, 1, MAX_LENGTH)
    params = rates.CodeParameters(n, whole_number("k", k, 1, n), 1, False)
    link = Conditions.parse(channel=channel, hops=hops)
    labels: Row = {"n": n, "k": params.k, "channel": link.channel.name}
    labels["receiver"] = one_of("receiver", receiver, ["soft", "csi", "hard"])
    if not link.channel.memoryless or not (link.channel.fading or link.channel.is_steady):
        raise InputError(
            f"bounds need AWGN or a memoryless distribution of fading, not {link.channel.name}"
        )
    if link.hop_of_each_bit(n) is not None:
        labels["hops"] = link.hops
        outages = {x: rates.outage(params, receiver, link, x) for x in ebn0_points(ebn0_db)}
        return Results([labels | {"ebn0_db": x, "outage": y} for x, y in outages.items()])
    rows = [
        (x, limits(rates.matched_bit_channel(params, receiver, link, x), n, params.k))
        for x in ebn0_points(ebn0_db)
    ]
    return Results([labels | {"ebn0_db": x} | asdict(found) for x, found in rows])


def gap_to_converse(decoder: Decoder, link: Conditions, wer: float, ebn0_db: float) -> float | None:
    """By how many dB the best code of its size could beat a decoder, with the same receiver."""
    params = rates.CodeParameters.of(decoder.code)
    least = least_ebn0(params, receiver_of(decoder.reliability), link, wer, ebn0_db + 3)
    return None if least is None else round(ebn0_db - least, 2) + 0.0


def is_ruled_out(decoder: Decoder, link: Conditions, wer: float, ebn0_db: float) -> bool:
    """Whether no code of its size can meet `wer` there, with the same receiver."""
    params = rates.CodeParameters.of(decoder.code)
    try:
        return _least_wer(params, receiver_of(decoder.reliability), link, ebn0_db) > wer
    except rates.NoFormula:
        return False


def _least_wer(
    params: rates.CodeParameters, receiver: str, link: Conditions, ebn0_db: float
) -> float:
    """By the converse, or on hops by the outage."""
    if link.hops:
        return rates.outage(params, receiver, link, ebn0_db)
    if not link.modem.is_binary or params.n > MAX_LENGTH:
        raise rates.NoFormula("for the converse")
    return converse(rates.matched_bit_channel(params, receiver, link, ebn0_db), params.n, params.k)


def least_ebn0(
    params: rates.CodeParameters, receiver: str, link: Conditions, wer: float, highest: float
) -> float | None:
    from scipy.optimize import brentq

    def excess(at: float) -> float:
        return math.log(max(_least_wer(params, receiver, link, at), 1e-300) / wer)

    try:
        low = -30.0
        high = min(highest, 200)
        if not excess(low) > 0 > excess(high):
            return None
    except rates.NoFormula:
        return None
    return float(brentq(excess, low, high, xtol=2e-3))
