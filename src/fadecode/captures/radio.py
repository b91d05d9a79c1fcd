"""A decoder inside a running receiver: it refuses no value, and compiles only when it is made."""

from typing import Any, NamedTuple

import numpy as np

from fadecode.captures.blocks import warm_up_words
from fadecode.captures.scale import ScaleTracker
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError, one_of, real_number
from fadecode.modems.modem import Modem
from fadecode.numerics.buffers import Buffer
from fadecode.numerics.jit import Array, kernel
from fadecode.numerics.vectors import load, store

INPUTS = {"bits": (np.uint8,), "gains": (np.uint8, np.float32), "soft": (np.float32,)}
_USUAL_INPUTS = {"none": "bits", "gain": "gains", "csi": "gains", "soft": "soft"}
_VECTOR = 64  # bytes
_LARGEST = 2.0**40  # its log-odds still fit a float32


class Verdicts(NamedTuple):
    accepted: Array
    confidence: Array | None


class RadioDecoder:
    """`inputs` names its arrays, as in `INPUTS`. A soft value is an LLR that is positive for 1."""

    def __init__(
        self,
        decoder: Decoder,
        inputs: str | None,
        modem: Modem,
        noise_var: float | None,
        judges: bool,
        estimates_scale: bool = False,
    ) -> None:
        self.code = decoder.code
        self.inputs = one_of("inputs", inputs or _USUAL_INPUTS[decoder.reliability], INPUTS)
        self._decoder = decoder
        self._modem = modem
        self._judges = judges
        if estimates_scale and self.inputs != "soft":
            raise InputError('estimate_scale goes with inputs="soft"')
        self._tracker = ScaleTracker(decoder) if estimates_scale else None
        self._noise_var = 0.0
        self._log_odds = Buffer()
        self._is_message_first = self.code.is_plain and self.code.linear.is_message_first
        if noise_var is not None:
            self.set_noise_var(noise_var)
        has_log_odds = self.inputs == "soft" or (self.inputs == "gains" and bool(self._noise_var))
        self._check(has_log_odds)
        self._assesses = judges and has_log_odds
        for bits, sizes in warm_up_words(self.code, np.float32):
            given = {
                "bits": [bits],
                "gains": [bits, sizes],
                "soft": [np.where(bits, sizes, -sizes)],
            }
            self(given[self.inputs], np.empty((len(bits), self.code.k), np.uint8))
        self._tracker = ScaleTracker(decoder) if estimates_scale else None  # without those words

    def _check(self, has_log_odds: bool) -> None:
        name = self._decoder.name
        wanted = self._decoder.reliability
        if wanted == "soft" != self.inputs:
            raise InputError(f"{name} needs soft values; for bits and gains use flip or csi-{name}")
        if self.inputs == "bits" and wanted != "none":
            raise InputError(f"{name} needs gains or soft values")
        if wanted == "csi" and not has_log_odds:
            raise InputError(f"{name} needs noise_var: N0, the variance of the complex noise")

    def set_noise_var(self, noise_var: float) -> None:
        self._noise_var = real_number("noise_var", noise_var, 1e-30, 1e30)

    def __call__(self, arrays: list[Array], messages: Array) -> Verdicts | None:
        """From arrays of (words, n) values to (words, k) `messages`."""
        try:
            return self._decode(arrays, messages)
        except InputError:
            return self._decode(self._mended(arrays), messages)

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
