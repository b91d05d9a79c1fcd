"""Codes from users' matrices, in arrays or in files."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fadecode import arrays
from fadecode.codes.families.ldpc import from_graph
from fadecode.codes.linear.changes import punctured
from fadecode.codes.linear.linear_code import MAX_LENGTH, LinearCode
from fadecode.codes.linear.matrices import from_checks, from_generator
from fadecode.codes.structures.structure import Structure
from fadecode.errors import InputError
from fadecode.files.matrices import read_matrix
from fadecode.files.sparse_text import as_sparse, check_size
from fadecode.numerics.sparse import SparseRows


def from_array(role: str, values: Any) -> LinearCode:
    """`role` is "H" or "G"; `values` may be a SciPy sparse matrix."""
    if not hasattr(values, "toarray"):
        values = np.atleast_2d(arrays.numbers(role, values))
    if len(values.shape) != 2:
        raise InputError(f"{role} has shape {values.shape}; a matrix has two axes")
    check_size(max(1, values.shape[0]), values.shape[1])
    return _from_matrix(role, as_sparse(role, values))


def from_file(role: str, path: str) -> LinearCode:
    file = read_matrix(path, role)
    rows = file.matrix.height
    n = file.matrix.width
    if file.generator is not None and role == "H":
        made = from_generator(file.generator, Structure(), file.matrix.dense())
    else:
        made = _from_matrix(role, file.matrix, file.message_at, file.punctured)
    made.source = (
        f"{role} from {file.form}: {rows} x {n}, rank {made.k if role == 'G' else n - made.k}"
    )
    made.source += f", {len(file.punctured)} bits punctured" * bool(file.punctured)
    if file.distance is not None:
        try:
            made.take_distance(file.distance)
        except InputError as error:
            raise InputError(
                f"its first line is not this code's n, k and d ({error}); if it gives the sizes of "
                "a quasi-cyclic code, end the name in .qc"
            ) from None
    return made


def _from_matrix(
    role: str, matrix: SparseRows, message_at: Sequence[int] = (), unsent: Sequence[int] = ()
) -> LinearCode:
    if matrix.width > MAX_LENGTH:
        if role == "G":
            raise InputError(f"a generator has up to {MAX_LENGTH} columns; give a longer code's H")
        return from_graph(matrix, sorted(set(range(matrix.width)) - set(unsent)), message_at)
    if role == "G":
        made = from_generator(matrix.dense(), Structure())
    else:
        made = from_checks(matrix.dense(), message_at)
    return punctured(made, sorted(set(unsent))) if unsent else made
