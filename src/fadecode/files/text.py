"""Opening input files, and turning their bytes into lines whatever saved them."""

import codecs
import contextlib
import os
import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.files.output import PathLike

MAX_TEXT_BYTES = 256 << 20
HEAD_BYTES = 4096
Line = tuple[int, str]  # its number, from 1, and its text

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# A spreadsheet's #N/A is a missing value, not a comment.
_COMMENT = re.compile(r"^(#(?!N/A|NV\b|[A-Z/0]+[!?]|###+(?:[,;\t]))|%|//|```).*|\s(#|%|//)\s.*")
_PLAIN = {"\ufeff": "", "\x1a": "", "\u200b": "", "\xa0": " ", "\u202f": " ", "\u2212": "-"}


@contextlib.contextmanager
def opened(path: PathLike, name: str | None = None) -> Iterator[BinaryIO]:
    """Open for reading; an InputError in the block is prefixed with the file's name."""
    try:
        with open(path, "rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot read {name or path}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{name or path}: {error}") from None


def split_selector(path: PathLike) -> tuple[str, str | None]:
    """Split `PATH#NAME`, unless a file has that whole name."""
    text = os.path.expanduser(path)
    stem, mark, selector = text.rpartition("#")
    if mark and stem and re.fullmatch(r"[\w.-]+", selector) and not os.path.exists(text):
        return stem, selector
    return text, None


def text_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes point to, or None if they are not text."""
    guesses = [name for mark, name in _MARKS if head.startswith(mark)][:1]
    if not guesses and b"\0" in head:
        wide = ("utf-16-le", "utf-16-be")
        guesses = [name for name in wide if 2 * _ascii_count(head, name) > len(head) // 2]
    for name in guesses or ["utf-8"]:
        if not _CONTROL.search(head.decode(name, "ignore")):
            return name
    return None


def _ascii_count(head: bytes, encoding: str) -> int:
    return len(head.decode(encoding, "ignore").encode("ascii", "ignore"))


def read_text(file: BinaryIO, limit: int = MAX_TEXT_BYTES) -> str:
    data = b"" if os.fstat(file.fileno()).st_size > limit else file.read(limit + 1)
    if max(len(data), os.fstat(file.fileno()).st_size) > limit:
        raise InputError(f"text of this kind may be at most {limit >> 20} MB; use a binary format")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError("this is a workbook or an archive; unpack it, or save it as CSV")
    encoding = text_encoding(data[:HEAD_BYTES])
    if encoding is None:
        raise InputError("this is binary data, not text")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Numbers are ASCII in every code page, so a wrong guess can only garble a title.
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    return re.sub(r"\r*\n|\r", "\n", text).removeprefix("\ufeff")


def content_lines(text: str) -> list[Line]:
    """The lines that are neither empty nor comments. Tabs stay, as they may mark empty cells."""
    for odd, plain in _PLAIN.items():
        text = text.replace(odd, plain)
    lines = ((number, line.strip(" ")) for number, line in enumerate(text.split("\n"), 1))
    if any(mark in text for mark in ("#", "%", "//", "```")):
        lines = ((number, _without_comment(line)) for number, line in lines)
    return [(number, line) for number, line in lines if line.strip(' \t\f,;"')]


def _without_comment(line: str) -> str:
    return "" if _COMMENT.match(line.lstrip('\t"')) else _COMMENT.sub("", line)


def joined_bits(data: bytes) -> Array | None:
    """(lines, bits), if it is nothing but equally long lines such as 1000111."""
    width = data.find(b"\n")
    if width < 2 or len(data) % (width + 1):
        return None
    rows = np.frombuffer(data, np.uint8).reshape(-1, width + 1)
    bits = rows[:, :-1] ^ np.uint8(ord("0"))
    return bits if bits.max() <= 1 and (rows[:, -1] == ord("\n")).all() else None
