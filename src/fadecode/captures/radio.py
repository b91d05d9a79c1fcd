"""A decoder inside a running receiver: it refuses no value, and compiles only when it is made."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fadecode.captures.blocks import warm_up_words
from fadecode.captures.scale import ScaleTracker
from fadecode.decoders.catalogue import with_erasures
from fadecode.decoders.decoder import Decoder
from fadecode.decoders.spec import typical_log_odds
from fadecode.errors import InputError, one_of, real_number, whole_number
from fadecode.modems.modem import Modem
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel
from fadecode.numerics.vectors import load, store

INPUTS = {
    "bits": (np.uint8,),
    "gains": (np.uint8, np.float32),
    "erasures": (np.uint8, np.uint8),
    "soft": (np.float32,),
}
_USUAL_INPUTS = {"none": "bits", "gain": "gains", "csi": "gains", "soft": "soft"}
_VECTOR = 64  # bytes
_LARGEST = 2.0**40  # its log-odds still fit a float32


class Verdicts(NamedTuple):
    accepted: Array
    confidence: Array | None


@dataclass(frozen=True)
class Ports:
    """As the keywords of the GNU Radio block. `inputs` names the arrays, as in `INPUTS`."""

    inputs: str | None = None
    noise_var: float | None = None
    noise_dbm: float | None = None
    gain_span: int = 1
    estimate_scale: bool = False


class RadioDecoder:
    """A soft value is an LLR that is positive for 1."""

    def __init__(self, decoder: Decoder, ports: Ports, modem: Modem, judges: bool) -> None:
        self.code = decoder.code
        self.inputs = one_of("inputs", ports.inputs or _USUAL_INPUTS[decoder.reliability], INPUTS)
        self._decoder = with_erasures(decoder) if self.inputs == "erasures" else decoder
        self._modem = modem
        self._judges = judges
        self._span = whole_number("gain_span", ports.gain_span, 1, self.code.n)
        self.widths = [self.code.n, -(-self.code.n // self._span)][: len(INPUTS[self.inputs])]
        self._noise_var = 0.0
        self._noise_dbm: float | None = None
        self._log_odds = Buffer()
        self._is_message_first = self.code.is_plain and self.code.linear.is_message_first
        self._take(ports)
        has_log_odds = self.inputs == "soft" or (self.inputs == "gains" and bool(self._noise_var))
        self._check(has_log_odds)
        self._assesses = judges and has_log_odds
        self._tracker = ScaleTracker(decoder) if ports.estimate_scale else None
        for bits, sizes in warm_up_words(self.code, np.float32):
            spans = np.ascontiguousarray(sizes[:, :: self._span])
            given = {
                "bits": [bits],
                "gains": [bits, spans],
                "erasures": [bits, (spans < 2).view(np.uint8)],
                "soft": [np.where(bits, sizes, -sizes)],
            }
            self(given[self.inputs], np.empty((len(bits), self.code.k), np.uint8))
        self._tracker = self._tracker and ScaleTracker(decoder)  # without those words

    def _take(self, ports: Ports) -> None:
        if ports.estimate_scale and self.inputs != "soft":
            raise InputError('estimate_scale goes with inputs="soft"')
        if self._span > 1 and len(self.widths) == 1:
            raise InputError('gain_span goes with inputs="gains" or "erasures"')
        if ports.noise_dbm is not None:
            if self.inputs != "gains" or ports.noise_var is not None:
                raise InputError('noise_dbm goes with inputs="gains", in place of noise_var')
            self._noise_dbm = real_number("noise_dbm", ports.noise_dbm, -290, 290)
            self._noise_var = 1.0
        elif ports.noise_var is not None:
            self.set_noise_var(ports.noise_var)

    def spans_in(self, bits: int) -> int:
        words, rest = divmod(bits, self.code.n)
        return words * self.widths[-1] + -(-rest // self._span)

    def _check(self, has_log_odds: bool) -> None:
        name = self._decoder.name
        wanted = self._decoder.reliability
        if wanted == "soft" != self.inputs:
            raise InputError(f"{name} needs soft values; for bits and gains use flip or csi-{name}")
        if self.inputs == "bits" and wanted != "none":
            raise InputError(f"{name} needs gains or soft values")
        if (
            wanted == "csi"
            and not has_log_odds
            and (self.inputs != "erasures" or self._decoder.spec.accept)
        ):
            raise InputError(f"{name} needs noise_var: N0, the variance of the complex noise")

    def set_noise_var(self, noise_var: float) -> None:
        self._noise_var = real_number("noise_var", noise_var, 1e-30, 1e30)

    def __call__(self, arrays: list[Array], messages: Array) -> Verdicts | None:
        """From arrays of (words, n) values to (words, k) `messages`."""
        arrays = [arrays[0], *map(self._by_bit, arrays[1:])]
        try:
            return self._decode(arrays, messages)
        except InputError:
            return self._decode(self._mended(arrays), messages)

    def _by_bit(self, spans: Array) -> Array:
        if self._noise_dbm is not None:
            spans = 10 ** (np.minimum(spans - np.float32(self._noise_dbm), 240) / 20)
        if self._span == 1:
            return spans
        return np.take(spans, np.arange(self.code.n) // self._span, axis=1)

    def _mended(self, arrays: list[Array]) -> list[Array]:
        """A NaN says nothing of its bit, and a byte counts by its lowest bit."""
        sign = np.abs if self.inputs == "gains" else np.positive
        return [
            x & 1 if x.dtype == np.uint8 else sign(np.nan_to_num(x).clip(-_LARGEST, _LARGEST))
            for x in arrays
        ]

    def _decode(self, arrays: list[Array], messages: Array) -> Verdicts | None:
        bits, reliability = self._bits_and_reliability(arrays)
        verdicts = None
        if self._assesses:
            found = self._decoder.assess(bits, reliability)
            words = found.words
            verdicts = Verdicts(found.accepted, found.confidence)
        else:
            words, accepted, *_ = self._decoder.decoded(bits, reliability)
            verdicts = Verdicts(accepted, None) if self._judges else None
        if self._is_message_first:
            _leading_bits(words.reshape(-1), self.code.n, self.code.k, messages.reshape(-1))
        else:
            messages[:] = self.code.message(words)
        return verdicts

    def _bits_and_reliability(self, arrays: list[Array]) -> tuple[Array, Any]:
        values = arrays[-1]
        if self.inputs == "bits":
            return values, None
        if self.inputs == "erasures":
            return arrays[0], np.float32(typical_log_odds(self.code.rate)) * (values == 0)
        if self.inputs == "gains" and not self._assesses and self._decoder.reliability != "csi":
            return arrays[0], values
        if not (
            values.min() >= (0 if self.inputs == "gains" else -_LARGEST)
            and values.max() <= _LARGEST
        ):
            raise InputError("a value is out of range")
        if self.inputs == "soft":
            llr = values * self._tracker(-values, None).scale if self._tracker else values
            return (values > 0).view(np.uint8), np.abs(llr, dtype=np.float32)
        log_odds = self._modem.log_odds(
            values.reshape(-1), self._noise_var, self._log_odds(values.size)
        )
        return arrays[0], log_odds.reshape(values.shape)


@kernel
def _leading_bits(words: Array, n: int, k: int, out: Array) -> None:
    """Whole vectors are moved, each over the excess of the one before; the last few bits singly."""
    count = out.size // k
    whole = max(count - _VECTOR // k - 1, 0)
    for word in range(whole):
        for at in range(0, k, _VECTOR):
            store(out, word * k + at, load(words, word * n + at))
    for word in range(whole, count):
        for at in range(k):
            out[word * k + at] = words[word * n + at]
