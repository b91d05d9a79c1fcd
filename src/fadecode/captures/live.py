"""Decoding words as soon as their values have come, in constant memory."""

import math
from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import Generic, TypeVar

import numpy as np

from fadecode.captures.blocks import Block, decode_block
from fadecode.captures.receiver import Receiver
from fadecode.decoders.decoder import Decoder
from fadecode.errors import InputError
from fadecode.notes import log

_Block = TypeVar("_Block")


def live_blocks(decoder: Decoder, receiver: Receiver, assesses: bool) -> Iterator[Block]:
    for bits, reliability in LiveBlocks(receiver, receiver.words):
        sizes = None if reliability is None else np.abs(reliability).astype(np.float64)
        yield decode_block(decoder, bits, sizes, assesses)


class LiveBlocks(Generic[_Block]):
    """What `fetch` makes of each range of words."""

    def __init__(self, receiver: Receiver, fetch: Callable[[int, int], _Block]) -> None:
        self._receiver = receiver
        self._fetch = fetch
        layout = receiver.layout
        # So many words fill whole samples and whole blocks of the interleaver.
        self._unit = math.lcm(
            layout.depth, receiver.per_value // math.gcd(layout.n, receiver.per_value)
        )
        self._files = [file for file in receiver.files.values() if not file.is_live]
        self._sizes = [file.size for file in self._files]

    def __iter__(self) -> Iterator[_Block]:
        feeds = self._receiver.feeds
        depth = self._receiver.layout.depth
        done = 0
        is_open = True
        while is_open:
            is_open = min(feeds, key=lambda feed: feed.end).read()
            held = min(feed.end for feed in feeds)
            is_open &= all(
                held <= size + max(x.values.slack for x in feeds) for size in self._sizes
            )
            words = min([held, *self._sizes]) * self._receiver.per_value // self._receiver.code.n
            ready = words - words % (self._unit if is_open else depth)
            if ready > done:
                yield from self._fetched(done, ready)
                done = ready
                for feed in feeds:
                    feed.forget(self._values_in(done))
        self._check_end(done)

    def _values_in(self, words: int) -> int:
        return -(-words * self._receiver.code.n // self._receiver.per_value)

    def _fetched(self, start: int, stop: int) -> Iterator[_Block]:
        """A bad value is found by halving, so that the words before it still go out."""
        try:
            block = self._fetch(start, stop)
        except InputError as error:
            if stop - start <= self._unit:
                self._complain(self._fault_before(self._values_in(stop)) or str(error))
                return
            middle = start + max((stop - start) // (2 * self._unit), 1) * self._unit
            yield from self._fetched(start, middle)
            yield from self._fetched(middle, stop)
        else:
            yield block

    def _fault_before(self, stop: float) -> str | None:
        """Of a line that could not be read. It is told once."""
        faults = [
            f"{feed.values.name}: {feed.faults.pop(at)}"
            for feed in self._receiver.feeds
            for at in list(takewhile(lambda at: at < stop, feed.faults))
        ]
        return faults[0] if faults else None

    def _check_end(self, words: int) -> None:
        receiver = self._receiver
        for feed in receiver.feeds:  # one that was ahead may have more
            while feed.end <= self._values_in(words) + feed.values.slack and feed.read():
                pass
        ends = [(file, file.size) for file in self._files]
        ends += [(feed.values, feed.end) for feed in receiver.feeds]
        shortest, least = min(ends, key=lambda end: end[1])
        longer = [file for file, end in ends if end - least > file.slack]
        if fault := self._fault_before(math.inf):
            self._complain(fault)
        elif longer:
            names = [
                x.name for x in receiver.files.values() if x.name in (shortest.name, longer[0].name)
            ]
            self._complain(f"{names[0]} and {names[-1]} differ in length")
        elif any(end - self._values_in(words) > file.slack for file, end in ends):
            left = least - self._values_in(words)
            self._complain(
                f"{receiver.main.name} ends in the middle of a word, with {left} values left"
            )

    def _complain(self, message: str) -> None:
        if not self._receiver.inputs.skip_bad_lines:
            raise InputError(message)
        log.warning(f"skipped: {message}")
