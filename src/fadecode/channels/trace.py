"""Recorded gains, played in a loop."""

import math
from functools import cached_property

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.array import AntennaArray
from fadecode.channels.channel import Channel
from fadecode.channels.empirical import Resampled
from fadecode.channels.ofdm import MOST_CARRIERS
from fadecode.errors import InputError, one_of
from fadecode.files.units import WORDING, as_amplitudes, gain_unit
from fadecode.files.values import open_values
from fadecode.fingerprint import fingerprint
from fadecode.notes import log
from fadecode.numerics.variates import Stream

MAX_TRACE_GAINS = 1 << 26
FEWEST_FADES = 10


class Trace(Channel):
    """One gain a symbol, or (time, carrier[, antenna]). Paths are scaled to unit mean power."""

    recorded: Array

    def __init__(
        self, path: str, *, unit: str | None = None, rx: str = "1", combine: str = "mrc"
    ) -> None:
        super().__init__("trace")
        self.array = AntennaArray.parse({"rx": rx, "combine": combine})
        gains, unit = _read(path, unit and one_of("unit", unit, WORDING), self.array.rx)
        power = float(np.mean(np.abs(gains) ** 2))
        if not 0 < power < math.inf:
            raise InputError(f"its mean power is {power}; it must be finite and above zero")
        self.period = gains.shape[1]
        paths = gains.reshape(-1, self.array.rx).T / math.sqrt(power)
        self._paths = np.ascontiguousarray(paths, np.complex64)
        is_single = self.array.rx == 1
        self.recorded = (
            np.abs(self._paths[0]) if is_single else self.array.size(self._paths[:, None])
        )
        size = f"{len(gains)} times {self.period} carriers" if self.period > 1 else len(gains)
        log.info(
            f"{path}: {size} gains, read as {WORDING[unit]}, of mean power {power:.4g} and scaled "
            f"to 1; {_depth(self.recorded)}"
        )

    @cached_property
    def identity(self) -> str:
        if self.period == self.array.rx == 1:
            return fingerprint(self._paths[0])
        return fingerprint(self._paths, self.period, self.array.keys)

    def draw(self, stream: Stream, count: int, start: int) -> Array:
        gains = self._paths[0] if self.array.rx == 1 else self.recorded
        return looped(gains, start, np.empty(count, np.complex64))

    def amplitudes(self, stream: Stream, start: int, out: Array) -> Array:
        return looped(self.recorded, start, out)

    def paths(self, stream: Stream, count: int, start: int) -> Array:
        return np.array([[looped(x, start, np.empty(count, np.complex64))] for x in self._paths])

    def without_memory(self) -> Channel:
        return Resampled(self.name, self.identity, self.recorded)

    def covariance(self, one: Array, other: Array) -> Array:
        """As measured: along time, or else across carriers, since packets have unrelated phases."""
        if self.period == 1:
            return np.asarray(self._correlation[(one - other) % self.recorded.size])
        across = self._correlation[one % self.period, other % self.period]
        return np.asarray(across * (one // self.period == other // self.period))

    @cached_property
    def _correlation(self) -> Array:
        if self.period == 1:
            spectrum = np.mean(np.abs(np.fft.fft(self._paths.astype(complex))) ** 2, axis=0)
            return np.asarray(np.fft.ifft(spectrum) / spectrum.size)
        rows = self._paths.reshape(-1, self.period).astype(complex)
        return np.asarray(rows.T @ rows.conj() / len(rows))


def _read(path: str, unit: str | None, antennas: int) -> tuple[Array, str]:
    """(time, carrier, antenna), without empty carriers; and the unit that it was in."""
    with open_values(path, "trace") as values:
        values.check_is_no_pair()
        shape = (values.size, 1, 1) if values.is_flat else (*values.shape, 1)[:3]
        if math.prod(shape) != values.size or not 1 <= values.size <= MAX_TRACE_GAINS:
            raise InputError(
                f"it has shape {values.shape}; a trace is 1 to {MAX_TRACE_GAINS} gains, by time, "
                "carrier and receive antenna (keep one transmit antenna)"
            )
        gains = values.fetch(0, values.size) + np.float64()
    if values.header and gains.size > 3 and (np.diff(gains) == 1).all():
        raise InputError("its one column of numbers only counts, so it holds no gains")
    unit = gain_unit(path, values.header, unit)
    if unit != "linear" and gains.dtype.kind == "c":
        raise InputError(f"gains in {WORDING[unit]} must be real")
    if antennas > shape[2]:
        raise InputError(f"rx={antennas} needs as many antennas, and it holds {shape[2]}")
    if antennas < shape[2]:
        log.info(f"{path}: {antennas} of its {shape[2]} antennas are used; rx= takes more")
    gains = as_amplitudes(gains, unit).reshape(shape)
    is_used = np.zeros(shape[1:], bool)
    is_used[:, :antennas] = True
    if shape[1] > 1:
        is_used &= _live_carriers(path, gains[..., :antennas], bool(values.header))[:, None]
    bad = is_used & (~np.isfinite(gains) | (gains.dtype.kind != "c" and gains < 0))
    if bad.any():
        where = int(bad.argmax())
        raise InputError(
            f"{values.place(where)} is {gains.flat[where]}; gains are finite, and complex or at "
            "least 0 (for decibels add ,unit=db)"
        )
    return gains[:, is_used[:, 0], :antennas], unit


def _live_carriers(path: str, gains: Array, is_table: bool) -> Array:
    if (
        len(gains) > 3
        and (np.diff(gains[:, 0, 0].real) > 0).all()
        and (is_table or len(gains) > 20)
    ):
        raise InputError("its first column only rises, as a time or a count does; leave it out")
    if gains.shape[1] > MOST_CARRIERS:
        raise InputError(
            f"it has {gains.shape[1]} carriers, not up to {MOST_CARRIERS}; time is first"
        )
    is_live = np.asarray((np.abs(gains) > 0).any(axis=(0, 2)))
    if not is_live.any():
        raise InputError("all of its carriers are empty")
    if not is_live.all():
        log.warning(
            f"{path}: {np.sum(~is_live)} of {is_live.size} carriers are empty, and left out"
        )
    return is_live


def _depth(amplitudes: Array) -> str:
    positive = amplitudes[amplitudes > 0]
    count = min(FEWEST_FADES, positive.size)
    deepest = 20 * np.log10(np.sort(np.partition(positive, count - 1)[:count]))
    zeros = amplitudes.size - positive.size
    text = f"its {count} deepest gains lie from {deepest[0]:.0f} to {deepest[-1]:.0f} dB"
    return f"{text}, and {zeros} are exactly zero" if zeros else text


def looped(recorded: Array, start: int, out: Array) -> Array:
    start %= recorded.size
    head = recorded[start : start + out.size]
    out[: head.size] = head
    whole, rest = divmod(out.size - head.size, recorded.size)
    out[head.size : out.size - rest].reshape(whole, recorded.size)[:] = recorded
    out[out.size - rest :] = recorded[:rest]
    return out
