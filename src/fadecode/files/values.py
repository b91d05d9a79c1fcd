"""Bits, gains, LLRs and samples from any file, fetched a block at a time."""

import contextlib
import math
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.files import containers
from fadecode.files.column_names import check_order
from fadecode.files.counters import SERIES, counter_columns
from fadecode.files.delimited import parse_table
from fadecode.files.hex_text import is_hex, parse_words
from fadecode.files.output import PathLike
from fadecode.files.packed import Packing, packing_of
from fadecode.files.pipes import Pipe, open_pipe
from fadecode.files.raw import RawType, centred, raw_type
from fadecode.files.sigmf_capture import is_sigmf, open_capture
from fadecode.files.text import (
    HEAD_BYTES,
    joined_bits,
    opened,
    read_text,
    split_selector,
    text_encoding,
)
from fadecode.files.units import level_in
from fadecode.notes import log

MAX_LOADED_VALUES = 1 << 27  # of a .npz or .mat variable, which cannot be streamed
BIT_A_BYTE = "it must be 0 or 1 (for eight bits a byte, add #bytes to the path)"


@dataclass(frozen=True)
class Values:
    name: str
    shape: tuple[int, ...]
    fetch: Callable[[int, int], Array]  # values start to stop, in row-major order
    form: str  # how it was read, for the user
    place: Callable[[int], str] = lambda index: f"value {index + 1}"
    header: tuple[str, ...] = ()  # the names of its columns
    is_live: bool = False  # then they are still coming, and the shape has no rows
    slack: int = 0  # so many at the end may only fill a byte or a span
    rule: str | None = None  # what to say of a wrong one

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_flat(self) -> bool:
        return self.size == max(self.shape, default=1)

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.fetch(0, min(self.size, 1)).dtype

    def widened(self, each: int, widen: Callable[[Array], Array]) -> "Values":
        """Where each of its values stands for so many, which `widen` gives."""

        def fetch(start: int, stop: int) -> Array:
            wide = widen(self.fetch(start // each, -(-stop // each)))
            return wide[start % each :][: stop - start]

        *rows, last = (self.size,) if self.is_flat else self.shape
        return replace(
            self,
            shape=(*rows, last * each),
            fetch=fetch,
            place=lambda index: self.place(index // each),
            slack=each - 1,
        )

    def check_is_no_pair(self) -> None:
        """For a caller that takes any shape, and complex values too."""
        if self.shape[1:] == (2,) and self.form.startswith("text") and self.dtype.kind != "c":
            raise InputError(
                f"it has shape {self.shape}: two columns may be complex pairs (head them re,im), "
                "decimal commas (use points) or two carriers (save it as .npy)"
            )

    def __str__(self) -> str:
        size = f"{self.size} values" if self.is_flat else " x ".join(map(str, self.shape))
        return f"{self.name}: {self.form}, {'as it comes' if self.is_live else size}"


@contextlib.contextmanager
def open_values(
    source: PathLike,
    role: str,
    width: int | None = None,
    pipe: Pipe | None = None,
    symbol_bits: int = 1,
) -> Iterator[Values]:
    """Open `source` ("-" is stdin) for its `role`: bits, gains, llr, samples, trace or noise.

    `width` is the length of a row, where the caller knows it. `pipe` is the source, if it is open.
    """
    path, selector = split_selector(source)
    name = "standard input" if path == "-" else path
    with contextlib.ExitStack() as stack:
        if is_sigmf(path):
            capture = open_capture(path, selector, stack)
            values = Values(name, (capture.starts[-1],), capture.fetch, f"SigMF {capture.type}")
        else:
            seekable = _seekable(path, stack, pipe)
            suffix = Path(path).suffix.lower()
            with opened(seekable, name) as file:
                if role == "bits" and width and (packing := packing_of(selector, symbol_bits)):
                    values = _open_packed(file, suffix, str(selector).lower(), packing, width)
                else:
                    values = _open(file, suffix, selector, role, width)
                _check_no_column_counts(values, role)
            values = replace(values, name=name)
        check_order(name, values.header)
        if role == "bits" and values.dtype == np.uint8 and not values.rule:
            values = replace(values, rule=BIT_A_BYTE)
        if role == "samples" and values.dtype.kind == "u":
            unsigned = values.fetch
            form = f"{values.form} about the middle of its range"
            values = replace(values, fetch=lambda *span: centred(unsigned(*span)), form=form)
        yield values


@contextlib.contextmanager
def open_bytes(source: PathLike) -> Iterator[Values]:
    """Any file as it is, a byte a value."""
    with contextlib.ExitStack() as stack:
        path = _seekable(os.fspath(source), stack)
        with opened(path) as file:
            size = file.seek(0, 2)
        yield Values(
            os.fspath(source), (size,), partial(RawType(np.dtype("u1")).read, path, 0), "bytes"
        )


@contextlib.contextmanager
def open_text(path: str) -> Iterator[str]:
    """Of a file or a pipe. An InputError in the block is prefixed with its name."""
    name = "standard input" if path == "-" else path
    with contextlib.ExitStack() as stack, opened(_seekable(path, stack), name) as file:
        yield read_text(file)


def _seekable(path: str, stack: contextlib.ExitStack, pipe: Pipe | None = None) -> str:
    """A pipe is copied to disk, to learn its length before anything is written."""
    if not (
        pipe or path == "-" or Path(path).is_fifo() or path.startswith(("/dev/std", "/dev/fd/"))
    ):
        return path
    copy = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "input")
    with open(copy, "wb") as out:
        shutil.copyfileobj(pipe or stack.enter_context(open_pipe(path)), out)
    return copy


def _open_packed(
    file: BinaryIO, suffix: str, selector: str, packing: Packing, width: int
) -> Values:
    head = file.read(HEAD_BYTES)
    file.seek(0)
    is_array = head.startswith(b"\x93NUMPY") or suffix in (".npz", ".mat")
    is_text = (selector == "symbols" or suffix in (".txt", ".csv")) and text_encoding(head)
    is_named = is_array or is_text or raw_type(None, suffix)
    raw = None if is_named else "u8" if packing.bits <= 8 else "u16"
    whole = _open(file, suffix, raw, "integers", width // packing.bits)
    values = whole.widened(packing.bits, packing.unpacked)
    padded = -(-width // 8)
    if selector != "symbols" and width % 8 and whole.size % padded == 0 and whole.size > padded:
        log.warning(
            f"words of {width} bits are read one after another, with no padding between them. If "
            "each fills whole bytes, give them a word a line, as #hex"
        )
    return replace(values, form=f"{whole.form}, as {selector}", rule=packing.rule, header=())


def _check_no_column_counts(values: Values, role: str) -> None:
    """An array has no names, and its columns are not left out as those of text are."""
    if role in SERIES and len(values.shape) == 2 and not values.is_flat:
        rows = min(values.shape[0], max(HEAD_BYTES // values.shape[1], 32))
        top = values.fetch(0, rows * values.shape[1]).reshape(rows, values.shape[1])
        if not values.form.startswith("text") and (counters := counter_columns(top, (), role)):
            raise InputError(
                f"its column {counters[0] + 1} only counts, as a time does; leave it out"
            )


def _open(
    file: BinaryIO, suffix: str, selector: str | None, role: str, width: int | None
) -> Values:
    path = file.name
    head = file.read(HEAD_BYTES)
    size = file.seek(0, 2)
    file.seek(0)
    if is_hex(selector, suffix):
        if role != "bits" or width is None:
            raise InputError(f"hexadecimal holds only bits, not {role}")
        return _in_memory(parse_words(read_text(file), width), "hexadecimal")
    kind = containers.container_kind(head, suffix)
    if kind == ".npy" and selector is None:
        shape, fortran, dtype = containers.npy_header(file, size)
        read: Callable[..., Array] = RawType(dtype).read
        if fortran and math.prod(shape) != max(shape, default=1):
            read = partial(_read_by_columns, shape, dtype)
        return Values(path, shape, partial(read, path, file.tell()), f".npy of {dtype.name}")
    if kind:
        found = containers.variables(file, kind)
        variable = found[
            chosen := containers.choose(found, selector, role.replace("trace", "gains"))
        ]
        if math.prod(variable.shape) > MAX_LOADED_VALUES:
            raise InputError(
                f"shape {variable.shape} is past the {MAX_LOADED_VALUES} values that a {kind} "
                "variable may have; use .npy"
            )
        values = _in_memory(variable.load(), f"{kind} variable {chosen}")
        return replace(values, header=(chosen,) * (level_in(chosen) == "db"))
    raw = raw_type(selector, suffix)
    if raw is None and (text_encoding(head) or head.startswith(b"PK")):
        decimals = role in ("gains", "llr") and width != 2
        text = read_text(file)
        if role == "bits" and (joined := joined_bits(text.encode("ascii", "replace"))) is not None:
            return _in_memory(joined, "text from line 1")
        series = role if role in SERIES else None
        table = parse_table(text, binary=role == "bits", pairs_are_decimals=decimals, series=series)
        table = table.without_index(1, width or 1)
        return replace(_in_memory(table.values, table.form), place=table.place, header=table.header)
    if raw is None and role != "bits":
        raise InputError(
            "raw data does not say its type; add #float32, #complex64, #int8, #cs16 or the like "
            "to the path"
        )
    raw = raw or RawType(np.dtype("u1"))
    return Values(path, (raw.count(size),), partial(raw.read, path, 0), f"raw {raw}")


def _in_memory(array: Array, form: str) -> Values:
    flat = array.reshape(-1)
    return Values("", array.shape, lambda start, stop: flat[start:stop], form)


def _read_by_columns(
    shape: tuple[int, ...], dtype: np.dtype[Any], path: str, offset: int, start: int, stop: int
) -> Array:
    width = math.prod(shape[1:])
    first = start // width
    last = -(-stop // width)
    rows = np.array(np.memmap(path, dtype, "r", offset, shape, "F")[first:last], order="C")
    return rows.reshape(-1)[start - first * width : stop - first * width]
