"""Writing bits, gains and samples a block at a time, in the format that the name asks for."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import DTypeLike

from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.files.hex_text import hex_lines, is_hex
from fadecode.files.output import PathLike, atomic_write
from fadecode.files.packed import ByteWriter, Packing, packing_of
from fadecode.files.raw import raw_type
from fadecode.files.text import split_selector

_READ_ONLY = (".npz", ".mat", ".xlsx", ".sigmf", ".sigmf-meta", ".sigmf-data")


@contextlib.contextmanager
def open_output(path: PathLike | None) -> Iterator["Output"]:
    """An atomic file, or stdout for None and "-"."""
    path, selector = split_selector(path or "-")
    raw_type(selector, "")
    with contextlib.nullcontext(sys.stdout.buffer) if path == "-" else atomic_write(path) as file:
        yield Output(file)


class Output:
    """Holds nothing back, since a reader may be waiting."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def write(self, data: Any) -> int:
        count = self._file.write(data)
        self._file.flush()
        return count


def needs_length(path: PathLike | None) -> bool:
    name, selector = split_selector(path or "-")
    return (selector or "symbols").lower() == "symbols" and Path(name).suffix.lower() == ".npy"


@contextlib.contextmanager
def open_writer(
    path: PathLike | None, shape: tuple[int, ...], dtype: DTypeLike, symbol_bits: int = 1
) -> Iterator[Callable[[Array], object]]:
    """A function that appends rows to an array whose final `shape` is known."""
    name, selector = split_selector(path or "-")
    if dtype is np.uint8 and (packing := packing_of(selector, symbol_bits)):
        with _open_packed(name, shape, packing, str(selector).lower() == "symbols") as write:
            yield write
        return
    suffix = "" if selector else Path(name).suffix.lower()
    kind = np.dtype(dtype)
    named = raw_type(selector, suffix)
    raw = named.part if named else kind if suffix in (".npy", ".bin", ".raw") else None
    fits = raw is None or np.can_cast(bool if dtype is np.uint8 else kind, raw)
    in_hex = is_hex(selector, suffix)
    if (
        suffix in _READ_ONLY
        or not fits
        or (in_hex and kind != np.uint8)
        or (named and named.paired)
    ):
        own = ".u8" if kind == np.uint8 else ".c64"
        raise InputError(f"cannot write {kind} values as {path}; use .npy, {own}, .csv or .txt")
    with open_output(path) as file:
        if suffix == ".npy":
            header: dict[str, Any] = {"descr": kind.str, "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(file, header)
        if raw is not None:
            yield lambda rows: file.write(np.ascontiguousarray(rows, raw).data)
        elif in_hex:
            yield lambda rows: file.write(hex_lines(rows))
        elif kind == np.uint8:
            yield lambda rows: file.write(_bit_lines(rows, suffix == ".csv"))
        else:
            yield lambda rows: file.write(_complex_lines(rows))


@contextlib.contextmanager
def _open_packed(
    name: str, shape: tuple[int, ...], packing: Packing, has_symbols: bool
) -> Iterator[Callable[[Array], object]]:
    suffix = Path(name).suffix.lower()
    if suffix in (*_READ_ONLY, ".hex") or (not has_symbols and suffix in (".npy", ".txt", ".csv")):
        raise InputError(
            f"cannot write {name} so: bytes are raw, and symbols .txt, .csv, .npy or raw"
        )
    if has_symbols and (suffix in (".npy", ".bin", ".raw") or raw_type(None, suffix)):
        kind = np.min_scalar_type(2**packing.bits - 1)
        with open_writer(name, (shape[0], shape[1] // packing.bits), kind) as write:
            yield lambda rows: write(packing.packed(rows))
        return
    with open_output(name) as file:
        if has_symbols:
            between = "," if suffix == ".csv" else " "
            yield lambda rows: file.write(_integer_lines(packing.packed(rows), between))
        else:
            yield (writer := ByteWriter(packing, file.write))
            writer.finish()


@contextlib.contextmanager
def open_verdicts(path: PathLike, count: int) -> Iterator[Callable[[Array, Array], object]]:
    """A function that appends each word's confidence, and 1 if it was accepted or else 0."""
    name, selector = split_selector(path)
    suffix = Path(name).suffix.lower()
    if suffix in _READ_ONLY or raw_type(selector, suffix) or is_hex(selector, suffix):
        raise InputError(f"cannot write confidences as {path}; use .csv, .txt or .npy")
    if suffix == ".npy":
        with open_writer(path, (count, 2), float) as write:
            yield lambda *columns: write(np.column_stack(columns))
        return
    with open_output(path) as file:
        file.write(b"confidence,accepted\n" if suffix == ".csv" else b"")
        line = "{!r},{:d}\n" if suffix == ".csv" else "{!r} {:d}\n"
        yield lambda *columns: file.write(
            "".join(map(line.format, *(x.tolist() for x in columns))).encode()
        )


def _integer_lines(rows: Array, between: str) -> bytes:
    return "".join(between.join(map(str, row)) + "\n" for row in rows.tolist()).encode()


def _complex_lines(values: Array) -> bytes:
    return "".join(f"{x.real:.9g}{x.imag:+.9g}j\n" for x in values.ravel().tolist()).encode()


def _bit_lines(rows: Array, commas: bool) -> bytes:
    count, n = rows.shape
    text = np.full((count, 2 * n if commas else n + 1), ord(","), np.uint8)
    text[:, : -1 : 1 + commas] = rows + ord("0")
    text[:, -1] = ord("\n")
    return text.tobytes()
