"""The gains that symbols meet, and what the receiver makes of them."""

import math
from typing import NamedTuple

import numpy as np

from fadecode.channels.channel import Channel
from fadecode.link.conditions import Conditions
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, Scalar, kernel
from fadecode.numerics.variates import Stream

NOTHING = np.empty(0, np.float32)
_ESTIMATE = Buffer()
_GAINS = Buffer()
_TURNED = Buffer()
_PIECE = 1 << 19  # gains of all paths at a time, which bounds the memory that antennas take


class Gains(NamedTuple):
    """Complex, one a symbol, behind any antennas."""

    true: Array
    known: Array
    crosstalk: Array | None = None  # what Alamouti's other symbol adds
    whitening: Array | None = None  # see `Pilots.whitening`


class Fades(NamedTuple):
    """Each symbol's gain once the receiver has undone the phase of its estimate."""

    real: Array
    imaginary: Array  # empty if the estimate is perfect
    known: Array  # the size of the estimate
    crosstalk: Array | None = None
    whitening: Array | None = None


def draw_gains(link: Conditions, noise_var: float, stream: Stream, count: int, start: int) -> Gains:
    channel = link.channel
    array = link.channel.array
    pilots = link.pilot_filter(noise_var)
    if link.knows_gains:
        gains = channel.draw(stream, count, start).astype(np.complex64)
        return Gains(gains, gains)
    if pilots:
        paths, estimates = pilots.observe(stream, count, start, link.noise)
    else:
        paths = channel.paths(stream, count, start).astype(np.complex64)
        variance = link.estimate_error(noise_var)
        estimates = np.empty_like(paths)
        for path, out in zip(paths.reshape(-1, count), estimates.reshape(-1, count), strict=True):
            out.real, out.imag = _estimate(channel, stream, start, variance, path.real, path.imag)
    whitening = pilots.whitening(count, start) if pilots else None
    if not array.keys:
        return Gains(paths[0, 0], estimates[0, 0], None, whitening)
    true, known, crosstalk = array.combine(paths, estimates)
    if crosstalk is not None:
        crosstalk *= stream.generator().choice(link.modem.points, count).conj().astype(np.complex64)
    return Gains(true, known.astype(np.complex64), crosstalk, whitening)


def draw_fades(link: Conditions, noise_var: float, stream: Stream, count: int, start: int) -> Fades:
    """The same without their phases, which most links need not draw."""
    channel = link.channel
    if link.knows_gains or not (link.pilot_spacing or channel.array.keys):
        gain = channel.amplitudes(stream, start, _GAINS(count))
        if link.knows_gains:
            return Fades(gain, NOTHING, gain)
        real, imaginary = _estimate(channel, stream, start, link.estimate_error(noise_var), gain)
        _turn_real(gain, real, imaginary)
        return Fades(real, imaginary, gain)
    out = _TURNED(3, count)
    extras = []
    step = (
        max(_PIECE // (channel.array.rx * channel.array.tx) // channel.block_length, 1)
        * channel.block_length
    )
    for first in range(0, count, step):
        gains = draw_gains(link, noise_var, stream, min(step, count - first), start + first)
        _turn(np.ascontiguousarray(gains.true), gains.known, *(row[first:] for row in out))
        extras.append(gains[2:])
    crosstalk, whitening = (
        None if x[0] is None else np.concatenate(x) for x in zip(*extras, strict=True)
    )
    return Fades(out[0], out[1], out[2], crosstalk, whitening)


def _estimate(
    channel: Channel, stream: Stream, start: int, variance: float, *parts: Array
) -> Array:
    """(2, symbols): (1 - v) h + sqrt(v (1 - v)) z, an MMSE estimate whose error has variance v."""
    sigma = math.sqrt(max(variance * (1 - variance), 1e-30) / 2)
    out = _ESTIMATE(2, parts[0].size)
    for row in out:
        channel.normal_per_fade(stream, start, sigma, row)
    for part, row in zip(parts, out, strict=False):
        _add_scaled(np.float32(1 - variance), part, row)
    return out


@kernel
def _add_scaled(factor: Scalar, values: Array, out: Array) -> None:
    for i in range(out.size):
        out[i] = factor * values[i] + out[i]


@kernel
def _turn_real(amplitude: Array, real: Array, imaginary: Array) -> None:
    """In place: from gain and estimate to the estimate's size and the turned gain."""
    for i in range(amplitude.size):
        along = real[i]
        across = imaginary[i]
        size = np.sqrt(along * along + across * across)
        ratio = amplitude[i] / max(size, np.float32(1e-20))
        real[i] = ratio * along
        imaginary[i] = -ratio * across
        amplitude[i] = size


@kernel
def _turn(true: Array, known: Array, real: Array, imaginary: Array, sizes: Array) -> None:
    for i in range(true.size):
        x = true[i].real
        y = true[i].imag
        along = known[i].real
        across = known[i].imag
        size = np.sqrt(along * along + across * across)
        ratio = np.float32(1) / max(size, np.float32(1e-20))
        real[i] = (x * along + y * across) * ratio
        imaginary[i] = (y * along - x * across) * ratio
        sizes[i] = size
