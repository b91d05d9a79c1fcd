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

MAX_LENGTH = 16384


def bound(
    n: int, k: int, ebn0_db: ArrayLike, *, channel: ChannelLike = "rayleigh", receiver: str = "soft"
) -> Results:
    """Limits on the word error rate of (n, k) codes with BPSK, at each Eb/N0 (dB).

    No code beats the `converse`; some code reaches the `rcu` bound; and `normal` approximates the
    best. The `receiver` has "soft" values, hard bits and gains ("csi"), or "hard" bits alone. The
    channel must be memoryless. `note` says where an approximation fails.

    >>> row = bound(128, 64, ebn0_db=3, channel="awgn")[0]
    >>> f"{row['converse']:.0e} {row['normal']:.0e} {row['rcu']:.0e}"
    '1e-05 6e-05 9e-05'
    """
    n = whole_number("n", n, 1, MAX_LENGTH)
    params = rates.CodeParameters(n, whole_number("k", k, 1, n), 1, False)
    link = Conditions.parse(channel=channel)
    labels = {"n": n, "k": params.k, "channel": link.channel.name}
    labels["receiver"] = one_of("receiver", receiver, ["soft", "csi", "hard"])
    if not link.channel.memoryless or not (link.channel.fading or link.channel.is_steady):
        raise InputError(
            f"bounds need AWGN or a memoryless distribution of fading, not {link.channel.name}"
        )
    rows = [
        (x, limits(rates.matched_bit_channel(params, receiver, link, x), n, params.k))
        for x in ebn0_points(ebn0_db)
    ]
    return Results([labels | {"ebn0_db": x} | asdict(found) for x, found in rows])


def gap_to_converse(decoder: Decoder, link: Conditions, wer: float, ebn0_db: float) -> float | None:
    """By how many dB the best code of its size could beat a decoder, with the same receiver."""
    from scipy.optimize import brentq

    params = rates.CodeParameters.of(decoder.code)
    receiver = receiver_of(decoder.reliability)

    def excess(at: float) -> float:
        least = converse(rates.matched_bit_channel(params, receiver, link, at), params.n, params.k)
        return math.log(max(least, 1e-300) / wer)

    try:
        low = -30.0
        high = min(ebn0_db + 1, 200)
        if not link.modem.is_binary or params.n > MAX_LENGTH or not excess(low) > 0 > excess(high):
            return None
    except rates.NoFormula:
        return None
    return round(ebn0_db - float(brentq(excess, low, high, xtol=2e-3)), 2) + 0.0
