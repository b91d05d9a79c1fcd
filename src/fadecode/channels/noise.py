"""Noise: Gaussian, Gaussian with bursts of interference, or recorded.

Independent bursts are Bernoulli-Gaussian noise (Ghosh, 1996). In runs, they follow the two-state
Markov chain of Gilbert (1960).
"""

import copy
import math

import numpy as np

from fadecode import arrays
from fadecode.arrays import Array
from fadecode.channels.channel import Channel
from fadecode.channels.trace import MAX_TRACE_GAINS, looped
from fadecode.errors import InputError, real_number, shown
from fadecode.files.units import level_in
from fadecode.files.values import open_values
from fadecode.fingerprint import fingerprint
from fadecode.modems.modem import Interference, Modem
from fadecode.notes import log
from fadecode.numerics.variates import Stream
from fadecode.specs import Entry, number_text, parsed

_LONG_RUN = 5  # times the mean. Under 1% of runs are longer, and those hold 4% of the hits


class Noise:
    """White Gaussian noise, which the other kinds add to or replace."""

    name = identity = "gauss"
    memoryless = True
    background = 1.0  # the Gaussian part's share of N0
    share = 0.0  # of the symbols that are hit
    has_floor = False  # whether its errors stay as Eb/N0 grows
    recorded: Array | None = None
    memory = 0.0  # in symbols: so far apart, its values are as good as independent
    pilot_spacing: int | None = None  # if it was recorded with the gains, which pilots share

    def hit_variance(self, noise_var: float) -> float:
        """The power that a hit adds."""
        return 0.0

    def interference(
        self, stream: Stream, axes: int, symbols: range, noise_var: float
    ) -> Interference | None:
        """What those symbols get beside the background."""
        return None

    def on(self, channel: Channel, modem: Modem, pilot_spacing: int | None) -> "Noise":
        """Itself as that link meets it, if it can serve that link."""
        return self


class Bursts(Noise):
    def __init__(
        self,
        share: str,
        *,
        inr: str | None = None,
        sir: str | None = None,
        length: str | None = None,
    ) -> None:
        if (inr is None) == (sir is None):
            raise InputError(
                "give inr=DB above the background or sir=DB below the signal, not both"
            )
        self.share = real_number("P", share, 1e-12, 1)
        self.has_floor = inr is None
        key = "sir" if self.has_floor else "inr"
        self._db = real_number(key, sir if self.has_floor else inr, -100, 100)
        self.name = f"bursts:{number_text(self.share)},{key}={number_text(self._db)}"
        self._length = None
        if length is not None:
            if self.share == 1:
                raise InputError("if every symbol is hit, there are no runs; drop length=")
            # A gap lasts a symbol or more, so a large share needs long runs.
            self._length = real_number("length", length, max(1, self.share / (1 - self.share)), 1e9)
            self.name += f",length={number_text(self._length)}"
        self.memoryless = length is None
        self.memory = _LONG_RUN * (self._length or 0)
        self.identity = self.name

    def hit_variance(self, noise_var: float) -> float:
        return float(
            10 ** (-self._db / 10) if self.has_floor else noise_var * 10 ** (self._db / 10)
        )

    def interference(
        self, stream: Stream, axes: int, symbols: range, noise_var: float
    ) -> Interference:
        at = self._hits(stream, len(symbols))
        sigma = math.sqrt(self.hit_variance(noise_var) / 2)
        values = stream.normal(np.empty(axes * at.size, np.float32), sigma)
        return Interference(at, values.reshape(axes, at.size))

    def _hits(self, stream: Stream, count: int) -> Array:
        if self._length is None:
            ends = _spell_ends(stream, [1 / self.share], count)
            return np.asarray(ends[ends <= count] - 1)
        means = [self._length * (1 - self.share) / self.share, self._length]
        starts_hit = stream.below(2**53) < self.share * 2**53
        ends = np.minimum(_spell_ends(stream, means[::-1] if starts_hit else means, count), count)
        runs = slice(0 if starts_hit else 1, None, 2)
        lengths = np.diff(ends, prepend=0)[runs]
        missed_before = ends[runs] - np.cumsum(lengths)
        return np.asarray(np.repeat(missed_before, lengths) + np.arange(lengths.sum()))


