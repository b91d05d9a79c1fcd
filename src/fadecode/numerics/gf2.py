"""Matrices over GF(2), as uint8 arrays of 0 and 1."""

import numpy as np

from fadecode.numerics.jit import Array


def pack(matrix: Array) -> Array:
    """Rows as uint64 words, at least one a row; column j is bit j % 64 of word j // 64."""
    rows, columns = matrix.shape
    packed = np.zeros((rows, max(1, -(-columns // 64)) * 8), np.uint8)
    packed[:, : -(-columns // 8)] = np.packbits(matrix, axis=1, bitorder="little")
    return packed.view("<u8")


def unpack(packed: Array, columns: int) -> Array:
    return np.unpackbits(packed.view(np.uint8), axis=1, count=columns, bitorder="little")


def row_reduce(matrix: Array, order: Array | None = None) -> tuple[Array, list[int]]:
    """A reduced basis of the row space and its pivot columns, which are tried in `order`."""
    rows = pack(matrix)
    pivots = list[int]()
    for column in range(matrix.shape[1]) if order is None else order.tolist():
        top = len(pivots)
        if top == len(rows):
            break
        ones = np.flatnonzero(rows[:, column >> 6] & np.uint64(1 << (column & 63)))
        if ones.size and ones[-1] >= top:
            pivot = rows[ones[-1]].copy()
            rows[ones] ^= pivot
            rows[ones[-1]] = rows[top]
            rows[top] = pivot
            pivots.append(column)
    return unpack(rows[: len(pivots)], matrix.shape[1]), pivots


def null_space(matrix: Array, order: Array | None = None) -> Array:
    """A basis of the vectors that every row checks, with an identity off the pivot columns."""
    reduced, pivots = row_reduce(matrix, order)
    free = np.setdiff1d(np.arange(matrix.shape[1]), pivots)
    basis = np.zeros((free.size, matrix.shape[1]), np.uint8)
    basis[np.arange(free.size), free] = 1
    basis[:, pivots] = reduced[:, free].T
    return basis


def independent_rows(matrix: Array) -> Array:
    """The rows that are no sum of earlier rows."""
    return matrix[row_reduce(matrix.T)[1]]


def multiply(left: Array, right: Array) -> Array:
    return (left.astype(np.float32) @ right.astype(np.float32) % 2).astype(np.uint8)
