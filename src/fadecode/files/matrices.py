"""Reading and writing a parity-check or generator matrix in any of its formats."""

import math
from pathlib import Path
from typing import BinaryIO

import numpy as np

from fadecode.arrays import Array
from fadecode.errors import InputError
from fadecode.files import containers
from fadecode.files.matrix_text import MatrixFile, parse_matrix
from fadecode.files.output import PathLike, atomic_write
from fadecode.files.sparse_text import as_sparse, check_size, format_alist
from fadecode.files.text import HEAD_BYTES, opened, read_text, split_selector
from fadecode.numerics import gf2
from fadecode.numerics.sparse import SparseRows

_MAX_TEXT_BYTES = 64 << 20
_SUFFIXES = (".alist", ".txt", ".csv", ".npy", ".mat")


def read_matrix(path: PathLike, role: str) -> MatrixFile:
    """Read the matrix that plays `role`, "H" or "G"."""
    path, selector = split_selector(path)
    suffix = Path(path).suffix.lower()
    with opened(path) as file:
        kind = containers.container_kind(file.peek(HEAD_BYTES), suffix)  # type: ignore[attr-defined]
        if kind:
            return _from_container(file, kind, selector, role)
        if selector:
            raise InputError(f"#{selector} picks a variable, which only .mat and .npz files have")
        return parse_matrix(read_text(file, _MAX_TEXT_BYTES), role, suffix)


def write_matrix(path: PathLike, matrices: dict[str, Array], role: str) -> None:
    """Write the matrix that plays `role` in the format of the suffix; a .mat file gets both."""
    suffix = Path(path).suffix.lower()
    matrix = matrices[role]
    if suffix not in _SUFFIXES:
        raise InputError(f"cannot tell the format of {path}; end it in {', '.join(_SUFFIXES)}")
    if not len(matrix):
        matrix = np.zeros((1, matrix.shape[1]), np.uint8)  # text cannot show a matrix of no rows
    with atomic_write(path) as file:
        if suffix == ".mat":
            from scipy.io import savemat

            doubles = {name: m.astype(float) for name, m in {**matrices, role: matrix}.items()}
            savemat(file, doubles, do_compression=True)
        elif suffix == ".npy":
            np.save(file, matrix)
        elif suffix == ".alist":
            file.write(format_alist(matrix).encode())
        else:
            np.savetxt(file, matrix, "%d", "," if suffix == ".csv" else " ")


def _from_container(file: BinaryIO, kind: str, selector: str | None, role: str) -> MatrixFile:
    found = containers.variables(file, kind)
    if selector is None:  # h and H are also the usual names of a channel
        found = {
            name: variable
            for name, variable in found.items()
            if name.upper() not in ("G", "H") or len(found) == 1 or _is_matrix(name, variable)
        }
    name = containers.choose(found, selector, role)
    other = "G" if role == "H" else "H"
    if name.upper() == other and selector is None:
        right = "gfile" if other == "G" else "file"
        raise InputError(f"it holds {name}, not {role}; read it with {right}:, or add #{name}")
    matrix = _load(name, found[name])
    form = f"{kind} variable {name}" if name else kind
    partner = next((key for key in found if key.upper() == other), None)
    if selector is not None or partner is None or 0 in found[partner].shape:
        return MatrixFile(matrix, form)
    if matrix.width > 1024:  # such a G is too dense to use
        return MatrixFile(matrix, form)
    pair = {role: matrix.dense(), other: _load(partner, found[partner]).dense()}
    _check_consistent(pair["G"], pair["H"])
    return MatrixFile(matrix, f"{form}, consistent with {partner}", pair["G"])


def _is_matrix(name: str, variable: containers.Variable) -> bool:
    """Complex or fractional values are no slip in a code's matrix, but something else."""
    if name.islower() and math.prod(variable.shape) == 1:
        return False
    if math.prod(variable.shape) > 1 << 24:
        return True  # too large to load only for a look
    values = variable.load()
    return values.dtype.kind in "bui" or (values.dtype.kind == "f" and not np.modf(values)[0].any())


def _load(name: str, variable: containers.Variable) -> SparseRows:
    shape = (1, *variable.shape) if len(variable.shape) == 1 else variable.shape
    if len(shape) != 2:
        raise InputError(f"{name or 'its array'} has shape {shape}; a matrix has two axes")
    check_size(*shape)
    return as_sparse(name or "matrix", variable.read().reshape(shape))


def _check_consistent(generator: Array, checks: Array) -> None:
    n = generator.shape[1]
    if checks.shape[1] != n:
        problem = f"their shapes are {generator.shape} and {checks.shape}"
        problem += " (is one transposed?)" * (
            n in checks.shape or checks.shape[1] in generator.shape
        )
    elif gf2.multiply(generator, checks.T).any():
        problem = "G H^T is not zero"
    elif sum(len(gf2.row_reduce(matrix)[1]) for matrix in (generator, checks)) != n:
        problem = f"their ranks do not add up to {n}"
    else:
        return
    raise InputError(f"its G and H are not of one code: {problem}; add #G or #H to use just one")
