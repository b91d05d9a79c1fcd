"""Values that are still coming: a window on a stream of any length."""

from collections.abc import Callable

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
        self._window = np.empty(0, dtype)
        self._lines: list[int] = []
        self.faults: dict[int, str] = {}  # of the lines that start at these values
        shape = (0, width) if width > 1 else (0,)
        self.values = Values(name, shape, self._fetch, form, self._place, is_live=True)

    def append(self, values: Array, lines: list[int]) -> None:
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
            return f"value {index + 1}"
        row, column = divmod(index - self._start, self.width)
        return f"line {self._lines[row]}, value {column + 1}"


def raw_feeds(pipe: Pipe, types: dict[str, RawType]) -> list[Feed]:
    """A value of each role in turn."""
    record = np.dtype([(role, raw.part, (1 + raw.paired,)) for role, raw in types.items()])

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
        Feed(pipe.name, f"raw {raw}", 1, values(nothing, role).dtype, read)
        for role, raw in types.items()
    ]
    return feeds
