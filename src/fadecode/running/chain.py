"""A plain chunk, from random bits to counts."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from fadecode.decoders.decoder import Decoder
from fadecode.link.link import Link
from fadecode.numerics.jit import Array, work_clock
from fadecode.numerics.replay import Replay
from fadecode.numerics.variates import Stream
from fadecode.results import tally
from fadecode.sampling import counting

_Result = TypeVar("_Result")


class Chain:
    """For chunks of one size. If it `repeats`, the link and each decoder become a compiled call."""

    def __init__(
        self,
        link: Link,
        decoders: list[Decoder],
        stream: Stream,
        lanes: int,
        frames: int,
        repeats: bool,
    ) -> None:
        self._stream = stream
        self._link = link
        self._lanes = lanes
        self._frames = frames
        self._wanted = {decoder.reliability for decoder in decoders}
        repeats = repeats and link.is_replayable
        self._send = _replayed(self._draw, repeats)
        self._counts = [
            _replayed(partial(self._count, one), repeats and counting.is_replayable(one))
            for one in decoders
        ]

    def run(self, index: int, rows: Array) -> None:
        """Fill a row for each decoder: that chunk's tally, and then its seconds."""
        began = work_clock()
        self._stream.restart(index)
        self._sent, self._inputs = self._send()
        shared = (work_clock() - began) / len(rows)
        for row, count in zip(rows, self._counts, strict=True):
            began = work_clock()
            row[: tally.SIZE] = count()
            row[tally.SIZE] = shared + work_clock() - began

    def _draw(self) -> tuple[Array, dict[str, tuple[Array, Array]]]:
        sent = self._link.random_words(self._stream, self._lanes)
        reception = self._link.transmit(self._stream, sent, self._wanted)
        return sent, {name: reception.inputs(name) for name in self._wanted}

    def _count(self, decoder: Decoder) -> Array:
        errors = counting.frame_errors(decoder, *self._inputs[decoder.reliability], self._sent)
        return counting.plain_sums(errors, self._frames)


def _replayed(function: Callable[[], _Result], is_allowed: bool) -> Callable[[], _Result]:
    return Replay(function) if is_allowed else function
