"""The decoder block."""

from typing import Any

import numpy as np
import pmt

from fadecode.captures.radio import INPUTS, Ports, RadioDecoder
from fadecode.codes.code import Code
from fadecode.decoders import catalogue
from fadecode.errors import InputError
from fadecode.gnuradio.word_block import WordBlock, elements
from fadecode.modems.catalogue import ModemLike, modem
from fadecode.numerics.jit import Array

_ACCEPTED, _CONFIDENCE = map(pmt.intern, ("accepted", "confidence"))


class Decoder(WordBlock):
    """Turns each n received values into k message bits, one a byte, in streams or in `pdus`.

    `inputs` is "bits" (bytes), "gains" (bytes, and floats of |h|) or "soft" (floats: LLRs that are
    positive for 1). By default it is what the decoder needs. A PDU has its gains in its metadata,
    under "gains". `noise_var`, N0, and `modulation` turn gains into log-odds. With
    `estimate_scale`, soft values may have any scale, as a constellation decoder's do.

    With `inputs="erasures"`, the second port has a byte that is 1 for each lost bit. One gain or
    flag serves `gain_span` bits of a word. With `noise_dbm`, the noise floor, gains are in dBm.

    A PDU gets "accepted", and "confidence" if there are log-odds. With `tags`, so does the first
    bit of each message in a stream; that is the default for a decoder with `accept=`.

    >>> Decoder("golay:24,12", "csi-ml", noise_var=0.1).relative_rate()
    0.5
    """

    def __init__(
        self,
        code: str | Code,
        decoder: catalogue.DecoderLike,
        *,
        inputs: str | None = None,
        noise_var: float | None = None,
        modulation: ModemLike = "bpsk",
        tags: bool | None = None,
        pdus: bool = False,
        estimate_scale: bool = False,
        gain_span: int = 1,
        noise_dbm: float | None = None,
    ) -> None:
        made = catalogue.decoder(decoder, code)
        judges = pdus or bool(made.spec.accept if tags is None else tags)
        ports = Ports(inputs, noise_var, noise_dbm, gain_span, estimate_scale)
        radio = RadioDecoder(made, ports, modem(modulation), judges)
        super().__init__("fadecode decoder", INPUTS[radio.inputs], radio.widths, made.code.k, pdus)
        self._radio = radio
        self._has_threshold = bool(made.spec.accept)

    def set_noise_var(self, noise_var: float) -> None:
        """Change N0 while it runs.

        >>> Decoder("spc:8", "csi-ml", noise_var=0.1).set_noise_var(0.2)
        """
        self._radio.set_noise_var(noise_var)

    def _convert(self, inputs: list[Array], out: Array) -> None:
        if verdicts := self._radio(inputs, out):
            starts = range(self.nitems_written(0), self.nitems_written(0) + out.size, self._given)
            for start, accepted in zip(starts, verdicts.accepted.tolist(), strict=True):
                self.add_item_tag(0, start, _ACCEPTED, pmt.PMT_T if accepted else pmt.PMT_F)
            if verdicts.confidence is not None:
                for start, confidence in zip(starts, verdicts.confidence.tolist(), strict=True):
                    self.add_item_tag(0, start, _CONFIDENCE, pmt.from_double(confidence))

    def _convert_pdu(self, metadata: Any, payload: Any) -> tuple[Array, dict[str, object]]:
        """Bits that a short PDU lacks are erasures. Only `accept=` can then accept it."""
        types = INPUTS[self._radio.inputs]
        arrays = [elements("payload", payload, types[0])]
        if types[1:]:
            name = self._radio.inputs
            vector = pmt.dict_ref(metadata, pmt.intern(name), pmt.PMT_NIL)
            arrays.append(elements(name, vector, types[1]))
            if arrays[1].size != self._radio.spans_in(arrays[0].size):
                raise InputError(f"a PDU has {arrays[0].size} bits but {arrays[1].size} {name}")
        words = [self._in_words(values, port) for port, values in enumerate(arrays)]
        messages = np.empty((len(words[0]), self._given), np.uint8)
        verdicts = self._radio(words, messages)
        assert verdicts is not None
        added: dict[str, object] = {"accepted": bool(verdicts.accepted.all())}
        if verdicts.confidence is not None:
            added["confidence"] = float(verdicts.confidence.prod())
        if missing := words[0].size - arrays[0].size:
            added["missing"] = missing
            added["accepted"] = added["accepted"] and self._has_threshold
        return messages, added
