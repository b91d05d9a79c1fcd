"""A format file as a whole: its payloads, its frames and the stream that they make."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError, one_of, whole_number
from fadecode.files.text import content_lines
from fadecode.packets.convolved import Convolved
from fadecode.packets.frame import Frame
from fadecode.packets.grammar import LONGEST_FRAME, STAGES, Line, Place, bits_in, preamble
from fadecode.packets.stages import Rearranged, Stage, signs_of
from fadecode.packets.words import Words

_NOTHING = np.empty(0, np.uint8)
_LONGEST_PAYLOAD = 1 << 12  # bytes
_ON_STREAMS = ("preamble", "differential", "manchester", "invert")


class Description:
    def __init__(self, name: str, text: str, decoder: str | None = None) -> None:
        """`decoder` takes the place of the best one for the outermost code."""
        self.name = name
        self.text = text
        self._decoder = decoder
        self._frames: dict[int, Frame] = {}
        uncommented = re.sub("#.*", "", text)
        self.lines = [Line(number, " ".join(x.split())) for number, x in content_lines(uncommented)]
        if not self.lines:
            raise InputError(f"{name} has no stages; it starts with a line such as: payload 32")
        with self._located(self.lines[0]):
            if self.lines[0].kind != "payload":
                raise InputError("the first stage is the payload, as in: payload 32")
            self.tags = self.lines[0].call(_payloads)  # by the payload's size in bits
        self.sizes = sorted(self.tags)
        self._check_order()
        self._check_lengths()

    def __reduce__(self) -> tuple[object, ...]:
        return Description, (self.name, self.text, self._decoder)

    @property
    def shortest(self) -> Frame:
        return self.frame(self.sizes[0])

    @property
    def longest(self) -> Frame:
        return self.frame(self.sizes[-1])

    @property
    def has_sync(self) -> bool:
        return any(line.kind == "sync" for line in self.lines)

    def frame(self, payload_bits: int) -> Frame:
        if payload_bits not in self._frames:
            self._frames[payload_bits] = self._frame(payload_bits)
        return self._frames[payload_bits]

    def _frame(self, payload_bits: int) -> Frame:
        tag = self.tags[payload_bits]
        stages: list[Stage] = []
        field = (0, tag.size) if tag.size else None
        for line, own in self.stages_by_line(payload_bits):
            if line.kind == "length" and not field:
                field = len(stages), own[0].size - stages[-1].size
            stages += own
        for i, stage in enumerate(stages):
            if isinstance(stage, Words) and any(isinstance(x, Convolved) for x in stages[i:]):
                stages[i] = replace(stage, meets_bursts=True)
        return Frame(payload_bits - tag.size, stages, field if len(self.sizes) > 1 else None)

    def stages_by_line(self, payload_bits: int) -> Iterator[tuple[Line, list[Stage]]]:
        tag = self.tags[payload_bits]
        yield self.lines[0], [Rearranged.between(tag, payload_bits - tag.size, _NOTHING)]
        place = Place(payload_bits, payload_bits, has_outer_code=False)
        for line in self.lines[1:]:
            stages = [] if line.kind == "preamble" else self._stages(line, place)
            yield line, stages
            is_coded = place.has_outer_code or any(isinstance(x, Words) for x in stages)
            place = Place(stages[-1].size if stages else place.size, payload_bits, is_coded)
            with self._located(line):
                whole_number("the bits of a frame", place.size, 1, LONGEST_FRAME)

    def _stages(self, line: Line, place: Place) -> list[Stage]:
        with self._located(line):
            stages = line.call(STAGES[line.kind], place)
        if self._decoder and not place.has_outer_code:
            return [replace(x, chosen=self._decoder) if isinstance(x, Words) else x for x in stages]
        return stages

    @cached_property
    def _first_on_stream(self) -> int:
        """From this line on, stages run over all the packets and know no frames."""
        kinds = [line.kind for line in self.lines]
        for i, line in enumerate(self.lines):
            carries_over = line.kind == "differential" and "sync" in kinds[:i]
            if line.kind == "preamble" or line.is_continuous or carries_over:
                return i
        return len(self.lines)

    def gap(self) -> int:
        """The symbols of a preamble that goes ahead of every packet."""
        message = self.sizes[0], np.zeros(self.shortest.k, np.uint8)
        sizes = [self.stream([message] * count).size for count in (1, 2)]
        return sizes[1] - sizes[0] - self.shortest.size

    def stream(self, messages: list[tuple[int, Array]]) -> Array:
        """The bits on air, for each packet's size of payload and its message."""
        pieces = self._pieces(messages)
        for line in self.lines[self._first_on_stream :] if pieces else []:
            if line.kind == "preamble":
                bits, is_once = line.call(preamble)
                led = 1 if is_once else len(pieces)
                pieces[:led] = [np.concatenate([bits, piece]) for piece in pieces[:led]]
            else:
                whole = np.concatenate(pieces)
                (stage,) = self._stages(line, Place(whole.size, 0, has_outer_code=True))
                ends = np.cumsum([piece.size for piece in pieces]) * (stage.size // whole.size)
                pieces = np.split(stage.forward(whole[None])[0], ends[:-1])
        return np.concatenate([_NOTHING, *pieces])

    def _pieces(self, messages: list[tuple[int, Array]]) -> list[Array]:
        pieces = [_NOTHING] * len(messages)
        on_stream = sum(line.kind != "preamble" for line in self.lines[self._first_on_stream :])
        for size in {size for size, _ in messages}:
            places = [i for i, (own, _) in enumerate(messages) if own == size]
            bits = np.array([messages[i][1] for i in places])
            stages = self.frame(size).stages
            for stage in stages[: len(stages) - on_stream]:
                bits = stage.forward(bits)
            for i, row in zip(places, bits, strict=True):
                pieces[i] = row
        return pieces

    def _check_order(self) -> None:
        for i, line in enumerate(self.lines[1:], 1):
            with self._located(line):
                one_of("stage", line.kind, [*STAGES, "preamble"])
                if line.kind == "preamble":
                    line.call(preamble)
                if i >= self._first_on_stream and not (
                    line.kind in _ON_STREAMS or line.is_continuous
                ):
                    first = self.lines[self._first_on_stream].number
                    raise InputError(
                        f"line {first} runs on from packet to packet, so only a continuous code, "
                        f"{', '.join(_ON_STREAMS)} may follow it"
                    )

    def _check_lengths(self) -> None:
        shortest = self.shortest
        longest = self.longest
        if len(self.sizes) == 1:
            return
        with self._located(self.lines[0]):
            if shortest.field is None:
                raise InputError("its length varies, so add a line such as: length 8")
            stage, width = shortest.field
            message = np.random.default_rng(0).integers(0, 2, (1, longest.k), np.uint8)
            start = 8 * signs_of(longest.encode(message)[:, : shortest.size])
            if ((shortest.peek(start, stage)[0, :width] < 0) != longest.field_bits).any():
                raise InputError("where its length lies on air depends on that length")

    @contextmanager
    def _located(self, line: Line) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(
                f"{self.name}, line {line.number} ({line.kind[:20]}): {error}"
            ) from None


def _payloads(first: str, *others: str) -> dict[int, Array]:
    """payload BYTES, payload N bits, payload LEAST..MOST, or payload BYTES:HEX BYTES:HEX.."""
    if others == ("bits",):
        return {whole_number("its bits", first, 1, 8 * _LONGEST_PAYLOAD): _NOTHING}
    if ":" not in first and others in ((), ("bytes",)):
        least, _, most = first.partition("..")
        low = whole_number("its bytes", least, 1, _LONGEST_PAYLOAD)
        high = whole_number("its most bytes", most or least, low, _LONGEST_PAYLOAD)
        return dict.fromkeys(range(8 * low, 8 * high + 1, 8), _NOTHING)
    pairs = [text.partition(":") for text in (first, *others)]
    if not all(mark for _, mark, _ in pairs):
        raise InputError(f"write it as {_payloads.__doc__}")
    tags = {
        8 * whole_number("its bytes", size, 1, _LONGEST_PAYLOAD): bits_in(x) for size, _, x in pairs
    }
    distinct = {tag.tobytes() for tag in tags.values()}
    widths = {tag.size for tag in tags.values()}
    if len(distinct) < len(pairs) or len(widths) > 1 or max(widths) >= min(tags):
        raise InputError("each length needs a start of its own, all as long, and shorter than it")
    return tags
