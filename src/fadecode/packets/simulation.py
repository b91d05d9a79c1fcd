"""A frame as a code and its receiver as a decoder, so that links and runs need not know packets."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from fadecode.arrays import Array
from fadecode.codes.code import Code
from fadecode.codes.linear.linear_code import LinearCode
from fadecode.codes.structures.structure import Structure
from fadecode.decoders.algorithm import Algorithm
from fadecode.decoders.catalogue import parse_spec
from fadecode.decoders.decoder import Decoder
from fadecode.decoders.plan import Plan
from fadecode.decoders.search import Decoded
from fadecode.decoders.spec import DecoderSpec
from fadecode.errors import InputError, real_number
from fadecode.fingerprint import fingerprint
from fadecode.notes import log
from fadecode.numerics.linear_map import LinearMap
from fadecode.numerics.sparse import SparseRows
from fadecode.packets.description import Description
from fadecode.packets.packet import Packet, packet
from fadecode.packets.stages import signs_of
from fadecode.packets.words import Words
from fadecode.specs import parsed

_RECEIVERS = {"soft": "soft", "csi": "csi", "hard": "none"}
_USUAL_PAYLOAD = 8 * 32
_CLEAN = 12  # as an LLR


class _ByRows(LinearMap):
    def __init__(self, height: int, width: int, apply: Callable[[Array], Array]) -> None:
        self._height = height
        self.width = width
        self._apply = apply

    @property
    def height(self) -> int:
        return self._height

    def multiply(self, vectors: Array, out: Array) -> Array:
        out[:] = self._apply(np.ascontiguousarray(vectors.T)).T
        return out


class FrameCode(LinearCode):
    """A frame less that of a message of zeros. Nothing is known of its distance."""

    d_min_kind = "lower bound"
    weight_distribution = None
    has_matrices = False

    def __init__(self, description: Description, payload_bits: int) -> None:
        self._made_of = description, payload_bits
        self.frame = frame = description.frame(payload_bits)
        self.offset = frame.encode(np.zeros((1, frame.k), np.uint8))[0]
        encoder = _ByRows(frame.size, frame.k, self._encoded)
        checker = _ByRows(
            frame.size, frame.size, lambda rows: rows ^ self._encoded(self._read(rows))
        )
        super().__init__(encoder, checker, SparseRows.from_lists([], frame.size), Structure())
        self.trust_construction()
        self.name = description.name + f",payload={payload_bits // 8}" * bool(frame.field)

    def __reduce__(self) -> tuple[Any, ...]:
        return FrameCode, self._made_of

    @cached_property
    def identity(self) -> str:
        description, payload_bits = self._made_of
        codes = [x.code.identity for x in self.frame.stages if isinstance(x, Words)]
        return fingerprint([line.text for line in description.lines], payload_bits, codes)

    def message_errors(self, words: Array, sent: Array, out: Array) -> Array:
        out.fill(0)
        if (lanes := np.flatnonzero((words != sent).any(axis=0))).size:
            out[:, lanes] = (self._read(words.T[lanes]) ^ self._read(sent.T[lanes])).T
        return out

    def _encoded(self, messages: Array) -> Array:
        return np.asarray(self.frame.encode(messages) ^ self.offset)

    def _read(self, rows: Array) -> Array:
        return np.asarray(self.frame.peek(_CLEAN * signs_of(rows ^ self.offset)) < 0).view(np.uint8)


class _FrameSearch:
    def __init__(self, code: FrameCode, accept: float) -> None:
        self._code = code
        self._accept = accept

    def __call__(self, bits: Array, reliability: Array, out: Decoded) -> None:
        frame = self._code.frame
        offset = self._code.offset
        sizes = np.minimum(reliability.T, 1e4).astype(np.float32)
        found = frame.decode(signs_of(bits.T ^ offset) * sizes)
        out.found[:] = found.is_found & (np.prod(1 - found.doubts, axis=1) >= self._accept)
        out.words[:] = np.where(out.found, (frame.encode(found.messages) ^ offset).T, bits)
        out.work.fill(np.nan)


def _plan(code: FrameCode, accept: float) -> Plan:
    return Plan("packet", partial(_FrameSearch, code, accept))


_RECEIVER = Algorithm("packet", "a packet's stages, backwards", _plan)


def packet_decoder(given: "str | Packet", decoder: object) -> Decoder:
    """`decoder` is soft, csi or hard, for the best decoders; or one for the outermost code."""
    if not isinstance(decoder, str):
        raise InputError("a packet's decoder is soft, csi, hard, or a spec for its outermost code")
    name, _, payload = given.partition(",payload=") if isinstance(given, str) else (given, "", "")
    description = packet(name).description
    accept = 0.0
    if decoder.partition(":")[0].strip().lower() in _RECEIVERS:
        with parsed("decoder", decoder, _RECEIVERS) as spec:
            spec.expect(spec.name, 0, ["accept"])
            accept = real_number("accept", spec.keys.get("accept", 0), 0, 1)
        decoder = str(spec)
        reliability = _RECEIVERS[spec.name]
    else:
        reliability = parse_spec(decoder).reliability.replace("gain", "csi")
        description = Description(description.name, description.text, decoder)
    linear = FrameCode(description, _payload_bits(description, payload))
    if linear.frame.outermost:
        _ = linear.frame.outermost.decoder  # one that does not fit is refused now
    is_hard = reliability == "none"
    own = DecoderSpec(decoder, _RECEIVER, (accept,), reliability, decoder, is_hard_input=is_hard)
    return Decoder(own, Code(linear, mask=linear.offset))


def _payload_bits(description: Description, text: str) -> int:
    sizes = description.sizes
    if text:
        if not text.isdecimal() or 8 * int(text) not in sizes:
            raise InputError(f"{description.name} takes no payload of {text} bytes")
        return 8 * int(text)
    size = min(sizes, key=lambda size: abs(size - _USUAL_PAYLOAD))
    if sizes[1:]:
        log.info(
            f"payloads have {size // 8} bytes; for others give {description.name},payload=BYTES"
        )
    return size
