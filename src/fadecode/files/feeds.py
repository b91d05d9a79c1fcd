"""Values that are still coming: a window on a stream of any length."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import DTypeLike

from fadecode.files.pipes import Pipe
from fadecode.files.raw import RawType, centred
from fadecode.files.values import Values
from fadecode.numerics.jit import Array


class Feed:
    """The values of one role. `read` waits for more, and gives whether any more can come."""

    def __init__(
        self, name: str, form: str, width: int, dtype: DTypeLike, read: Callable[[], bool]
    ) -> None:
        self.read = read
        self.width = width  # of a line
        self.end = 0
        self._start = 0
        self._each = 1
        self._widen: Callable[[Array], Array] = np.asarray
        self._window = np.empty(0, dtype)
        self._lines: list[int] = []
        self.faults: dict[int, str] = {}  # of the lines that start at these values
        shape = (0, width) if width > 1 else (0,)
        self.values = Values(name, shape, self._fetch, form, self._place, is_live=True)

    def widen(self, each: int, widen: Callable[[Array], Array], word: int) -> None:
        """As `Values.widened`, before the first value. A line that holds a `word` ends with it."""
        is_cut = word < self.width * each < word + each
        self.width = word if is_cut else self.width * each
        self._each = each
        self._widen = widen
        self.values = replace(self.values, slack=0 if is_cut else each - 1)

    def append(self, rows: Array, lines: list[int]) -> None:
        values = self._widen(rows)[:, : self.width]
        self._window = np.concatenate([self._window, values.reshape(-1)])
        self._lines += lines
        self.end += values.size

    def forget(self, before: int) -> None:
        rows = (before - self._start) // self.width
        self._start += rows * self.width
        self._window = self._window[rows * self.width :]
        del self._lines[:rows]
        self.faults = {at: fault for at, fault in self.faults.items() if at >= before}

    def _fetch(self, start: int, stop: int) -> Array:
        return self._window[max(start - self._start, 0) : max(stop - self._start, 0)]

    def _place(self, index: int) -> str:
        if not self._lines:
            return f"value {index // self._each + 1}"
        row, column = divmod(index - self._start, self.width)
        return f"line {self._lines[row]}, value {column // self._each + 1}"


def raw_feeds(pipe: Pipe, types: dict[str, RawType], counts: dict[str, int]) -> list[Feed]:
    """So many values of each role in turn."""
    record = np.dtype(
        [(role, raw.part, (counts[role] * (1 + raw.paired),)) for role, raw in types.items()]
    )

    def values(records: Array, role: str) -> Array:
        parts = records[role]
        if types[role].paired:
            return centred(parts).view(np.complex128)
        return centred(parts) if role == "samples" and parts.dtype.kind == "u" else parts

    def read() -> bool:
        if len(pipe.pending) < record.itemsize and not pipe.has_ended:
            pipe.wait()
        records = np.frombuffer(
            pipe.take(len(pipe.pending) // record.itemsize * record.itemsize), record
        )
        for feed, role in zip(feeds, types, strict=True):
            feed.append(values(records, role), [])
        if pipe.has_ended and pipe.take(record.itemsize):
            feeds[0].faults[feeds[0].end] = "it ends in the middle of a value"
        return not pipe.has_ended

    nothing = np.empty(0, record)
    feeds = [
        Feed(pipe.name, f"raw {raw}", counts[role], values(nothing, role).dtype, read)
        for role, raw in types.items()
    ]
    return feeds


def digit_feed(pipe: Pipe, has_words: bool) -> Feed:
    """Zeros and ones: one endless line, or any lines if they need not be words."""
    has_line_ended = False

    def read() -> bool:
        nonlocal has_line_ended
        if not pipe.pending and not pipe.has_ended:
            pipe.wait()
        data = pipe.take(len(pipe.pending))
        data = data if has_words else re.sub(rb"[\s,]", b"", data)
        digits = b"" if has_line_ended else re.split(rb"[^01]", data, maxsplit=1)[0]
        feed.append(np.frombuffer(digits, np.uint8)[:, None] & 1, [])
        has_line_ended |= len(digits) < len(data)
        if data[len(digits) :].strip():
            too_long = "line 1 is longer than a word, so nothing else may follow its bits"
            feed.faults[feed.end] = too_long if has_words else f"value {feed.end + 1} is no bit"
        return not (pipe.has_ended or feed.faults)

    feed = Feed(pipe.name, "text from line 1", 1, np.uint8, read)
    return feed