def _spell_ends(stream: Stream, means: list[float], count: int) -> Array:
    """Running sums of geometric lengths with those means in turn, until they pass `count`."""
    scales = [-1 / math.log1p(-1 / mean) if mean > 1 else 0.0 for mean in means]
    expected = count / sum(means)
    ends = [np.zeros(1, np.int64)]
    while ends[-1][-1] <= count:
        draws = np.empty((int(expected + 3 * expected**0.5) + 1, len(means)), np.float32)
        stream.rayleigh(draws.reshape(-1))  # their squares are exponential
        lengths = (np.square(draws) * scales).astype(np.int64) + 1
        ends.append(ends[-1][-1] + np.cumsum(lengths))
    return np.concatenate(ends[1:])


class NoiseTrace(Noise):
    """One value a symbol, scaled to the power of Gaussian noise, and played in a loop."""

    memoryless = False
    memory = math.inf
    background = 0.0
    recorded: Array

    def __init__(self, path: str) -> None:
        with open_values(path, "noise") as values:
            if not 1 <= values.size <= MAX_TRACE_GAINS:
                raise InputError(f"it has {values.size} values; 1 to {MAX_TRACE_GAINS} are allowed")
            if "db" in map(level_in, values.header):
                raise InputError("its header says dB; give the noise's samples, not their levels")
            values.check_is_no_pair()
            noise = arrays.finite("noise", values.fetch(0, values.size)) + np.float64()
        is_real = not noise.imag.any()
        power = float(np.mean(np.abs(noise) ** 2)) * (1 + is_real)
        if not 0 < power < math.inf or (is_real and noise.real.min() >= 0):
            raise InputError("noise has both signs and a finite power; these may be magnitudes")
        log.info(f"{path}: {noise.size} {'real' if is_real else 'complex'} values, N0 {power:.4g}")
        noise = noise / math.sqrt(power)
        self.recorded = noise.real.astype(np.float32) if is_real else noise.astype(np.complex64)
        self.name = f"trace:{path}"
        self.identity = fingerprint(self.recorded)

    def on(self, channel: Channel, modem: Modem, pilot_spacing: int | None) -> Noise:
        is_real = self.recorded.dtype.kind == "f"
        if not modem.is_bpsk and (is_real or not modem.is_coherent):
            need = "complex noise" if modem.is_coherent else "noise on two tones"
            raise InputError(f"{modem.name} needs {need}, which {self.name} lacks")
        if channel.recorded is None or channel.memoryless:
            return self
        if channel.recorded.size != self.recorded.size:
            raise InputError(
                f"{channel.name} has {channel.recorded.size} gains and {self.name} has "
                f"{self.recorded.size} values; to stay in step, they must be equally long"
            )
        paired = copy.copy(self)
        if pilot_spacing:
            paired.pilot_spacing = pilot_spacing
            paired.identity += " in step"
        if not is_real:  # the receiver undoes each gain's phase, and turns the noise too
            gains = channel.draw(Stream(), self.recorded.size, 0)
            paired.recorded = (self.recorded * np.exp(-1j * np.angle(gains))).astype(np.complex64)
        return paired

    def interference(
        self, stream: Stream, axes: int, symbols: range, noise_var: float
    ) -> Interference:
        if self.pilot_spacing:
            between = self.pilot_spacing - 1
            data = symbols.start % (between * self.recorded.size) + np.arange(len(symbols))
            noise = self.recorded[(data + data // between + 1) % self.recorded.size]
        else:
            noise = looped(
                self.recorded, symbols.start, np.empty(len(symbols), self.recorded.dtype)
            )
        parts = np.array([noise.real, noise.imag][:axes])
        return Interference(slice(None), parts * np.float32(math.sqrt(noise_var)))


NOISES: dict[str, Entry[Noise]] = {
    entry.name: entry
    for entry in (
        Entry[Noise]("gauss", "white Gaussian noise", Noise),
        Entry[Noise](
            "bursts:P[,inr=DB|sir=DB][,length=L]",
            "interference on a share P of the symbols, in runs of mean length L",
            Bursts,
        ),
        Entry[Noise]("trace:PATH", "recorded noise, scaled to Gaussian noise's power", NoiseTrace),
    )
}
GAUSSIAN = Noise()


def noise_from(spec: object) -> Noise:
    if not isinstance(spec, str):
        raise InputError(f"noise is a spec such as 'bursts:0.01,inr=20', not {shown(spec)}")
    with parsed("noise", spec, NOISES) as named:
        return GAUSSIAN if str(named) == "gauss" else NOISES[named.name].make(named)
