"""Recorded gains, played in a loop."""

import math
from functools import cached_property

import numpy as np

from fadecode.arrays import Array
from fadecode.channels.channel import Channel
from fadecode.errors import InputError, one_of
from fadecode.files.units import WORDING, as_amplitudes, gain_unit
from fadecode.files.values import open_values
from fadecode.fingerprint import fingerprint
from fadecode.notes import log
from fadecode.numerics.variates import Stream

MAX_TRACE_GAINS = 1 << 26
FEWEST_FADES = 10


class Trace(Channel):
    """One gain a symbol, scaled to unit mean power."""

    def __init__(self, path: str, *, unit: str | None = None) -> None:
        super().__init__("trace")
        gains, unit = _read(path, unit and one_of("unit", unit, WORDING))
        power = float(np.mean(np.abs(gains) ** 2))
        if not 0 < power < math.inf:
            raise InputError(f"its mean power is {power}; it must be finite and above zero")
        self._gains = (gains / math.sqrt(power)).astype(np.complex64)
        self.recorded = np.abs(self._gains)
        log.info(
            f"{path}: {gains.size} gains, read as {WORDING[unit]}, of mean power {power:.4g} and "
            f"scaled to 1; {_depth(self.recorded)}"
        )

    @cached_property
    def identity(self) -> str:
        return fingerprint(self._gains)

    def draw(self, stream: Stream, count: int, start: int) -> Array:
        return looped(self._gains, start, np.empty(count, np.complex64))

    def amplitudes(self, stream: Stream, start: int, out: Array) -> Array:
        assert self.recorded is not None
        return looped(self.recorded, start, out)


def _read(path: str, unit: str | None) -> tuple[Array, str]:
    with open_values(path, "trace") as values:
        if not values.is_flat or not 1 <= values.size <= MAX_TRACE_GAINS:
            raise InputError(
                f"it has shape {values.shape}; a trace is one row or column of 1 to "
                f"{MAX_TRACE_GAINS} gains (with decimal points, not commas)"
            )
        gains = values.fetch(0, values.size) + np.float64()
    if values.header and gains.size > 3 and (np.diff(gains) == 1).all():
        raise InputError("its one column of numbers only counts, so it holds no gains")
    unit = gain_unit(path, values.header, unit)
    if unit != "linear" and gains.dtype.kind == "c":
        raise InputError(f"gains in {WORDING[unit]} must be real")
    gains = as_amplitudes(gains, unit)
    bad = ~np.isfinite(gains) | (gains.dtype.kind != "c" and gains < 0)
    if bad.any():
        where = int(bad.argmax())
        raise InputError(
            f"{values.place(where)} is {gains[where]}; gains are finite, and complex or at "
            "least 0 (for decibels add ,unit=db)"
        )
    return gains, unit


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
