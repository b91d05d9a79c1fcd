"""Arrays in .npy, .npz and .mat files. Sizes are checked from headers before any is loaded."""

import contextlib
import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, BinaryIO

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.files.matlab import numeric_variables


@dataclass(frozen=True)
class Variable:
    shape: tuple[int, ...]
    read: Callable[[], Any]  # a NumPy array, or a SciPy sparse matrix

    def load(self) -> Array:
        found = self.read()
        return np.asarray(found.toarray() if hasattr(found, "toarray") else found)


def container_kind(head: bytes, suffix: str) -> str | None:
    if head.startswith(b"\x93NUMPY"):
        return ".npy"
    if head.startswith(b"PK\x03\x04") and head[30:].split(b".npy")[0] != head[30:]:
        return ".npz"
    is_version_4 = suffix == ".mat" and b"\0\0" in head[:4]
    return ".mat" if head[124:128] in _MATLAB_MARKS or is_version_4 else None


_MATLAB_MARKS = (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM")


def npy_header(file: IO[bytes], size: int) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Shape, Fortran order and dtype of a .npy file of `size` bytes; data follows at once."""
    with _damage_explained(".npy"):
        major, _ = np.lib.format.read_magic(file)
        header = np.lib.format
        read = header.read_array_header_1_0 if major == 1 else header.read_array_header_2_0
        shape, fortran, dtype = read(file)
    if dtype.kind not in "buifc":
        raise InputError(f"it holds {dtype} values; save a plain array of numbers")
    if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize != size - file.tell():
        raise InputError(
            f"its header promises shape {shape} of {dtype}, but {size - file.tell()} bytes follow"
        )
    return shape, fortran, dtype


def variables(file: BinaryIO, kind: str) -> dict[str, Variable]:
    """The numeric arrays in an open file, by name. Loading needs the file still open."""
    with _damage_explained(kind):
        return {".npy": _npy, ".npz": _npz, ".mat": _mat}[kind](file)


def choose(found: dict[str, Variable], selector: str | None, preferred: str) -> str:
    """The name asked for, else the `preferred` one, else the only one that is no scalar."""
    if selector in found:
        return selector
    if selector is None:
        for names in (
            [name for name in found if name == preferred],
            [name for name in found if name.lower() == preferred.lower()],
            [name for name in found if math.prod(found[name].shape) > 1],
            list(found),
        ):
            if len(names) == 1:
                return names[0]
    if not found:
        raise InputError("it holds no array of numbers (structs, cells and objects are not read)")
    listing = ", ".join(f"{name or 'one array'} {found[name].shape}" for name in found)
    problem = f"has no variable {selector!r}" if selector else "holds several variables"
    raise InputError(f"it {problem}; add #NAME to the path to pick from: {listing}")


@contextlib.contextmanager
def _damage_explained(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # these parsers raise a dozen types on damaged bytes
        raise InputError(f"it is a damaged {kind} file ({error})") from None


def _npy(file: BinaryIO) -> dict[str, Variable]:
    size = file.seek(0, 2)
    file.seek(0)
    return {"": Variable(npy_header(file, size)[0], partial(_load_npy, lambda: file))}


def _load_npy(open_member: Callable[[], IO[bytes]]) -> Array:
    with _damage_explained("NumPy"):
        member = open_member()
        member.seek(0)
        return np.lib.format.read_array(member, allow_pickle=False)


def _npz(file: BinaryIO) -> dict[str, Variable]:
    archive = zipfile.ZipFile(file)
    found = {}
    for entry in archive.infolist():
        with contextlib.suppress(InputError), archive.open(entry) as member:
            shape = npy_header(member, entry.file_size)[0]
            load = partial(_load_npy, partial(archive.open, entry))
            found[entry.filename.removesuffix(".npy")] = Variable(shape, load)
    if "format.npy" in archive.namelist() and "shape" in found and found["shape"].shape == (2,):
        shape = tuple(found["shape"].load().tolist())
        if all(math.prod(part.shape) <= sum(shape) ** 2 for part in found.values()):
            return {"": Variable(shape, partial(_load_sparse, file))}
    return found


def _load_sparse(file: BinaryIO) -> Any:
    from scipy.sparse import load_npz

    with _damage_explained("sparse .npz"):
        file.seek(0)
        return _checked(load_npz(file))


def _mat(file: BinaryIO) -> dict[str, Variable]:
    return {
        name: Variable(tuple(int(size) for size in shape), partial(_load_mat, load))
        for name, shape, load in numeric_variables(file)
    }


def _load_mat(load: Callable[[], Any]) -> Any:
    with _damage_explained(".mat"):
        array = _checked(load())
    if array.dtype.kind not in "buifc":
        raise InputError("that variable does not hold numbers")
    return array


def _checked(matrix: Any) -> Any:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # a bad index would be written out of bounds
    return matrix
