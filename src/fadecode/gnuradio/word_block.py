"""What both blocks share: streams that are taken in whole words, and PDUs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import DTypeLike

from fadecode.errors import InputError
from fadecode.notes import log
from fadecode.numerics.jit import Array

_BUFFER_ITEMS = 1 << 19  # so many in a call make Python's own time small
_PORT = pmt.intern("pdus")
_VECTORS = {
    np.uint8: ("u8vector", pmt.is_u8vector, pmt.u8vector_elements),
    np.float32: ("f32vector", pmt.is_f32vector, pmt.f32vector_elements),
}


class WordBlock(gr.basic_block):  # type: ignore[misc]
    """Turns `taken` items of each input into `given` bytes."""

    def __init__(
        self, name: str, types: Sequence[DTypeLike], taken: int, given: int, pdus: bool
    ) -> None:
        super().__init__(name, [] if pdus else list(types), [] if pdus else [np.uint8])
        self._taken = taken
        self._given = given
        self.message_port_register_in(_PORT)
        self.message_port_register_out(_PORT)
        self.set_msg_handler(_PORT, self._handle)
        self.set_relative_rate(given, taken)
        self.stop()

    def _convert(self, inputs: list[Array], out: Array) -> None:
        """A word a row."""
        raise NotImplementedError

    def _convert_pdu(self, metadata: Any, payload: Any) -> tuple[Array, dict[str, object]]:
        """The bytes to send on, and what to add to the metadata."""
        raise NotImplementedError

    def stop(self) -> bool:
        """The scheduler sizes its buffers by this multiple. `start` lowers it, so no word waits."""
        self.set_output_multiple(
            self._given * max(_BUFFER_ITEMS // max(self._taken, self._given), 1)
        )
        return True

    def start(self) -> bool:
        self.set_output_multiple(self._given)
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self._taken] * ninputs

    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        out = output_items[0]
        words = min(min(map(len, input_items)) // self._taken, len(out) // self._given)
        if words:
            inputs = [x[: words * self._taken].reshape(words, -1) for x in input_items]
            self._convert(inputs, out[: words * self._given].reshape(words, -1))
            self.consume_each(words * self._taken)
        return words * self._given

    def _handle(self, pdu: Any) -> None:
        """An exception would end the block's thread, so a bad PDU goes on with its fault."""
        metadata, payload = (pmt.car(pdu), pmt.cdr(pdu)) if pmt.is_pair(pdu) else (pmt.PMT_NIL, pdu)
        metadata = metadata if pmt.is_dict(metadata) else pmt.make_dict()
        try:
            out, added = self._convert_pdu(metadata, payload)
        except InputError as error:
            log.warning(f"{self.name()}: {error}")
            out = np.empty(0, np.uint8)
            added = {"accepted": False, "error": str(error)}
        for key, value in added.items():
            metadata = pmt.dict_add(metadata, pmt.intern(key), pmt.to_pmt(value))
        self.message_port_pub(_PORT, pmt.cons(metadata, pmt.init_u8vector(out.size, out.ravel())))

    def _in_words(self, values: Array) -> Array:
        """Rows, of which the last is filled with zeros."""
        return np.pad(values, (0, -values.size % self._taken)).reshape(-1, self._taken)


def elements(name: str, vector: Any, dtype: Any) -> Array:
    kind, is_kind, read = _VECTORS[dtype]
    if not is_kind(vector) or not pmt.length(vector):
        raise InputError(f"a PDU's {name} must be a {kind} that is not empty")
    return np.array(read(vector), dtype)
