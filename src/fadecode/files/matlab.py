"""The numeric variables of a MATLAB file, whatever else it holds."""

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, BinaryIO

import numpy as np

Listing = Iterator[tuple[str, tuple[int, ...], Callable[[], Any]]]  # name, shape, how to load it

_MATRIX = 14
_COMPRESSED = 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE = 5
_NUMERIC_CLASSES = range(5, 16)
_IS_COMPLEX = 0x800
_NUMERIC_NAMES = ("double", "single", "logical", "int", "uint")
_HEAD_BYTES = 4096


def numeric_variables(file: BinaryIO) -> Listing:
    from scipy.io import matlab

    major, _ = matlab.matfile_version(file)
    if major:
        yield from _version_5(file) if major == 1 else _hdf5(file)
        return
    for name, shape, kind in matlab.whosmat(file):
        if kind != "char":
            yield name, shape, partial(_load, file, name)


def _load(file: BinaryIO, name: str) -> Any:
    from scipy.io import loadmat

    file.seek(0)
    # Asked for an spmatrix, SciPy 1.15 would convert it before its indices can be checked.
    return loadmat(file, variable_names=[name], spmatrix=False)[name]


def _version_5(file: BinaryIO) -> Listing:
    """SciPy cannot list a file that holds an object, so it is given one variable at a time."""
    end = file.seek(0, 2)
    file.seek(0)
    header = file.read(128)
    start = 128
    order = "<" if header[126:] == b"IM" else ">"

    def element(start: int, most: int) -> bytes:
        file.seek(start)
        tag = file.read(8)
        kind, size = struct.unpack(f"{order}II", tag)
        if kind == _COMPRESSED:
            return zlib.decompressobj().decompress(file.read(min(size, 2 * most)), most)
        return tag + file.read(min(size, most))

    def load(start: int, name: str, most: int) -> Any:
        whole = element(start, most)
        list(_parts(whole, order))  # SciPy would crash the process on an unknown number type
        return _load(io.BytesIO(header + whole), name)

    while start + 8 <= end:
        head = element(start, _HEAD_BYTES)
        kind, size = struct.unpack_from(f"{order}II", head)
        parts = _parts(head, order) if kind == _MATRIX and size else iter(())
        if (sizes := next(parts, None)) is not None and (name := next(parts).decode("latin-1")):
            shape = tuple(np.frombuffer(sizes, f"{order}i4").tolist())
            yield name, shape, partial(load, start, name, size + 64)
        file.seek(start + 4)
        start += 8 + struct.unpack(f"{order}I", file.read(4))[0]


def _parts(element: bytes, order: str) -> Iterator[bytes]:
    """Of a numeric variable: shape, name, a sparse one's indices, real and imaginary parts."""
    (flags,) = struct.unpack_from(f"{order}I", element, 16)
    start = 24
    if flags & 0xFF not in _NUMERIC_CLASSES:
        return
    for _ in range(3 + 2 * (flags & 0xFF == _SPARSE) + bool(flags & _IS_COMPLEX)):
        kind, size = struct.unpack_from(f"{order}II", element, start)
        if kind & 0xFFFF not in _NUMBER_TYPES:
            raise ValueError("unknown number type")
        size, start = (kind >> 16, start + 4) if kind >> 16 else (size, start + 8)
        yield element[start : start + min(size, _HEAD_BYTES)]
        start += size + -(start + size) % 8


def _hdf5(file: BinaryIO) -> Listing:
    """Version 7.3, which stores each array transposed."""
    import h5py

    root = h5py.File(file, "r")
    for name in root:
        if not isinstance(root.get(name, getlink=True), h5py.HardLink):
            continue
        item = root[name]
        kind = np.bytes_(item.attrs.get("MATLAB_class", b"")).decode()
        if not kind.startswith(_NUMERIC_NAMES) or item.attrs.get("MATLAB_empty"):
            continue
        if "MATLAB_sparse" in item.attrs:
            shape = int(item.attrs["MATLAB_sparse"]), item["jc"].size - 1
            yield name, shape, partial(_hdf5_sparse, item, shape)
        elif isinstance(item, h5py.Dataset):
            yield name, item.shape[::-1], partial(_hdf5_array, item)


def _hdf5_array(dataset: Any) -> Any:
    if dataset.external or dataset.is_virtual:
        raise ValueError("its data lies in another file")
    values = dataset[()]
    return (values["real"] + 1j * values["imag"] if values.dtype.names else values).T


def _hdf5_sparse(group: Any, shape: tuple[int, int]) -> Any:
    from scipy.sparse import csc_array

    if "data" not in group:
        return csc_array(shape)
    data, rows, starts = (_hdf5_array(group[part]).ravel() for part in ("data", "ir", "jc"))
    return csc_array((data, rows.astype(np.int64), starts.astype(np.int64)), shape)
