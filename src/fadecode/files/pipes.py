"""Bytes from a pipe, as soon as they have come."""

import contextlib
import os
import stat
import sys
from collections.abc import Iterator
from typing import Any

from fadecode.files.text import opened

_CHUNK = 1 << 18
_LONGEST_LINE = 1 << 22


def is_pipe(path: str) -> bool:
    """Whether it may have more to give later, as a serial port may too."""
    try:
        facts = os.fstat(sys.stdin.fileno()) if path == "-" else os.stat(path)
    except (OSError, ValueError):
        return False
    return not (stat.S_ISREG(facts.st_mode) or stat.S_ISDIR(facts.st_mode))


class Pipe:
    """`pending` holds what has come and has not been taken."""

    def __init__(self, file: Any, name: str) -> None:
        self._file = file
        self.name = name
        self.pending = b""
        self.has_ended = False

    def wait(self) -> None:
        """For a byte or more, or for the end."""
        chunk = self._file.read1(_CHUNK)
        self.pending += chunk
        self.has_ended = not chunk

    def take(self, count: int) -> bytes:
        taken = self.pending[:count]
        self.pending = self.pending[count:]
        return taken

    def whole_lines(self) -> int:
        """How many of the pending bytes are."""
        if self.has_ended or len(self.pending) > _LONGEST_LINE:
            return len(self.pending)
        return max(self.pending.rfind(b"\n"), self.pending.rfind(b"\r")) + 1

    def read(self, _size: int = -1) -> bytes:
        """As a file does, for a caller that wants it whole after all."""
        if not self.pending and not self.has_ended:
            self.wait()
        return self.take(len(self.pending))


@contextlib.contextmanager
def open_pipe(path: str) -> Iterator[Pipe]:
    if path == "-":
        yield Pipe(sys.stdin.buffer, "standard input")
        return
    with opened(path) as file:
        own = os.dup(file.fileno())  # errors after this point are not all about this file
    with open(own, "rb") as file:
        yield Pipe(file, path)
