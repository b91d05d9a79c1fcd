"""From a spec, or a user's object, to a channel."""

from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from fadecode.channels import distributions
from fadecode.channels.antennas import Antennas
from fadecode.channels.array import KEYS, AntennaArray
from fadecode.channels.block import BlockFading
from fadecode.channels.channel import Awgn, Channel, IndependentFading
from fadecode.channels.distributions import Distribution
from fadecode.channels.doppler import DopplerFading
from fadecode.channels.ofdm import Ofdm
from fadecode.channels.supplied import OwnChannel
from fadecode.channels.trace import Trace
from fadecode.errors import InputError, real_number, shown, whole_number
from fadecode.specs import Entry, Spec, number_text, parsed
from fadecode.user_classes import name_of

# Each is memoryless, or takes the key block= or, if its gains are Gaussian, doppler=.
DISTRIBUTIONS: list[Entry[Distribution]] = [
    Entry(
        "rayleigh", "independent fades; keys block=SYMBOLS or doppler=FD_TS", distributions.rayleigh
    ),
    Entry(
        "rician:K",
        "a steady path K times the scattered power; the same keys",
        distributions.rician,
        "rician:3",
    ),
    Entry(
        "nakagami:M",
        "Nakagami-m, M from 0.5; key block=SYMBOLS",
        distributions.nakagami,
        "nakagami:0.7",
    ),
]
OTHERS: list[Entry[Channel]] = [
    Entry("awgn", "no fading", Awgn),
    Entry(
        "ofdm:PROFILE,carriers=N,spacing=HZ[,spread=SECONDS][,doppler=FD_TS]",
        "tdl-a to tdl-e, tdl-a30, tdl-b100, tdl-c300, epa, eva, etu, or a file of taps",
        Ofdm,
    ),
    Entry(
        "trace:PATH", "recorded gains, by time, carrier and antenna; keys unit=db and rx=L", Trace
    ),
]
CHANNELS: dict[str, Entry[Any]] = {entry.name: entry for entry in DISTRIBUTIONS}
CHANNELS |= {entry.name: entry for entry in OTHERS}
_MEMORY = ("block", "doppler")


class GainSource(Protocol):
    def gains(self, count: int, rng: np.random.Generator, /) -> ArrayLike: ...


ChannelLike = str | Channel | GainSource | type[GainSource]


def channel(spec: ChannelLike) -> Channel:
    """Make a channel from a spec, or from your own object with `gains(count, rng)`.

    Yours returns `count` real or complex gains in time order, drawn from the NumPy generator
    `rng`, at unit mean power. Give it `memoryless = True` if they are independent.

    >>> channel("rayleigh:doppler=1e-2")
    <Channel rayleigh:doppler=0.01>
    """
    if isinstance(spec, Channel):
        return spec
    if isinstance(spec, str):
        with parsed("channel", spec, CHANNELS) as named:
            return _from_spec(named)
    if not callable(getattr(spec, "gains", None)):
        raise InputError(
            f"a channel is a spec, or has a method gains(count, rng); not {shown(spec)}"
        )
    own = spec() if isinstance(spec, type) else spec
    return OwnChannel(name_of(own, CHANNELS), own)


def _from_spec(spec: Spec) -> Channel:
    entry = CHANNELS[spec.name]
    array = AntennaArray.parse(spec.keys)
    keys = {key: value for key, value in spec.keys.items() if key not in KEYS}
    if entry in OTHERS:
        path: Channel = entry.make(spec, KEYS)
        plain = replace(spec, keys=keys)
    else:
        path, plain = _fading(entry.make(spec, [*_MEMORY, *KEYS]), replace(spec, keys=keys))
    path.name = str(plain)
    if array == path.array:  # it has one antenna, or brings its own
        path.name = str(replace(plain, keys=plain.keys | array.keys))
        return path
    return Antennas(str(replace(plain, keys=plain.keys | array.keys)), path, array)


def _fading(fading: Distribution, spec: Spec) -> tuple[Channel, Spec]:
    """A distribution's channel, and its spec with every number written in one way."""
    spec.expect("", len(spec.args), _MEMORY if fading.gaussian else ["block"])
    plain = Spec(spec.name, tuple(number_text(float(x)) for x in spec.args), {})
    if len(spec.keys) > 1:
        raise InputError("give block= or doppler=, not both")
    if "doppler" in spec.keys and fading.gaussian:
        doppler = real_number("doppler", spec.keys["doppler"], 1e-6, 0.5)
        return DopplerFading("", fading.gaussian, doppler), replace(
            plain, keys={"doppler": number_text(doppler)}
        )
    block = whole_number("block", spec.keys.get("block", 1), 1, 10**9)
    if block > 1:
        return BlockFading("", fading, block), replace(plain, keys={"block": str(block)})
    return IndependentFading("", fading), plain
