"""The encoder block."""

from typing import Any

import numpy as np

from fadecode.codes import catalogue
from fadecode.codes.code import Code
from fadecode.gnuradio.word_block import WordBlock, elements
from fadecode.numerics.jit import Array
from fadecode.numerics.lanes import MANY_WORDS, SHORT_WORD


class Encoder(WordBlock):
    """Turns each k message bits into a word of n, one bit a byte, in a stream or in `pdus`.

    A PDU that is short of whole messages is filled with zeros, which its metadata counts under
    "padding".

    >>> Encoder("spc:8").relative_rate()
    1.142...
    """

    def __init__(self, code: str | Code, *, pdus: bool = False) -> None:
        made = catalogue.code(code)
        super().__init__("fadecode encoder", [np.uint8], [made.k], made.n, pdus)
        self._code = made
        for count in (1, MANY_WORDS if made.k <= SHORT_WORD else 1):  # compile now
            made.encode(np.zeros((count, made.k), np.uint8))

    def _convert(self, inputs: list[Array], out: Array) -> None:
        out[:] = self._code.encode(inputs[0] & 1)

    def _convert_pdu(self, metadata: Any, payload: Any) -> tuple[Array, dict[str, object]]:
        bits = elements("payload", payload, np.uint8)
        padding = -bits.size % self._code.k
        return self._code.encode(self._in_words(bits & 1)), {"padding": padding} if padding else {}
