"""What both blocks share: streams that are taken in whole words, and PDUs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import DTypeLike

from fadecode.errors import InputError
from fadecode.gnuradio.tags import moved, without_doubles
from fadecode.notes import log
from fadecode.numerics.jit import Array

_PORT = pmt.intern("pdus")
_VECTORS = {
    np.uint8: ("u8vector", pmt.is_u8vector, pmt.u8vector_elements),
    np.float32: ("f32vector", pmt.is_f32vector, pmt.f32vector_elements),
}


class WordBlock(gr.basic_block):  # type: ignore[misc]
    """Turns so many items of each input, `taken`, into `given` bytes.

    It holds a word's parts itself, so it asks nothing of the scheduler's buffers.
    """

    def __init__(
        self, name: str, types: Sequence[DTypeLike], taken: Sequence[int], given: int, pdus: bool
    ) -> None:
        super().__init__(name, [] if pdus else list(types), [] if pdus else [np.uint8])
        self._taken = list(taken)
        self._given = given
        self._received = [np.empty(0, kind) for kind in types]
        self._unsent = np.empty(0, np.uint8)
        self._tags: list[list[tuple[int, Any, Any]]] = [[] for _ in types]
        self.message_port_register_in(_PORT)
        self.message_port_register_out(_PORT)
        self.set_msg_handler(_PORT, self._handle)
        self.set_relative_rate(given, taken[0])
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def _convert(self, inputs: list[Array], out: Array) -> None:
        """A word a row."""
        raise NotImplementedError

    def _convert_pdu(self, metadata: Any, payload: Any) -> tuple[Array, dict[str, object]]:
        """The bytes to send on, and what to add to the metadata."""
        raise NotImplementedError

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        pairs = zip(self._received, self._taken, strict=True)
        return [int(not self._unsent.size and held.size < taken) for held, taken in pairs][:ninputs]

    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        out = output_items[0]
        if not self._unsent.size:
            self._receive(input_items, -(-len(out) // self._given))
        count = min(len(out), self._unsent.size)
        out[:count] = self._unsent[:count]
        self._unsent = self._unsent[count:]
        return count

    def _receive(self, input_items: list[Array], most_words: int) -> None:
        for port, (items, taken) in enumerate(zip(input_items, self._taken, strict=True)):
            count = min(len(items), max(most_words * taken - self._received[port].size, 0))
            self._received[port] = np.concatenate([self._received[port], items[:count]])
            tags = self.get_tags_in_window(port, 0, count)
            self._tags[port] += moved(tags, taken, self._given)
            self.consume(port, count)
        pairs = list(zip(self._received, self._taken, strict=True))
        if words := min(held.size // taken for held, taken in pairs):
            out = np.empty((words, self._given), np.uint8)
            self._convert([held[: words * taken].reshape(words, -1) for held, taken in pairs], out)
            self._received = [held[words * taken :] for held, taken in pairs]
            self._unsent = out.reshape(-1)
            self._pass_tags(self.nitems_written(0) + out.size)

    def _pass_tags(self, end: int) -> None:
        due = [[tag for tag in tags if tag[0] < end] for tags in self._tags]
        self._tags = [[tag for tag in tags if tag[0] >= end] for tags in self._tags]
        for tag in without_doubles(due, self._given):
            self.add_item_tag(0, *tag)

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

    def _in_words(self, values: Array, port: int = 0) -> Array:
        """Rows, of which the last is filled with zeros."""
        taken = self._taken[port]
        return np.pad(values, (0, -values.size % taken)).reshape(-1, taken)


def elements(name: str, vector: Any, dtype: Any) -> Array:
    kind, is_kind, read = _VECTORS[dtype]
    if not is_kind(vector) or not pmt.length(vector):
        raise InputError(f"a PDU's {name} must be a {kind} that is not empty")
    return np.array(read(vector), dtype)
